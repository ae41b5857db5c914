"""Cutting a picture into tiles for a codec, and into bands for arithmetic that must stay small."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fringebench.coding.byte_reader import ByteReader, DamagedStream
from fringebench.support.threads import parallel_map

Window = tuple[slice, slice]

_BAND_SAMPLES = 2**18


def tile_windows(shape: Sequence[int], side: int) -> list[Window]:
    """The fewest tiles of at most `side` a side, row by row. They are about equal, so none is a sliver."""
    return [(rows, cols) for rows in _cuts(shape[0], side) for cols in _cuts(shape[1], side)]


def read_tiles(reader: ByteReader, shape: Sequence[int], side: int) -> list[tuple[Window, bytes]]:
    """Each tile's window and payload."""
    if -(-shape[0] // side) * -(-shape[1] // side) > reader.remaining:
        raise DamagedStream("it has fewer tiles than its size needs")
    return [(window, bytes(reader.sized())) for window in tile_windows(shape, side)]


def fill_tiles(
    target: np.ndarray,
    tiles: Sequence[tuple[Window, bytes]],
    decode: Callable[[bytes, tuple[int, int]], np.ndarray],
) -> None:
    """Write `decode(payload, shape)` of each tile into its window of `target`."""

    def fill(tile: tuple[Window, bytes]) -> None:
        window, payload = tile
        target[window] = decode(payload, target[window].shape)

    parallel_map(fill, tiles)


def bands(shape: Sequence[int]) -> Iterator[slice]:
    """Runs of rows that fit a processor's cache."""
    height = max(1, _BAND_SAMPLES // shape[1])
    return (slice(top, top + height) for top in range(0, shape[0], height))


def parts_of(channel: np.ndarray) -> list[np.ndarray]:
    """Views of the real and imaginary parts, or of the one picture that a camera frame is."""
    return [channel.real, channel.imag] if channel.dtype.kind == "c" else [channel]


def channel_views(samples: np.ndarray) -> list[np.ndarray]:
    """Views of each channel."""
    return [samples] if samples.ndim == 2 else list(np.moveaxis(samples, -1, 0))


def _cuts(length: int, side: int) -> list[slice]:
    count = -(-length // side)
    # Whole coding blocks: 128 samples for the usual side.
    unit = max(1, side // 32)
    stride = min(side, -(-length // (count * unit)) * unit)
    return [slice(start, min(start + stride, length)) for start in range(0, length, stride)]
