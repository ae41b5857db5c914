"""Telling a picture of wrapped phase from a camera frame, where the user did not say which it is."""

import math

import numpy as np

from fringebench.holograms.samples import FrameSamples, Samples

_SIDE = 384  # of the central window that is looked at
_MOST_SAMPLES = 2**25  # an 8K display; a larger picture is not decoded for a guess
_BANDS = 16
_LEAST_SHARE = 0.004  # of the samples, in each end band


def looks_like_wrapped_phase(samples: Samples) -> bool:
    """Whether the two ends of the range meet, as those of a phase do and those of an intensity do not.

    Both ends are then about equally common, and the brightest samples lie beside the darkest at least half as
    often as beside middling ones.
    """
    rows, cols = samples.shape[:2]
    if samples.dtype.kind not in "uf" or min(rows, cols) < 32 or rows * cols > _MOST_SAMPLES:
        return False
    frame = samples.frame(0) if isinstance(samples, FrameSamples) else samples
    window = frame.read(0, *(slice(max(n - _SIDE, 0) // 2, (n + _SIDE) // 2) for n in (rows, cols)))
    low, high = float(window.min()), float(window.max())
    turns = (1, 2 * math.pi) if window.dtype.kind == "f" else (255, 1023, 4095, 65535)
    if not any(0.97 * turn <= high - low <= 1.001 * turn for turn in turns):
        return False
    band = np.minimum((window - low) * (_BANDS / (high - low)), _BANDS - 1).astype(np.uint8)
    # A camera that clips piles samples on the very ends.
    top, bottom = (band == _BANDS - 1) & (window < high), (band == 0) & (window > low)
    fewer, more = sorted((top.mean(), bottom.mean()))
    if fewer < max(_LEAST_SHARE, more / 3) or ((window == low) | (window == high)).mean() > fewer + more:
        return False
    pairs = (band[1:], top[:-1]), (band[:-1], top[1:]), (band[:, 1:], top[:, :-1]), (band[:, :-1], top[:, 1:])
    beside = np.bincount(np.concatenate([bands[where] for bands, where in pairs]), minlength=_BANDS)
    return bool(beside[0] > beside[_BANDS // 2] / 2)
