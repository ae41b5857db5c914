"""The angular spectrum method, in three passes of 1-D transforms that never hold the padded square."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fringebench.optics.fft import BlockTransform, PrunedTransform, complex_type
from fringebench.optics.lines import lines_per_block, share, spans

# Between the passes, each run of this many rows is stored column by column: a column then lies in whole
# cache lines. It divides `lines_per_block`.
_TILE_ROWS = 8


class TransferFunction(NamedTuple):
    """`exp(-2πi z sqrt(1/λ² - fx² - fy²))` on a grid of `shape`, and 0 for evanescent waves."""

    shape: tuple[int, int]
    pitch: float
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

    def column_maker(self, radix: int, dtype: np.dtype) -> Callable[[slice], np.ndarray]:
        """A function that gives a block of columns of non-negative frequency, in a buffer that it reuses.

        Each is a row, in the order of a `PrunedTransform` of this radix; for 1, that of the DFT.
        """
        length = self.shape[0]
        short = length // radix
        # The function is even. In this order, the short - 1 values after the first read the same backwards,
        # and so do all the others: only the first half of either run is computed.
        low, high = slice(0, short // 2 + 1), slice(short, (length + short + 1) // 2)
        down = np.fft.fftfreq(length, self.pitch).reshape(short, radix).T.ravel()
        squares = np.concatenate([down[low], down[high]]) ** 2
        room = self.wavelength**-2 - squares
        highest = self.highest_passed() if self.band_limit or self.fourier_filter else None
        across, least = np.fft.rfftfreq(self.shape[1], self.pitch) ** 2, room.min()
        buffer = np.empty((lines_per_block(length), length), dtype)

        def columns(block: slice) -> np.ndarray:
            turns = room - across[block, None]
            evanescent = turns <= 0 if least <= across[block.stop - 1] else None
            if evanescent is not None:
                turns[evanescent] = 0
            blocked = evanescent
            if highest is not None:
                blocked = (squares >= highest[block, None]) | (False if evanescent is None else evanescent)
            np.sqrt(turns, out=turns)
            turns *= -self.distance
            # Whole turns, a million of them at times, go in double. Single precision does for the rest.
            turns -= np.rint(turns)
            angle = turns.astype(np.finfo(dtype).dtype, copy=False)
            angle *= 2 * np.pi
            kernel = buffer[: len(angle)]
            for target, source in ((low, low), (high, slice(low.stop, None))):
                np.cos(angle[:, source], out=kernel[:, target].real)
                np.sin(angle[:, source], out=kernel[:, target].imag)
                if blocked is not None:
                    kernel[:, target][blocked[:, source]] = 0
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
    height = _TILE_ROWS if rows % _TILE_ROWS == 0 else 1
    memory = out if in_place else np.empty((rows, padded[1]), complex_type(out.dtype))
    tiles = memory.reshape(rows // height, padded[1], height)
    filled = slice(origin[0] // height, -(-(origin[0] + len(patch)) // height))
    _rows_forward(patch, origin, tiles, filled, padded, out.shape)
    _filter_columns(tiles, filled, transfer, out.shape)
    _rows_back(tiles, out)


def _bands(tiles: np.ndarray, within: slice) -> list[slice]:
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

    def run(bands: list[slice]) -> None:
        plan = BlockTransform(padded[1], tiles.dtype, shape)
        loaded = plan.signal[:, left : left + patch.shape[1]]
        for rows in bands:
            lines, skipped = patch[max(rows.start - top, 0) : rows.stop - top], max(top - rows.start, 0)
            loaded[:skipped] = loaded[skipped + len(lines) :] = 0
            loaded[skipped : skipped + len(lines)] = lines
            loaded *= scale
            plan.forward()
            band = _band(tiles, rows)
            band[...] = plan.spectrum[: rows.stop - rows.start].reshape(band.shape)

    share(run, _bands(tiles, filled))


def _filter_columns(
    tiles: np.ndarray, filled: slice, transfer: TransferFunction, shape: tuple[int, ...]
) -> None:
    count, cols, height = tiles.shape
    # NumPy moves a tile's column fastest as one opaque item.
    piece = np.dtype((np.void, height * tiles.itemsize))
    pieces = tiles.view(piece)[..., 0]
    length, first_tile, extent = transfer.shape[0], filled.start, filled.stop - filled.start
    radix = PrunedTransform.radix_for(length, extent * height, shape)

    def run(blocks: list[slice]) -> None:
        dtype = tiles.dtype
        plan = PrunedTransform(length, dtype, radix) if radix > 1 else BlockTransform(length, dtype, shape)
        kernel_of = transfer.column_maker(radix, dtype)
        # The patch is loaded at the start of the line, so the rows above it come out at the end.
        loaded, done = plan.signal.view(piece)[:, :extent], plan.result.view(piece)
        above, below = done[:, done.shape[1] - first_tile :], done[:, : count - first_tile]

        def apply(columns: slice, kernel: np.ndarray) -> None:
            loaded[: len(kernel)] = pieces[filled, columns].T
            plan.forward()
            plan.spectrum[: len(kernel)] *= kernel
            plan.backward()
            pieces[:first_tile, columns] = above[: len(kernel)].T
            pieces[first_tile:, columns] = below[: len(kernel)].T

        for block in blocks:
            kernel = kernel_of(block)
            apply(block, kernel)
            # Column `cols - k` shares the kernel of column k. Zero and the Nyquist frequency have no mirror.
            first, stop = max(block.start, 1), min(block.stop, (cols + 1) // 2)
            if first < stop:
                mirrored = kernel[first - block.start : stop - block.start][::-1]
                apply(slice(cols - stop + 1, cols - first + 1), mirrored)

    share(run, spans(cols // 2 + 1, lines_per_block(length)))


def _rows_back(tiles: np.ndarray, out: np.ndarray) -> None:
    def run(bands: list[slice]) -> None:
        plan = BlockTransform(tiles.shape[1], tiles.dtype, out.shape)
        for rows in bands:
            band, count = _band(tiles, rows), rows.stop - rows.start
            plan.spectrum[:count].reshape(band.shape)[...] = band
            plan.backward()
            lines = plan.result[:count, : out.shape[1]]
            if out.dtype.kind == "c":
                out[rows] = lines
            else:
                np.abs(lines, out=out[rows])

    share(run, _bands(tiles, slice(0, len(tiles))))
