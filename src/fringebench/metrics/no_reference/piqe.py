"""The perception-based image quality evaluator of Venkatanath and others (2015)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fringebench.metrics.no_reference.inputs import WHITE, blocks_of

_BLOCK = 16
_ACTIVE = 0.1  # the variance of a block's coefficients above which the eye attends to it
_SEGMENT = 6  # pixels of a block's border
_FLAT = 0.1  # the standard deviation below which a segment shows an artefact


def piqe(grey: np.ndarray) -> float | None:
    """PIQE of a plane of grey levels: about 0 (excellent) to 100 (bad). None if it is flat or tiny."""
    if min(grey.shape) < _BLOCK or not np.ptp(grey):
        return None
    padded = np.pad(grey, [(0, -size % _BLOCK) for size in grey.shape], mode="symmetric")
    stretched = np.floor(WHITE * (padded / padded.max()) + 0.5)
    blocks = blocks_of(_normalised(stretched), _BLOCK).reshape(-1, _BLOCK, _BLOCK)
    variance = blocks.var(axis=(1, 2), ddof=1)
    blocks, variance = blocks[variance > _ACTIVE], variance[variance > _ACTIVE]
    distortion = _has_artefact(blocks) * (1 - variance) + _is_noisy(blocks, np.sqrt(variance)) * variance
    return float(100 * (distortion.sum() + 1) / (len(blocks) + 1))


def _normalised(grey: np.ndarray) -> np.ndarray:
    """The mean-subtracted, contrast-normalised coefficients."""
    from scipy.ndimage import gaussian_filter

    mean, mean_square = (gaussian_filter(plane, 7 / 6, mode="nearest", radius=3) for plane in (grey, grey**2))
    return (grey - mean) / (np.sqrt(np.abs(mean_square - mean**2)) + 1)


def _has_artefact(blocks: np.ndarray) -> np.ndarray:
    borders = np.stack([blocks[:, 0], blocks[:, -1], blocks[:, :, 0], blocks[:, :, -1]], axis=1)
    return (sliding_window_view(borders, _SEGMENT, axis=2).std(axis=3, ddof=1) < _FLAT).any(axis=(1, 2))


def _is_noisy(blocks: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Whether the two central columns vary as the rest of the block does."""
    centre = blocks[:, :, 7:9].std(axis=(1, 2), ddof=1)
    # The centre is columns 7 and 8, but scores match other software's only if 7 and 9 are left out here.
    surround = np.delete(blocks, (7, 9), axis=2).std(axis=(1, 2), ddof=1)
    ratio = np.divide(centre, surround, out=np.zeros_like(centre), where=surround > 0)
    return spread > 2 * np.abs(spread - ratio) / np.maximum(spread, ratio)
