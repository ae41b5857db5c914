"""The angular spectrum method, in three passes of 1-D transforms that never hold the padded square."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fringebench.optics.fft import BlockTransform, PrunedTransform, complex_type
from fringebench.optics.lines import lines_per_block, share, spans

# Between the passes, each run of this many rows (a tile) is stored column by column, so that reading a column
# wastes no part of a cache line. `lines_per_block` is always a multiple of it.
TILE_ROWS = 8


# `phasors(room, across, distance, kernel, start)`, as `_phasors`.
Phasors = Callable[[np.ndarray, np.ndarray, float, np.ndarray, int], None]


class Comb(NamedTuple):
    """Every `step`-th frequency of a row's DFT, from `first` on.

    `first` is 0 or half of `step`, so that a comb holds the negative of each of its frequencies.
    """

    step: int
    first: int


ALL_FREQUENCIES = Comb(1, 0)


def _phasors(room: np.ndarray, across: np.ndarray, distance: float, kernel: np.ndarray, start: int) -> None:
    """Set `kernel[i, start + j]` to `exp(-2πi distance sqrt(room[j] - across[i]))`, or to 0 if evanescent."""
    turns, out = room - across[:, None], kernel[:, start : start + len(room)]
    evanescent = turns <= 0 if room.min(initial=np.inf) <= across[-1] else None
    if evanescent is not None:
        turns[evanescent] = 0
    np.sqrt(turns, out=turns)
    turns *= -distance
    # There may be a million whole turns, which only double precision can take off. Single does for the rest.
    turns -= np.rint(turns)
    angle = turns.astype(out.real.dtype, copy=False)
    angle *= 2 * np.pi
    np.cos(angle, out=out.real)
    np.sin(angle, out=out.imag)
    if evanescent is not None:
        out[evanescent] = 0


class TransferFunction(NamedTuple):
    """`exp(-2πi z sqrt(1/λ² - fx² - fy²))` on a grid of `shape`, and 0 for evanescent waves."""

    shape: tuple[int, int]
    pitch: float  # metres, as the next two
    wavelength: float
    distance: float
    band_limit: bool = False  # keep only the frequencies at which the grid samples it (Matsushima, 2009)
    fourier_filter: float | None = None  # keep only a disc of this radius, over the Nyquist frequency

    def highest_passed(self) -> np.ndarray:
        """For each column of non-negative frequency, the fy² below which waves pass; negative if none do."""
        across = np.fft.rfftfreq(self.shape[1], self.pitch) ** 2
        highest = np.full(len(across), np.inf)
        if self.band_limit:
            y, x = (
                self.wavelength**-2 / (1 + (2 * self.distance / (n * self.pitch)) ** 2) for n in self.shape
            )
            highest = np.where(across < x, y, -1)
        if self.fourier_filter:
            # The rim passes, whichever way it is rounded.
            rim = (1 + 1e-12) * (self.fourier_filter / (2 * self.pitch)) ** 2
            highest = np.minimum(highest, rim - across)
        return highest

    def column_maker(
        self, radix: int, dtype: np.dtype, comb: Comb, phasors: Phasors
    ) -> Callable[[slice], np.ndarray]:
        """A function that gives a block of the comb's columns of non-negative frequency, in a reused buffer.

        Each is a row, in the order of a `PrunedTransform` of this radix; for 1, that of the DFT.
        """
        length = self.shape[0]
        short = length // radix
        # The function is even in fy. In this order a column is frequency 0 and two palindromes, of which the
        # first ends at `short`. Only the first half of each is computed, and then mirrored.
        low, high = slice(0, short // 2 + 1), slice(short, (length + short + 1) // 2)
        down = np.fft.fftfreq(length, self.pitch).reshape(short, radix).T.ravel()
        squares, teeth = down**2, slice(comb.first, None, comb.step)
        room, across = self.wavelength**-2 - squares, np.fft.rfftfreq(self.shape[1], self.pitch)[teeth] ** 2
        highest = self.highest_passed()[teeth] if self.band_limit or self.fourier_filter else None
        buffer = np.empty((lines_per_block(length), length), dtype)

        def columns(block: slice) -> np.ndarray:
            kernel = buffer[: block.stop - block.start]
            for run in (low, high):
                phasors(room[run], across[block], self.distance, kernel, run.start)
                if highest is not None:
                    kernel[:, run][squares[run] >= highest[block, None]] = 0
            kernel[:, low.stop : short] = kernel[:, short - low.stop : 0 : -1]
            kernel[:, high.stop :] = kernel[:, short + length - high.stop - 1 : short - 1 : -1]
            return kernel

        return columns


def propagate_patch(
    patch: np.ndarray, out: np.ndarray, origin: tuple[int, int], transfer: TransferFunction
) -> None:
    """Fill `out` with the propagated field, or with its modulus if `out` is real.

    The field has the shape of `out`, is zero but for `patch` at `origin`, and is padded to the shape
    of `transfer`. A circular convolution commutes with shifts, so all the padding can go after the field.
    """
    (rows, cols), padded = out.shape, transfer.shape
    in_place = out.dtype.kind == "c" and padded[1] == cols and out.flags.c_contiguous
    height = TILE_ROWS if rows % TILE_ROWS == 0 else 1
    memory = out if in_place else np.empty((rows, padded[1]), complex_type(out.dtype))
    tiles = memory.reshape(rows // height, padded[1], height)
    filled = slice(origin[0] // height, -(-(origin[0] + len(patch)) // height))
    _rows_forward(patch, origin, tiles, filled, padded, out.shape)
    filter_columns([tiles], filled, [transfer], out.shape)
    _rows_back(tiles, out)


def bands_of(tiles: np.ndarray, within: slice) -> list[slice]:
    """Blocks of rows, in whole tiles, that cover the tiles `within`."""
    _, length, height = tiles.shape
    top = within.start * height
    blocks = spans((within.stop - within.start) * height, lines_per_block(length))
    return [slice(top + block.start, top + block.stop) for block in blocks]


def _band(tiles: np.ndarray, rows: slice) -> np.ndarray:
    """These rows, as tiles x rows of a tile x columns."""
    height = tiles.shape[2]
    return tiles[rows.start // height : rows.stop // height].transpose(0, 2, 1)


def _rows_forward(
    patch: np.ndarray,
    origin: tuple[int, int],
    tiles: np.ndarray,
    filled: slice,
    padded: tuple[int, int],
    shape: tuple[int, ...],
) -> None:
    """Store the spectra of the patch's rows, scaled for all four transforms."""
    top, left = origin
    scale = 1 / math.prod(length * BlockTransform.gain_of(length, shape) ** 2 for length in padded)

    def run(bands: Iterable[slice]) -> None:
        fft = BlockTransform(padded[1], tiles.dtype, shape)
        loaded = fft.signal[:, left : left + patch.shape[1]]
        for rows in bands:
            lines, skipped = patch[max(rows.start - top, 0) : rows.stop - top], max(top - rows.start, 0)
            loaded[:skipped] = loaded[skipped + len(lines) :] = 0
            loaded[skipped : skipped + len(lines)] = lines
            loaded *= scale
            fft.forward()
            band = _band(tiles, rows)
            band[...] = fft.spectrum[: rows.stop - rows.start].reshape(band.shape)

    share(run, bands_of(tiles, filled))


