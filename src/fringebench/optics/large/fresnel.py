"""The single-transform Fresnel method's amplitude, in at most 8 bytes for each sample."""

from collections.abc import Callable, Iterable

import numpy as np

from fringebench.optics.angular import TILE_ROWS
from fringebench.optics.fft import BlockTransform, Factors, aligned_empty
from fringebench.optics.large import loops, transposing
from fringebench.optics.large.weighing import weigh
from fringebench.optics.lines import share, spans
from fringebench.optics.recycling import recycled

_COMPLEX = np.dtype(np.complex64)
# Columns that are read at a time. Memory gives 512 bytes of a row twice as fast as four times 128.
_COLUMNS = 64
_SAMPLES_AT_ONCE = 2**15  # in a transform. On 64 lines of 4096, FFTW takes twice as long for each.


def amplitude(
    patch: np.ndarray,
    shape: tuple[int, int],
    origin: tuple[int, int],
    before: Factors,
    inverse: bool,
    scale: float,
    peaks: list[float],
) -> np.ndarray:
    """`scale * abs(DFT(outer(*before) * field))`, as float32 of `shape`. The DFT is a plain sum either way.

    Args:
        patch: complex64, rows x cols. The field is zero elsewhere.
        shape: the field's rows, a multiple of 8, and its columns, an even number.
        origin: the row and column at which `patch` starts.
        before: a factor of modulus 1 for each row of the field, and one for each column.
        inverse: whether the DFT has the positive sign.
        scale: a positive factor.
        peaks: gains the greatest magnitude of a real or imaginary part in each piece of `patch`, or NaN.
    """
    (rows, cols), (top, left), width = shape, origin, patch.shape[1]
    down, across = (
        factors[start : start + side].astype(_COMPLEX)
        for factors, start, side in zip(before, origin, patch.shape, strict=True)
    )
    out = recycled(shape, np.float32)
    # Between the passes, as many columns as fit are kept in the result's own memory.
    inside = min(width, cols // 2)
    stores = {
        0: out.view(_COMPLEX).reshape(rows // TILE_ROWS, cols // 2, TILE_ROWS),
        inside: recycled((rows // TILE_ROWS, width - inside, TILE_ROWS), _COMPLEX),
    }
    gain = np.float32(scale / BlockTransform.gain_of(rows, shape) / BlockTransform.gain_of(cols, shape))

    def transform(length: int) -> tuple[np.ndarray, Callable[[], object], np.ndarray]:
        fft = BlockTransform(length, _COMPLEX, shape, _lines_at_once(length))
        return (
            (fft.spectrum, fft.backward, fft.result) if inverse else (fft.signal, fft.forward, fft.spectrum)
        )

    def columns(blocks: Iterable[slice]) -> None:
        lines, run, spectra = transform(rows)
        # Lines whose length is a power of two would compete for the same places in the cache.
        gathered = aligned_empty((_COLUMNS, (len(patch) // 8 + 1 | 1) * 8), _COMPLEX)
        for block in blocks:
            weights, first = across[block], inside * (block.start >= inside)
            transposing.columns_to_lines(patch, block.start, gathered[: len(weights)])
            for few in spans(len(weights), len(lines)):
                peaks.append(weigh(gathered[few], down, weights[few], lines, top))
                run()
                done = spectra[: few.stop - few.start]
                transposing.lines_to_columns(done, stores[first], block.start + few.start - first)

    def bands(blocks: Iterable[slice]) -> None:
        lines, run, spectra = transform(cols)
        for block in blocks:
            for first, tiles in stores.items():
                band = tiles[block.start // TILE_ROWS : block.stop // TILE_ROWS]
                transposing.from_tiles(band, width - first, lines, left + first)
            run()
            loops.modulus(spectra, gain, out[block])

    beyond = [slice(inside + block.start, inside + block.stop) for block in spans(width - inside, _COLUMNS)]
    share(columns, spans(inside, _COLUMNS) + beyond)
    share(bands, spans(rows, _lines_at_once(cols)))
    return out


def _lines_at_once(length: int) -> int:
    """Whole tiles, few enough to stay in the cache."""
    return TILE_ROWS * min(max(_SAMPLES_AT_ONCE // (TILE_ROWS * length), 1), _COLUMNS // TILE_ROWS)
