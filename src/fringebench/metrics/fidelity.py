"""Metrics of the error itself. Sums are in double, and colour is the mean over the channels."""

import math

import numpy as np

from fringebench.metrics.pairs import (
    channel_pairs,
    image_pairs,
    mean,
    over_strips,
    part_pairs,
    peak_of,
    value_range,
)
from fringebench.support.errors import FringebenchError


def snr(reference: np.ndarray, test: np.ndarray) -> float:
    """The reference's energy over the error's, in dB (CTC equation 2). Infinite if they are equal.

    Args:
        reference: the original's samples, real or complex, rows x cols (x 3).
        test: the decoded samples, of the same shape.
    """
    return mean([_decibels(_energy(x), _error_energy(x, y)) for x, y in channel_pairs(reference, test)])


def psnr(reference: np.ndarray, test: np.ndarray, peak: float | None = None) -> float:
    """Peak signal-to-noise ratio in dB (CTC equation 3).

    Args:
        reference: the original's picture, rows x cols (x 3).
        test: the picture to score, of the same shape and type.
        peak: the value of white; by default the largest of their integer type.
    """
    pairs = image_pairs(reference, test)
    white = peak_of(pairs[0], peak)
    return mean([_decibels(x.size * white**2, _error_energy(x, y)) for x, y in pairs])


def psnr_hologram(reference: np.ndarray, test: np.ndarray) -> float:
    """The mean PSNR of the real and imaginary parts in dB, each with its reference's range as the peak.

    A part that is constant in the reference has no range, and is left out; if all are, the result is NaN.

    Args:
        reference: the original's samples, real or complex, rows x cols (x 3).
        test: the decoded samples, of the same shape.
    """
    channels = []
    for pair in channel_pairs(reference, test):
        parts = []
        for x, y in part_pairs(*pair):
            low, high = value_range(x)
            if high > low:
                parts.append(_decibels(x.size * (high - low) ** 2, _error_energy(x, y)))
        channels.append(mean(parts) if parts else math.nan)
    return mean(channels)


def hamming(reference: np.ndarray, test: np.ndarray) -> float:
    """The share of the samples of two binary holograms that differ (CTC equation 6).

    Args:
        reference: the original's bits, rows x cols (x 3).
        test: the decoded bits, of the same shape.
    """
    return mean([_differing(x, y) / x.size for x, y in channel_pairs(reference, test)])


def _differing(x: np.ndarray, y: np.ndarray) -> float:
    return over_strips(lambda strip: np.count_nonzero(_bits(x[strip]) != _bits(y[strip])), x.shape).sum()


def _bits(values: np.ndarray) -> np.ndarray:
    """Booleans, whether the two levels are stored as 0 and 1, 0 and 255, or -1 and 1."""
    if values.dtype.kind == "b":
        return values
    if values.dtype.kind == "c" or not ((values == values.max()) | (values == values.min())).all():
        raise FringebenchError("The Hamming distance is for binary holograms. Use snr for these.")
    return values > 0


def _energy(x: np.ndarray) -> float:
    return over_strips(lambda strip: _squares(x[strip].astype(_double(x), order="C")), x.shape).sum()


def _error_energy(x: np.ndarray, y: np.ndarray) -> float:
    def of(strip: slice) -> float:
        return _squares(np.subtract(x[strip], y[strip], dtype=_double(x, y), order="C"))

    return over_strips(of, x.shape).sum()


def _double(*arrays: np.ndarray) -> type:
    return complex if any(array.dtype.kind == "c" for array in arrays) else float


def _squares(scratch: np.ndarray) -> float:
    # A dot product would go to BLAS, whose threads are not ours to count and change the last digits.
    parts = scratch.view(float)
    return np.square(parts, out=parts).sum()


def _decibels(signal: float, noise: float) -> float:
    if noise == 0:
        return math.inf
    return 10 * (math.log10(signal) - math.log10(noise)) if signal else -math.inf