def as_pieces(array: np.ndarray, samples: int = TILE_ROWS) -> np.ndarray:
    """`array` with each run of `samples` along its last axis as one item, which NumPy moves fastest."""
    return array.view(np.dtype((np.void, samples * array.itemsize)))


def _lines_to_columns(lines: np.ndarray, tiles: np.ndarray, first: int) -> None:
    """Make `lines` the columns of `tiles` from `first` on."""
    height = tiles.shape[2]
    as_pieces(tiles, height)[:, first : first + len(lines), 0] = as_pieces(lines, height).T


def filter_columns(
    targets: Sequence[np.ndarray],
    filled: slice,
    transfers: Sequence[TransferFunction],
    shape: tuple[int, ...],
    comb: Comb = ALL_FREQUENCIES,
    phasors: Phasors = _phasors,
    lines_to_columns: Callable[[np.ndarray, np.ndarray, int], None] = _lines_to_columns,
) -> None:
    """Transform each column, and for each transfer function multiply by it and transform back.

    Each of `targets` is tiles x the comb's frequencies x rows of a tile, and gets one function's result. The
    first holds the spectra of the rows in its tiles `filled`; all other rows count as zero.
    """
    (count, cols, height), dtype = targets[0].shape, targets[0].dtype
    pieces = as_pieces(targets[0], height)[..., 0]
    length, first_tile, extent = transfers[0].shape[0], filled.start, filled.stop - filled.start
    radix = PrunedTransform.radix_for(length, extent * height, shape)
    # Column `mirror - k` has the negated frequency of column k, and so the same kernel.
    mirror = cols - bool(comb.first)

    def run(blocks: Iterable[slice]) -> None:
        fft = PrunedTransform(length, dtype, radix) if radix > 1 else BlockTransform(length, dtype, shape)
        makers = [transfer.column_maker(radix, dtype, comb, phasors) for transfer in transfers]
        kept = np.empty_like(fft.spectrum) if len(transfers) > 1 else fft.spectrum
        # The patch is loaded at the start of the line, so the rows above it come out at the end.
        loaded, top = as_pieces(fft.signal, height)[:, :extent], first_tile * height
        above, below = fft.result[:, length - top :], fft.result[:, : count * height - top]

        def apply(columns: slice, kernels: list[np.ndarray]) -> None:
            lines = len(kernels[0])
            loaded[:lines] = pieces[filled, columns].T
            fft.forward()
            if kept is not fft.spectrum:
                kept[...] = fft.spectrum
            for target, kernel in zip(targets, kernels, strict=True):
                np.multiply(kept[:lines], kernel, out=fft.spectrum[:lines])
                fft.backward()
                if first_tile:
                    lines_to_columns(above[:lines], target[:first_tile], columns.start)
                lines_to_columns(below[:lines], target[first_tile:], columns.start)

        for block in blocks:
            kernels = [columns_of(block) for columns_of in makers]
            apply(block, kernels)
            # Zero and the Nyquist frequency are their own mirrors.
            first, stop = max(block.start, mirror + 1 - cols), min(block.stop, (mirror + 1) // 2)
            if first < stop:
                mirrored = [kernel[first - block.start : stop - block.start][::-1] for kernel in kernels]
                apply(slice(mirror - stop + 1, mirror - first + 1), mirrored)

    share(run, spans(mirror // 2 + 1, lines_per_block(length)))


def _rows_back(tiles: np.ndarray, out: np.ndarray) -> None:
    def run(bands: Iterable[slice]) -> None:
        fft = BlockTransform(tiles.shape[1], tiles.dtype, out.shape)
        for rows in bands:
            band, count = _band(tiles, rows), rows.stop - rows.start
            fft.spectrum[:count].reshape(band.shape)[...] = band
            fft.backward()
            lines = fft.result[:count, : out.shape[1]]
            if out.dtype.kind == "c":
                out[rows] = lines
            else:
                np.abs(lines, out=out[rows])

    share(run, bands_of(tiles, slice(0, len(tiles))))
