"""The angular spectrum method's amplitude, in 12 bytes for each sample.

Padding doubles the spectrum of each row, which would take 16 bytes between the passes. So the frequencies go
through in three combs, whose fields add up: the odd ones, and then each half of the even ones. The sum takes
the place of the first comb, and the amplitude that of the last.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from fringebench.optics.angular import (
    ALL_FREQUENCIES,
    TILE_ROWS,
    Comb,
    TransferFunction,
    bands_of,
    filter_columns,
)
from fringebench.optics.fft import BlockTransform, aligned_empty
from fringebench.optics.large import loops, transposing
from fringebench.optics.lines import share

_COMPLEX = np.dtype(np.complex64)
_COMBS = (Comb(2, 1), Comb(4, 2), Comb(4, 0))


def amplitudes(
    patch: np.ndarray, shape: tuple[int, int], origin: tuple[int, int], transfers: Sequence[TransferFunction]
) -> list[np.ndarray]:
    """The modulus of a field after each of `transfers`, as float32 of `shape`. They share the way forward.

    Args:
        patch: float32 or complex64, rows x cols. The field is zero elsewhere.
        shape: the field's rows, a multiple of 8, and its columns, an even number.
        origin: the row and column at which `patch` starts.
        transfers: all on one grid, which is `shape` or twice that.
    """
    (rows, cols), padded = shape, transfers[0].shape
    filled = slice(origin[0] // TILE_ROWS, -(-(origin[0] + len(patch)) // TILE_ROWS))
    sums = [aligned_empty(shape, _COMPLEX) for _ in transfers]
    results = [aligned_empty(shape, np.dtype(np.float32)) for _ in transfers]
    for comb in _COMBS if padded[1] > cols else [ALL_FREQUENCIES]:
        length = padded[1] // comb.step
        targets = [
            memory.view(_COMPLEX).reshape(rows // TILE_ROWS, length, TILE_ROWS)
            for memory in (sums if length == cols else results)
        ]
        # The transforms of a comb are plain ones, of a field that is shifted by the comb's first frequency.
        shift = np.exp(-2j * np.pi * comb.first / padded[1] * np.arange(cols))
        gains = [BlockTransform.gain_of(side, shape) ** 2 for side in (padded[0], length)]
        weights = (shift / math.prod([*padded, *gains])).astype(_COMPLEX)
        _rows_forward(patch, origin, weights, targets[0], filled, shape)
        filter_columns(targets, filled, transfers, shape, comb, loops.phasors, transposing.lines_to_columns)
        for tiles, total, result in zip(targets, sums, results, strict=True):
            _rows_back(tiles, comb, shift.conj().astype(_COMPLEX), total, result)
    return results


def _rows_forward(
    patch: np.ndarray,
    origin: tuple[int, int],
    weights: np.ndarray,
    tiles: np.ndarray,
    filled: slice,
    shape: tuple[int, int],
) -> None:
    """Store one comb of each row's spectrum: the DFT of the weighted row, wrapped to the comb's length."""
    (top, left), length = origin, tiles.shape[1]
    right = left + patch.shape[1]
    cuts = [left, *[length] * (left < length < right), right]

    def run(bands: Iterable[slice]) -> None:
        fft = BlockTransform(length, _COMPLEX, shape)
        for rows in bands:
            lines, skipped = patch[max(rows.start - top, 0) : rows.stop - top], max(top - rows.start, 0)
            fft.signal[...] = 0
            for start, stop in pairwise(cuts):
                target = fft.signal[skipped : skipped + len(lines), start % length :][:, : stop - start]
                target += lines[:, start - left : stop - left] * weights[start:stop]
            fft.forward()
            loops.to_tiles(fft.spectrum, tiles[rows.start // TILE_ROWS : rows.stop // TILE_ROWS])

    share(run, bands_of(tiles, filled))


def _rows_back(tiles: np.ndarray, comb: Comb, shift: np.ndarray, sums: np.ndarray, out: np.ndarray) -> None:
    """Add the comb's field to `sums`; after the last comb, put the modulus in `out`."""

    def run(bands: Iterable[slice]) -> None:
        fft = BlockTransform(tiles.shape[1], _COMPLEX, out.shape)
        for rows in bands:
            band = tiles[rows.start // TILE_ROWS : rows.stop // TILE_ROWS]
            transposing.from_tiles(band, tiles.shape[1], fft.spectrum, 0)
            fft.backward()
            if comb.first:
                loops.add_turned(fft.result, shift, sums[rows], comb == _COMBS[0])
            elif comb == ALL_FREQUENCIES:
                loops.modulus(fft.result, np.float32(1), out[rows])
            else:
                loops.modulus_of_sum(fft.result, sums[rows], out[rows])

    share(run, bands_of(tiles, slice(0, len(tiles))))
