"""Visual information fidelity in the pixel domain (Sheikh and Bovik)."""

import math
from typing import Any

import numpy as np

from fringebench.metrics.formulas import halved_shape
from fringebench.metrics.local import gaussian, loops_for, over_tiles, require_window
from fringebench.metrics.pairs import image_pairs, mean

VIF_WINDOWS = (17, 9, 5, 3)


def vifp(reference: np.ndarray, test: np.ndarray) -> float:
    """VIFp of two images, as the mean over their channels. It is not symmetric.

    Values count unscaled, so a picture scores lower at 16 bits than at 8. Scales that an image under
    41 x 41 is too small for add nothing. A flat reference offers no information: the result is 1 for an
    equal test, and NaN for any other.
    """
    return mean([_channel(x, y) for x, y in image_pairs(reference, test)])


def _channel(reference: np.ndarray, test: np.ndarray) -> float:
    require_window(reference.shape, VIF_WINDOWS[0], "VIFp")
    loops = loops_for(reference.size)
    x, y, sums = reference, test, np.zeros(2)
    for size in VIF_WINDOWS:
        weights = gaussian(size, size / 5)
        if size != VIF_WINDOWS[0]:
            if min(x.shape) < 3 * size - 2:
                break
            x, y = _halve(x, weights, loops), _halve(y, weights, loops)
        sums += _scale(x, y, weights, loops)
    if sums[1] == 0:
        return 1.0 if np.array_equal(reference, test) else math.nan
    return float(sums[0] / sums[1])


def _levelled(image: np.ndarray, tile: tuple[slice, slice], loops: Any) -> np.ndarray:
    # An offset changes no variance, and with this one a flat image has none even after rounding.
    return loops.widened(image, tile, float(image[0, 0]))


def _scale(x: np.ndarray, y: np.ndarray, weights: np.ndarray, loops: Any) -> np.ndarray:
    return over_tiles(
        lambda tile: loops.information_sums(_levelled(x, tile, loops), _levelled(y, tile, loops), weights),
        x.shape,
        len(weights),
    )


def _halve(image: np.ndarray, weights: np.ndarray, loops: Any) -> np.ndarray:
    out = np.empty(halved_shape(image.shape, len(weights)))

    def fill(tile: tuple[slice, slice]) -> float:
        # Tiles start at even positions.
        halved = loops.halve(_levelled(image, tile, loops), weights)
        top, left = tile[0].start // 2, tile[1].start // 2
        out[top : top + halved.shape[0], left : left + halved.shape[1]] = halved
        return 0.0

    over_tiles(fill, image.shape, len(weights))
    return out
