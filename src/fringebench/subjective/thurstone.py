"""Thurstone's case V by maximum likelihood, for designs that leave some pairs out.

`wins[i, j]` counts the votes for stimulus i over j, which has the probability Φ(value[i] − value[j]).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

_MOST_STEPS = 100


class Fit(NamedTuple):
    """`values` sum to zero. `covariance` is theirs, if all votes are independent."""

    values: np.ndarray
    covariance: np.ndarray


def added_votes(wins: np.ndarray) -> float:
    """What each side of a compared pair is given, so that a unanimous pair is not infinitely far apart.

    A complete design adds one vote. Where pairs have few votes that would shrink the scale severalfold, so
    only one vote for each free value is spread over the design, as by Firth's penalty. The fourth power
    blends the two rules, so that scores do not jump when a complete design loses a pair.
    """
    count, pairs = len(wins), np.count_nonzero(wins + wins.T) / 2
    return float(max((count - 1) / (2 * pairs), (pairs / (count * (count - 1) / 2)) ** 4))


def fit(wins: np.ndarray, added: float) -> Fit:
    """Fit a connected design by Newton's method, with `added` votes for each side of each compared pair."""
    count = len(wins)
    winners, losers = np.nonzero(wins + wins.T)
    votes = wins[winners, losers] + added

    def information(weights: np.ndarray) -> np.ndarray:
        matrix = np.zeros((count, count))
        matrix[winners, losers] = -weights
        matrix += matrix.T
        # Votes say nothing of the values' sum. The constant holds it at zero.
        return matrix - np.diag(matrix.sum(axis=1)) + 1 / count

    def likelihood(values: np.ndarray) -> float:
        return float(votes @ log_ndtr(values[winners] - values[losers]))

    values = np.zeros(count)
    for _ in range(_MOST_STEPS):
        gaps = values[winners] - values[losers]
        slopes = _log_slope(gaps)
        pulls = gradient(values, winners, losers, votes)
        step = np.linalg.solve(information(votes * slopes * (slopes + gaps)), pulls)
        while likelihood(values + step) < likelihood(values):
            step /= 2
        values += step
        if abs(step).max() < 1e-9:
            break
    gaps = values[winners] - values[losers]
    expected = information(votes * _log_slope(gaps) * _log_slope(-gaps))
    return Fit(values, np.linalg.inv(expected) - 1 / count)


def gradient(values: np.ndarray, winners: np.ndarray, losers: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """Of the log likelihood of `votes[k]` votes for `winners[k]` over `losers[k]`, by each value."""
    pulls = votes * _log_slope(values[winners] - values[losers])
    return np.bincount(winners, pulls, len(values)) - np.bincount(losers, pulls, len(values))


def _log_slope(gaps: np.ndarray) -> np.ndarray:
    """φ / Φ, the derivative of log Φ, without underflow in the tail."""
    return np.exp(-(gaps**2) / 2 - log_ndtr(gaps)) / np.sqrt(2 * np.pi)
