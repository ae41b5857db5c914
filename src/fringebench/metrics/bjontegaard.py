"""Bjøntegaard deltas between two rate-distortion curves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fringebench.support.errors import FringebenchError, choose

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

INTERPOLATIONS = ("pchip", "cubic", "akima")
FEWEST_POINTS = 4
SOUND_OVERLAP = 0.75

Curve = Iterable[tuple[float, float]]


@dataclass(frozen=True)
class Delta:
    """How a test curve compares with its anchor. A number that cannot be had is None, and `note` says why."""

    bd_rate_percent: float | None = None  # negative: fewer bits for the same quality
    bd_quality: float | None = None  # test minus anchor at the same rate, in the quality's unit
    overlap: float | None = None  # shared share of the range, 0 to 1: the lesser of quality and log rate
    note: str = ""  # all that there is to say, naming the delta where only one is meant
    rate_note: str = ""  # what concerns `bd_rate_percent`
    quality_note: str = ""  # what concerns `bd_quality`

    def __post_init__(self) -> None:
        if not (self.rate_note or self.quality_note):  # a note given alone is about both deltas
            object.__setattr__(self, "rate_note", self.note)
            object.__setattr__(self, "quality_note", self.note)


def bjontegaard_delta(
    anchor: Curve, test: Curve, interpolation: str = "pchip", *, higher_is_better: bool | None = None
) -> Delta:
    """Compare two curves of (rate, quality) points, given in any order.

    `bd_quality` needs the rates to overlap and `bd_rate_percent` the qualities, so one may come without the
    other. A repeated point counts once, and one of infinite quality not at all.

    Args:
        anchor: The curve to compare against. Rates are positive, in any unit.
        test: The curve to judge, in the anchor's units.
        interpolation: "pchip", "cubic" (one polynomial, as in Bjøntegaard's note of 2001) or "akima".
        higher_is_better: Whether quality rises with the rate, on both curves. None goes by the anchor.
    """
    interpolation = choose("interpolation", interpolation, INTERPOLATIONS)
    curves = {"anchor": _points(anchor), "test": _points(test)}
    for name, points in curves.items():
        if len(points) < FEWEST_POINTS:
            return Delta(note=f"too few points: the {name} has {len(points)}, and {FEWEST_POINTS} are needed")
    if higher_is_better is None:
        higher_is_better = bool(curves["anchor"][-1, 1] > curves["anchor"][0, 1])
    for name, points in curves.items():
        if not (np.diff(points, axis=0) * [1, 1 if higher_is_better else -1] > 0).all():
            return Delta(note=f"the {name} curve is not monotonic")

    by_rate = list(curves.values())
    by_quality = [points[:: 1 if higher_is_better else -1, ::-1] for points in by_rate]
    overlap = min(_overlap(*by_rate), _overlap(*by_quality))
    log_rate_gap, rate_note = _mean_gap(by_quality[0], by_quality[1], interpolation, "quality")
    quality_gap, quality_note = _mean_gap(by_rate[0], by_rate[1], interpolation, "rate")
    notes = {"BD-rate": rate_note, "BD-quality": quality_note}
    return Delta(
        bd_rate_percent=None if log_rate_gap is None else 100 * (10**log_rate_gap - 1),
        bd_quality=quality_gap,
        overlap=overlap,
        note="; ".join(f"{delta}: {note}" for delta, note in notes.items() if note),
        rate_note=rate_note,
        quality_note=quality_note,
    )


def _points(curve: Curve) -> np.ndarray:
    """n x 2 of (log10 rate, quality), by rising rate."""
    points = np.array(list(curve), dtype=float).reshape(-1, 2)
    if not (np.isfinite(points[:, 0]) & (points[:, 0] > 0)).all():
        raise FringebenchError("A rate is not a positive number. Correct or remove that point.")
    points = np.unique(points[np.isfinite(points[:, 1])], axis=0)
    return np.column_stack([np.log10(points[:, 0]), points[:, 1]])


def _overlap(first: np.ndarray, second: np.ndarray) -> float:
    starts, ends = (first[0, 0], second[0, 0]), (first[-1, 0], second[-1, 0])
    return float(max(min(ends) - max(starts), 0) / (max(ends) - min(starts)))


def _mean_gap(
    anchor: np.ndarray, test: np.ndarray, interpolation: str, axis: str
) -> tuple[float | None, str]:
    """The mean height of one curve of (x, y) above the other where both are defined, and a note on it.

    `axis` is what the note calls x.
    """
    overlap = _overlap(anchor, test)
    if not overlap:
        return None, f"no overlap in {axis}"
    low, high = max(anchor[0, 0], test[0, 0]), min(anchor[-1, 0], test[-1, 0])
    fits = [_fit(points, interpolation) for points in (anchor, test)]
    gap = float(fits[1].integrate(low, high) - fits[0].integrate(low, high)) / (high - low)

    notes = [f"low overlap in {axis} ({np.floor(100 * overlap):.0f}%)"] if overlap < SOUND_OVERLAP else []
    (anchor_least, anchor_most), (test_least, test_most) = (
        _mean_bounds(points, low, high) for points in (anchor, test)
    )
    if not test_least - anchor_most <= gap <= test_most - anchor_least:
        return None, f"the {interpolation} fit overshoots too far to give a number, so use pchip"
    if any(_turns_back(fit, low, high) for fit in fits):
        notes.append(f"the {interpolation} fit overshoots, so compare with pchip")
    return float(gap), ", and ".join(notes)


def _fit(points: np.ndarray, interpolation: str) -> "PPoly":
    from scipy.interpolate import Akima1DInterpolator, PchipInterpolator, PPoly

    x, y = points.T
    if interpolation == "cubic":
        cubic = np.polynomial.Polynomial.fit(x, y, 3)
        about_the_start = [[cubic.deriv(order)(x[0]) / math.factorial(order)] for order in (3, 2, 1, 0)]
        return PPoly(about_the_start, x[[0, -1]])
    return (PchipInterpolator if interpolation == "pchip" else Akima1DInterpolator)(x, y)


def _mean_bounds(points: np.ndarray, low: float, high: float) -> tuple[float, float]:
    """The least and greatest mean, from `low` to `high`, of any monotonic curve through the points."""
    x, y = points.T
    shares = np.diff(np.clip(x, low, high)) / (high - low)
    return float(shares @ np.minimum(y[:-1], y[1:])), float(shares @ np.maximum(y[:-1], y[1:]))


def _turns_back(fit: "PPoly", low: float, high: float) -> bool:
    """Whether a fit to monotonic points both rises and falls, by over a thousandth of its travel."""
    steps = np.diff(fit(np.linspace(low, high, 1000)))
    return bool(min(steps[steps > 0].sum(), -steps[steps < 0].sum()) > 1e-3 * np.abs(steps).sum())
