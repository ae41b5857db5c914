"""What the NumPy code of `local` and the loops of `compiled` have in common."""

from typing import Any

import numpy as np

# Even, so that halving keeps its phase from tile to tile; the width is no power of two, for the cache's sake.
# The rows under one window then about fit in the fastest cache, and a pair of tiles in the next.
TILE_ROWS, TILE_COLS = 144, 200

VIF_NOISE = 2.0
VIF_EPSILON = 1e-10


def similarity(mean_x: Any, mean_y: Any, squares: Any, product: Any, peak: float) -> Any:
    """SSIM from the local means of x, y, x² + y² and xy, as numbers or as arrays."""
    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    cross, power = mean_x * mean_y, mean_x * mean_x + mean_y * mean_y
    return (2 * cross + c1) * (2 * (product - cross) + c2) / ((power + c1) * (squares - power + c2))


def information(mean_x: Any, mean_y: Any, square_x: Any, square_y: Any, product: Any) -> tuple[Any, Any]:
    """The terms of VIFp before the logarithm, for the test and for the reference."""
    variance_x, variance_y = square_x - mean_x * mean_x, square_y - mean_y * mean_y
    covariance = product - mean_x * mean_y
    variance_x = variance_x * (variance_x >= VIF_EPSILON)
    informative = (variance_x > 0) & (variance_y >= VIF_EPSILON) & (covariance > 0)
    gain = covariance * informative / (variance_x + VIF_EPSILON)
    distortion = np.maximum(variance_y - gain * covariance, VIF_EPSILON)
    return 1 + gain * gain * variance_x / (distortion + VIF_NOISE), 1 + variance_x / VIF_NOISE


def halved_shape(shape: tuple[int, ...], size: int) -> tuple[int, ...]:
    return tuple((length - size) // 2 + 1 for length in shape)
