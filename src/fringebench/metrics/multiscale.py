"""Multi-scale structural similarity (Wang, Simoncelli and Bovik, 2003)."""

import math

import numpy as np

from fringebench.metrics.local import blur, gaussian, over_tiles, require_window
from fringebench.metrics.pairs import image_pairs, mean, peak_of
from fringebench.metrics.structure import SSIM_WINDOW, ssim
from fringebench.metrics.table import METRICS

_EXPONENTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # from the finest scale to the coarsest


def ms_ssim(reference: np.ndarray, test: np.ndarray, peak: float | None = None) -> float:
    """MS-SSIM over five scales, from 0 to 1, as the mean over the channels.

    `reference` and `test` are images of rows x cols (x 3), at least 161 pixels a side. `peak` is the value of
    white, by default the largest of their integer type. A negative similarity at any scale gives 0.
    """
    pairs = image_pairs(reference, test)
    require_window(pairs[0][0].shape, METRICS["ms_ssim"].smallest_side, "MS-SSIM")
    white = peak_of(pairs[0], peak)
    return mean([_channel(x, y, white) for x, y in pairs])


def _channel(x: np.ndarray, y: np.ndarray, peak: float) -> float:
    terms = []
    for _ in _EXPONENTS[:-1]:
        terms.append(_contrast_and_structure(x, y, peak))
        x, y = _halved(x), _halved(y)
    terms.append(ssim(x, y, peak))  # only the coarsest scale compares brightness
    return math.prod(max(term, 0) ** exponent for term, exponent in zip(terms, _EXPONENTS, strict=True))


def _contrast_and_structure(reference: np.ndarray, test: np.ndarray, peak: float) -> float:
    weights, c2 = gaussian(SSIM_WINDOW, 1.5), (0.03 * peak) ** 2

    def total(tile: tuple[slice, slice]) -> float:
        x, y = (image[tile].astype(float, order="C") for image in (reference, test))
        mean_x, mean_y, squares, product = (blur(values, weights) for values in (x, y, x * x + y * y, x * y))
        return np.sum((2 * (product - mean_x * mean_y) + c2) / (squares - mean_x**2 - mean_y**2 + c2))

    windows = math.prod(length - SSIM_WINDOW + 1 for length in reference.shape)
    return float(over_tiles(total, reference.shape, SSIM_WINDOW)) / windows


def _halved(image: np.ndarray) -> np.ndarray:
    """The means of 2 x 2 pixels. An odd side repeats its last pixel."""
    if image.shape[0] % 2 or image.shape[1] % 2:
        image = np.pad(image, [(0, length % 2) for length in image.shape], mode="edge")
    total = image[::2, ::2].astype(float)
    for others in (image[1::2, ::2], image[::2, 1::2], image[1::2, 1::2]):
        total += others
    total /= 4
    return total
