"""Structural similarity (Wang, Bovik, Sheikh and Simoncelli), without downsampling."""

import math
from collections.abc import Callable

import numpy as np

from fringebench.metrics.local import gaussian, loops_for, over_tiles, require_window
from fringebench.metrics.pairs import channel_pairs, image_pairs, mean, part_pairs, peak_of, value_range
from fringebench.metrics.table import METRICS

SSIM_WINDOW = METRICS["ssim"].smallest_side

TileReader = Callable[[np.ndarray, tuple[slice, slice]], np.ndarray]  # gives a tile of an image in double


def ssim(reference: np.ndarray, test: np.ndarray, peak: float | None = None) -> float:
    """SSIM of two pictures of at least 11 pixels a side, as the mean over their channels.

    Args:
        reference: the original's picture, rows x cols (x 3).
        test: the picture to score, of the same shape and type.
        peak: the value of white; by default the largest of their integer type.
    """
    pairs = image_pairs(reference, test)
    white = peak_of(pairs[0], peak)
    return mean([_mean_similarity(x, y, white, loops_for(x.size).widened) for x, y in pairs])


def ssim_hologram(reference: np.ndarray, test: np.ndarray) -> float:
    """The mean SSIM of the real and imaginary parts, each mapped to 0 … 1 by its reference's magnitude.

    A part that is zero throughout the reference is left out; if all are, the result is NaN.

    Args:
        reference: the original's samples, real or complex, rows x cols (x 3).
        test: the decoded samples, of the same shape.
    """
    channels = []
    for pair in channel_pairs(reference, test):
        parts = []
        for x, y in part_pairs(*pair):
            if magnitude := max(map(abs, value_range(x))):
                value_range(y)  # clipping would hide an infinite value
                parts.append(_mean_similarity(x, y, 1.0, _to_unit(magnitude)))
        channels.append(mean(parts) if parts else math.nan)
    return mean(channels)


def _to_unit(magnitude: float) -> TileReader:
    def convert(part: np.ndarray, tile: tuple[slice, slice]) -> np.ndarray:
        values = np.multiply(part[tile], 0.5 / magnitude, dtype=float, order="C")
        values += 0.5
        return np.clip(values, 0, 1, out=values)

    return convert


def _mean_similarity(x: np.ndarray, y: np.ndarray, peak: float, convert: TileReader) -> float:
    require_window(x.shape, SSIM_WINDOW, "SSIM")
    weights, loops = gaussian(SSIM_WINDOW, 1.5), loops_for(x.size)
    total = over_tiles(
        lambda tile: loops.similarity_sum(convert(x, tile), convert(y, tile), weights, peak),
        x.shape,
        SSIM_WINDOW,
    )
    return float(total) / math.prod(length - SSIM_WINDOW + 1 for length in x.shape)
