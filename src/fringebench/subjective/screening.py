"""Finding the subjects whose votes stray from the others'.

Scores are a stimuli x subjects array, with NaN for a missing vote.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

# Whole-number votes often fall exactly on a limit; rounding must not decide their side.
_TIE = 1e-9


class Moments(NamedTuple):
    """For each stimulus. `sd` is the sample standard deviation; `kurtosis` is m4 / m2², 3 if normal."""

    n: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    kurtosis: np.ndarray


class Screened(NamedTuple):
    """`subjects` has a row for each, with `rejected`; `kept` marks the scores that still count."""

    subjects: pd.DataFrame
    kept: np.ndarray


def moments(scores: np.ndarray) -> Moments:
    """What is undefined, for want of votes or of any spread, is NaN."""
    n = np.isfinite(scores).sum(axis=1)
    lowest = np.fmin.reduce(scores, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        # Measured from the lowest vote, a unanimous stimulus has a spread of exactly zero.
        mean = lowest + np.nansum(scores - lowest[:, None], axis=1) / n
        squares = (scores - mean[:, None]) ** 2
        m2, m4 = np.nansum(squares, axis=1) / n, np.nansum(squares**2, axis=1) / n
        return Moments(n, mean, np.sqrt(m2 * n / (n - 1)), m4 / m2**2)


def z_scores(scores: np.ndarray) -> np.ndarray:
    """Each vote's distance from its stimulus's mean, in standard deviations; NaN if all votes agree."""
    spread = moments(scores)
    with np.errstate(invalid="ignore"):
        return (scores - spread.mean[:, None]) / spread.sd[:, None]


def screen(scores: np.ndarray, method: str) -> Screened:
    voted = np.isfinite(scores)
    count = voted.sum(axis=0)
    if method == "bt500":
        high, low = _beyond_bt500(scores)
    elif method == "iqr":
        high, low = _beyond_whiskers(scores)
    else:
        return Screened(pd.DataFrame({"rejected": False, "votes": count}), voted)
    above, below = high.sum(axis=0), low.sum(axis=0)
    strays = above + below
    if method == "bt500":
        # More than 5% strays, and |P - Q| / (P + Q) < 0.3: a consistently strict subject stays.
        rejected = (20 * strays > count) & (10 * abs(above - below) < 3 * strays)
        kept = voted & ~rejected
    else:
        rejected = 100 * strays > 15 * count
        kept = voted & ~rejected & ~high & ~low
    return Screened(
        pd.DataFrame({"rejected": rejected, "votes": count, "above": above, "below": below}), kept
    )


def _beyond_bt500(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ITU-R BT.500, Annex 2: 2 deviations if the kurtosis is that of a normal distribution, else √20."""
    normal = abs(moments(scores).kurtosis - 3) <= 1 + _TIE
    bound = np.where(normal, 2, np.sqrt(20))[:, None] - _TIE
    z = z_scores(scores)
    return z >= bound, z <= -bound


def _beyond_whiskers(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """More than 1.5 interquartile ranges outside the quartiles, taken by Hazen's rule as in MATLAB."""
    first, third = np.nanpercentile(scores, [25, 75], axis=1, method="hazen", keepdims=True)
    whisker = (1.5 + _TIE) * (third - first)
    return scores > third + whisker, scores < first - whisker
