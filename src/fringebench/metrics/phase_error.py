"""The error of a phase, which is measured round the circle."""

import math

import numpy as np

from fringebench.metrics.pairs import channel_pairs, mean, over_strips


def phase_rmse(reference: np.ndarray, test: np.ndarray) -> float:
    """The RMS of the difference in phase of two complex fields, brought into -π..π, in radians.

    The fields are rows x cols (x 3). Colour is the mean over the channels.
    """
    return mean([math.sqrt(_squared_error(x, y) / x.size) for x, y in channel_pairs(reference, test)])


def _squared_error(x: np.ndarray, y: np.ndarray) -> float:
    def of(strip: slice) -> float:
        a, b = x[strip], y[strip]
        # Not a complex product, whose fused arithmetic would leave an error between equal fields.
        error = np.arctan2(a.real * b.imag - a.imag * b.real, a.real * b.real + a.imag * b.imag)
        return np.square(error, out=error).sum(dtype=float)

    return over_strips(of, x.shape).sum()
