"""How much memory encoding and decoding take, and a refusal where the machine has less."""

import math
from collections.abc import Sequence

from fringebench.coding.codecs.base import Codec, FieldCodec
from fringebench.holograms.kinds import KINDS
from fringebench.support.errors import FringebenchError
from fringebench.support.machine import machine_bytes

_INTERPRETER = 400 * 2**20  # with NumPy, a codec's library, or numba while it compiles
_PER_THREAD = 100 * 2**20  # a child process before it has a picture; bands of arithmetic
_TILE_COPIES = 16  # bytes a sample: a tile's codes and its decoded values
_STREAM_COPIES = 4  # the best trial, the last, the one being joined, and its tiles


def peak_bytes(
    codec: Codec,
    shape: Sequence[int],
    kind: str,
    plane: str,
    threads: int,
    *,
    frames: int = 1,
    bitrate: float | None = None,
    decoding: bool = False,
    itemsize: int = 8,
) -> int:
    """An upper bound on the memory of a process that encodes or decodes, its children included.

    `shape` is a frame's, and `itemsize` the bytes of one of its samples. `bitrate` is per channel; None
    stands for lossless coding, whose stream may be as large as the samples.
    """
    pixels, samples = shape[0] * shape[1], math.prod(shape)
    parts = 2 if plane == "object" or KINDS[kind].is_complex or KINDS[kind].phase_only else 1
    # Noise grows in lossless coding: x265 spends 23 bits on 16.
    raw = 0.25 if KINDS[kind].bilevel else parts * (4 if isinstance(codec, FieldCodec) else 3)
    stream = samples * (raw if bitrate is None else bitrate * 1.05 / 8)
    held = samples * (itemsize if KINDS[kind].bilevel or not decoding else max(itemsize, 4 * parts))
    if isinstance(codec, FieldCodec):
        working = samples * (codec.working_bytes() + 4 * parts) + threads * _PER_THREAD
        # The field beside the stored values, and a trial's decoded field and phase.
        working += samples * 20 * KINDS[kind].phase_only
    else:
        side = codec.tile_side()
        tiles = parts * -(-shape[0] // side) * -(-shape[1] // side)
        tile = min(shape[0], side) * min(shape[1], side)
        working = min(threads, tiles) * (tile * (codec.working_bytes() + _TILE_COPIES) + _PER_THREAD)
        # 32-bit integers are propagated in double precision, as doubles are.
        double = itemsize > 8 or (not KINDS[kind].is_complex and itemsize >= 4)
        working += pixels * (16 if double else 8) if plane == "object" else 0
    # Reading a file can need the samples twice, but is over before coding starts.
    reading = 0 if decoding else held
    streams = stream * (2 * (frames - 1) + _STREAM_COPIES)
    return int(_INTERPRETER + held + max(reading, working + streams))


def require_room(needed: int) -> None:
    """Refuse a job of `needed` bytes that this machine cannot hold, before it starts."""
    # Any machine that runs Python has this much, and small jobs are spared the import.
    if needed > 2**30 and needed > (there := machine_bytes()):
        raise FringebenchError(
            f"This may need {needed / 1e9:.1f} GB of memory, and there are {there / 1e9:.1f} GB. "
            "Use a larger machine, or fewer threads (FRINGEBENCH_THREADS)."
        )
