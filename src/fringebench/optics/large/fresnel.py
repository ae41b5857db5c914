"""The single-transform Fresnel method's amplitude, in at most 8 bytes for each sample."""

from collections.abc import Callable, Iterable

import numpy as np

from fringebench.optics.angular import TILE_ROWS, as_pieces
from fringebench.optics.fft import BlockTransform, Factors
from fringebench.optics.large import loops
from fringebench.optics.lines import lines_per_block, share, spans

_COMPLEX = np.dtype(np.complex64)
# Columns that are read at a time. Memory gives 512 bytes of a row twice as fast as four times 128.
_COLUMNS = 64


def amplitude(
    patch: np.ndarray,
    shape: tuple[int, int],
    origin: tuple[int, int],
    before: Factors,
    inverse: bool,
    scale: float,
) -> np.ndarray:
    """`scale * abs(DFT(outer(*before) * field))`, as float32 of `shape`. The DFT is a plain sum either way.

    Args:
        patch: complex64, rows x cols. The field is zero elsewhere.
        shape: the field's rows, a multiple of 8, and its columns, an even number.
        origin: the row and column at which `patch` starts.
        before: a factor of modulus 1 for each row of the field, and one for each column.
        inverse: whether the DFT has the positive sign.
        scale: a positive factor.
    """
    (rows, cols), (top, left), width = shape, origin, patch.shape[1]
    down, across = (
        factors[start : start + side].astype(_COMPLEX)
        for factors, start, side in zip(before, origin, patch.shape, strict=True)
    )
    out = np.empty(shape, np.float32)
    # Between the passes, as many columns as fit are kept in the result's own memory.
    inside = min(width, cols // 2)
    stores = {
        0: out.view(_COMPLEX).reshape(rows // TILE_ROWS, cols // 2, TILE_ROWS),
        inside: np.empty((rows // TILE_ROWS, width - inside, TILE_ROWS), _COMPLEX),
    }
    step = max(lines_per_block(rows), min(_COLUMNS, 4 * lines_per_block(rows)))
    gain = np.float32(scale / BlockTransform.gain_of(rows, shape) / BlockTransform.gain_of(cols, shape))

    def transform(length: int, lines: int) -> tuple[np.ndarray, Callable[[], object], np.ndarray]:
        fft = BlockTransform(length, _COMPLEX, shape, lines)
        return (
            (fft.spectrum, fft.backward, fft.result) if inverse else (fft.signal, fft.forward, fft.spectrum)
        )

    def columns(blocks: Iterable[slice]) -> None:
        lines, run, spectra = transform(rows, step)
        for block in blocks:
            loops.weighted_columns(patch, block.start, down, across[block], lines, top)
            run()
            first, count = inside * (block.start >= inside), block.stop - block.start
            target = as_pieces(stores[first])[:, block.start - first : block.stop - first, 0]
            target[...] = as_pieces(spectra[:count]).T

    def bands(blocks: Iterable[slice]) -> None:
        lines, run, spectra = transform(cols, lines_per_block(cols))
        for block in blocks:
            for row in range(block.start, block.stop, TILE_ROWS):
                for first, tiles in stores.items():
                    loops.from_tile(
                        tiles[row // TILE_ROWS, : width - first], lines[row - block.start :], left + first
                    )
            run()
            loops.modulus(spectra, gain, out[block])

    beyond = [slice(inside + block.start, inside + block.stop) for block in spans(width - inside, step)]
    share(columns, spans(inside, step) + beyond)
    share(bands, spans(rows, lines_per_block(cols)))
    return out
