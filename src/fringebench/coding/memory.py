"""How much memory encoding and decoding take, and a refusal where the machine has less."""

import math
from collections.abc import Sequence

from fringebench.coding.codecs.base import Codec, FieldCodec
from fringebench.coding.registry import built_in_name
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
    """An upper bound in bytes on the memory of a process that encodes or decodes, its children included.

    It counts what is read through `Hologram.read`, but not a colour hologram that is held whole.

    Args:
        codec: the codec.
        shape: of a frame, rows x cols (x 3).
        kind: the kind of hologram.
        plane: `hologram` or `object`.
        threads: how many the process uses.
        frames: the length of a sequence.
        bitrate: in bits per sample and channel. None stands for lossless coding.
        decoding: whether the process decodes.
        itemsize: the bytes of a sample, as it is read or decoded.
    """
    pixels, samples, traits = shape[0] * shape[1], math.prod(shape), KINDS[kind]
    parts = 2 if plane == "object" or traits.is_complex or traits.phase_only else 1
    # Noise grows in lossless coding: x265 spends 23 bits on 16.
    raw = 0.25 if traits.bilevel else parts * (4 if isinstance(codec, FieldCodec) else 3)
    stream = samples * (raw if bitrate is None else bitrate * 1.05 / 8)
    result = samples * (itemsize if traits.bilevel else max(itemsize, 4 * parts))
    channel = pixels * itemsize
    held = channel if samples == pixels else 0  # a mono hologram stays in memory once it is read
    if not isinstance(codec, FieldCodec):
        part = stream * pixels / samples / parts
        streams = stream + 2 * part if bitrate is None or decoding else _STREAM_COPIES * stream
        coding = (result if decoding else channel) + streams + _tile_bytes(codec, shape, parts, threads)
        # 32-bit integers are propagated in double precision, as doubles are.
        double = itemsize > 8 or (not traits.is_complex and itemsize >= 4)
        coding += pixels * (16 if double else 8) if plane == "object" else 0
    else:
        floats, working = 4 * parts * samples, samples * codec.working_bytes()
        if bitrate is None and built_in_name(codec):
            # Its payload is among its working bytes, and complex64 is decoded in place.
            in_place = traits.is_complex and itemsize == 8
            coding = floats + working + (result * (not in_place) if decoding else held)
        elif reads_by_channel(codec) and not traits.phase_only:
            # A channel as it is read, as floats unless it is that already, and as the codec's field.
            coding = (
                working + (0 if decoding else channel) + 4 * parts * pixels * (1 + (itemsize != 4 * parts))
            )
            coding += 16 * samples * (parts == 1)  # a camera frame is also held without its halo
        else:
            coding = floats + working + (result if decoding else samples * itemsize)
            # `stft` decodes its trials of a phase-only hologram, and views them.
            coding += 64 * samples * (traits.phase_only and not decoding)
        if bitrate is not None or not built_in_name(codec):
            coding += _STREAM_COPIES * stream + threads * _PER_THREAD
    # Reading can need the samples twice, and packing holds every frame's stream twice.
    before, after = 0 if decoding else 2 * channel, 2 * frames * stream + held
    return int(_INTERPRETER + max(before, coding + (frames - 1) * stream, after))


def reads_by_channel(codec: Codec) -> bool:
    """Whether a field codec takes its samples through `Hologram.read`, a channel after another."""
    return built_in_name(codec) == "stft"


def _tile_bytes(codec: Codec, shape: Sequence[int], parts: int, threads: int) -> int:
    """Each thread works on a tile."""
    side = codec.tile_side()
    tiles = parts * -(-shape[0] // side) * -(-shape[1] // side)
    tile = min(shape[0], side) * min(shape[1], side)
    return min(threads, tiles) * (tile * (codec.working_bytes() + _TILE_COPIES) + _PER_THREAD)


def require_room(needed: int) -> None:
    """Refuse a job of `needed` bytes that this machine cannot hold, before it starts."""
    # Any machine that runs Python has this much, and small jobs are spared the import.
    if needed > 2**30 and needed > (there := machine_bytes()):
        raise FringebenchError(
            f"This may need {needed / 1e9:.1f} GB of memory, and there are {there / 1e9:.1f} GB. "
            "Use a larger machine, or fewer threads (FRINGEBENCH_THREADS)."
        )
