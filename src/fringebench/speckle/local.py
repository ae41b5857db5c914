"""Filters that work on a window about each pixel.

Planes are float32 on a scale of 0-1, windows are odd, and `found` is the noise to assume if none is given.
"""

import math
from collections import defaultdict

import numpy as np

from fringebench.speckle.windows import Noise, by_strips, inner, window_mean, window_moments

# Frost's weights stop at exp(-60). That is nothing beside the centre's 1, and smaller floats are slow.
_STEEPEST = 60.0


def mean(plane: np.ndarray, found: Noise, window: int = 3) -> np.ndarray:
    return by_strips(plane, window // 2, lambda strip: window_mean(strip, window))


def lee(plane: np.ndarray, found: Noise, window: int = 5, noise: float | None = None) -> np.ndarray:
    """Lee's linear estimate under multiplicative noise, whose contrast (σ / mean) is `noise`."""
    squared_contrast = (noise or found.contrast) ** 2
    if not squared_contrast:
        return plane

    def work(strip: np.ndarray) -> np.ndarray:
        level, variance = window_moments(strip, window)
        speckle = squared_contrast * level * level
        signal = np.maximum(variance - speckle, 0) / (1 + squared_contrast)
        return level + _ratio(signal, signal + speckle) * (inner(strip, window // 2) - level)

    return by_strips(plane, window // 2, work)


def frost(plane: np.ndarray, found: Noise, window: int = 7, noise: float | None = None) -> np.ndarray:
    """Frost's mean with weights exp(-α·distance), where α = 4 / window · (local contrast / `noise`)²."""
    squared_contrast = (noise or found.contrast) ** 2
    if not squared_contrast:
        return plane

    def work(strip: np.ndarray) -> np.ndarray:
        level, variance = window_moments(strip, window)
        damping = 4 / window * _ratio(variance, squared_contrast * level * level)
        return _damped_mean(strip, np.minimum(damping, _STEEPEST).astype(np.float32), window // 2)

    return by_strips(plane, window // 2, work)


def _damped_mean(strip: np.ndarray, damping: np.ndarray, radius: int) -> np.ndarray:
    """Pixels at one distance share a weight, so each ring is summed first and costs one exponential."""
    rows, cols = damping.shape
    # Rows equally far above and below the centre have the same weights, so they are added first.
    folded = [strip[radius : radius + rows]]
    folded += [strip[radius - k :][:rows] + strip[radius + k :][:rows] for k in range(1, radius + 1)]
    total, weights = inner(strip, radius).copy(), np.ones_like(damping)
    ring, weight = np.empty_like(damping), np.empty_like(damping)
    steepest = float(damping.max())
    for squared_distance, offsets in _rings(radius).items():
        distance = math.sqrt(squared_distance)
        first, *others = (folded[down][:, radius + across :][:, :cols] for down, across in offsets)
        np.add(first, others[0], out=ring)
        for pixels in others[1:]:
            ring += pixels
        np.multiply(damping, -distance, out=weight)
        if steepest * distance > _STEEPEST:
            np.maximum(weight, -_STEEPEST, out=weight)
        np.exp(weight, out=weight)
        ring *= weight
        total += ring
        weight *= sum(2 if down else 1 for down, _ in offsets)
        weights += weight
    return total / weights


def _rings(radius: int) -> dict[int, list[tuple[int, int]]]:
    """The offsets (down, across) of a window's lower half, by squared distance, without the centre."""
    rings = defaultdict(list)
    for down in range(radius + 1):
        for across in range(-radius, radius + 1):
            rings[down**2 + across**2].append((down, across))
    del rings[0]
    return rings


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """The quotient, with 0 / 0 taken as 0, as in a black window."""
    return numerator / np.maximum(denominator, np.finfo(np.float64).tiny)
