"""Blur as the width of edges. Planes hold whole grey levels of 0-255; widths are those of `edge_widths`."""

import numpy as np

from fringebench.metrics.no_reference.inputs import blocks_of

_BLOCK = 64  # pixels: about what the fovea sees
_EDGE_SHARE = 0.002  # of a block's pixels, above which it is not smooth
_BETA = 3.6  # the slope of the psychometric function


def mean_edge_width(widths: np.ndarray) -> float | None:
    """MARZ, in pixels."""
    return float(widths[widths > 0].mean()) if widths.any() else None


def blur_detection(grey: np.ndarray, edges: np.ndarray, widths: np.ndarray) -> float | None:
    """CPBD: the share of edges whose blur is detected with a probability of 63% or less."""
    relative = _relative_widths(grey, edges, widths)
    # 1 - exp(-relative^β) rounds to 63% at a relative width of 1, and to more at the next whole pixel.
    return float(np.mean(relative[relative > 0] <= 1)) if relative.any() else None


def just_noticeable_blur(grey: np.ndarray, edges: np.ndarray, widths: np.ndarray) -> float | None:
    """JNBM: the number of edge blocks over the β-norm of their edges' relative widths."""
    relative = _relative_widths(grey, edges, widths)
    return float(len(relative) / np.sum(relative**_BETA) ** (1 / _BETA)) if relative.any() else None


def _relative_widths(grey: np.ndarray, edges: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Widths over the just noticeable width, for each block with enough `edges`: blocks x 64 x 64."""
    chosen = blocks_of(edges, _BLOCK).mean(axis=(2, 3)) > _EDGE_SHARE
    contrast = np.ptp(blocks_of(grey, _BLOCK)[chosen], axis=(1, 2), keepdims=True)
    return blocks_of(widths, _BLOCK)[chosen] / np.where(contrast <= 50, 5, 3)
