"""Finding the setting at which a codec spends a given number of bytes, in few encodes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from fringebench.coding.codecs.base import Knob
from fringebench.support.stopwatch import trial

TOLERANCE = 0.05  # the CTC's
_AIMS = (0.01, 0.01, 0.015, 0.02, 0.03, 0.03, 0.04)  # by the number of encodes made
_MOST_TRIALS = 14
_NUDGES = (0.0, *(2.0**power for power in range(-10, -1)), 0.375, 0.5, 0.75, 1.0)


class Choice(NamedTuple):
    setting: float
    gain: float = 1.0  # on the samples, up to 1


class Axis(NamedTuple):
    """A line of choices along which the rate rises."""

    choice_at: Callable[[float], Choice]
    low: float
    high: float
    start: float
    slope: float = 1.0  # the expected rise of log(rate) for each unit
    until_plateau: bool = False  # give up once the target is bracketed and two choices gave one size


@dataclass
class Trials:
    """The encodes made for one budget in bytes. Rate is not quite monotonic, so the nearest is kept."""

    encode: Callable[[Choice], bytes]
    budget: float
    aim: float | None = None  # a miss that will do at once, where encodes are slow
    sizes: dict[Choice, int] = field(default_factory=dict)
    best: tuple[Choice, bytes] = field(init=False)
    last: tuple[Choice, bytes] = field(init=False)

    def __post_init__(self) -> None:
        # The container alone can be over the budget.
        self.budget = max(self.budget, 1.0)

    def log_excess(self, choice: Choice) -> float:
        """log(size / budget) at this choice."""
        if choice not in self.sizes:
            self.last = (choice, trial(lambda: self.encode(choice)))
            self.sizes[choice] = max(len(self.last[1]), 1)
            if len(self.sizes) == 1 or abs(self.sizes[choice] / self.budget - 1) < self.miss:
                self.best = self.last
        return math.log(self.sizes[choice] / self.budget)

    @property
    def miss(self) -> float:
        return abs(self.sizes[self.best[0]] / self.budget - 1)

    @property
    def straddle(self) -> bool:
        """Whether there are trials on both sides of the budget, so that it is inside the codec's range."""
        return min(self.sizes.values()) <= self.budget < max(self.sizes.values())

    @property
    def on_target(self) -> bool:
        """Whether to stop. Unless it is given, the aim is 1%, and widens as encodes mount up."""
        return self.miss <= (self.aim or _AIMS[min(len(self.sizes), len(_AIMS)) - 1])


def search(trials: Trials, axis: Axis, slight: float = 0.0) -> None:
    """Try choices until one is on target, or there are no more, or the bracket's top is only
    `slight`ly over in log rate.

    Steps are secants in log rate, held inside the bracket once there is one.
    """
    points: list[tuple[float, float]] = []
    place = min(max(axis.start, axis.low), axis.high)
    for _ in range(_MOST_TRIALS):
        choice = axis.choice_at(place)
        excess = trials.log_excess(choice)
        excesses = [excess, *(other for _, other in points)]
        if trials.on_target or (min(excesses) < 0 and any(0 < other < slight for other in excesses)):
            return
        if axis.until_plateau and trials.straddle and len(set(excesses)) < len(excesses):
            return
        if choice == axis.choice_at(axis.low if excess > 0 else axis.high):
            if trials.miss > TOLERANCE and not trials.straddle:
                # All targets beyond an end of the range get one stream, so that it is counted once.
                trials.best = trials.last
            return
        points.append((place, excess))
        proposed = _untried(_propose(points, axis), points, axis)
        if proposed is None:
            return
        place = proposed


def approach(
    estimate: Callable[[Choice], float], budget: float, axis: Axis, near: float, most: int
) -> tuple[Axis, Choice]:
    """The axis, starting where the estimated bytes meet the budget, and the last choice that was estimated.

    It stops after `most` estimates, or at one that is within `near` in log rate and has the start's setting.
    """
    start, slope, last = min(max(axis.start, axis.low), axis.high), axis.slope, None
    for _ in range(most):
        place, choice = start, axis.choice_at(start)
        excess = math.log(estimate(choice) / max(budget, 1))
        if last and abs(last[1]) > near:
            # A flat or rough stretch must not throw the next step far.
            slope = min(max((excess - last[1]) / (place - last[0]), 0.4), 2.5)
        start, last = min(max(place - excess / slope, axis.low), axis.high), (place, excess)
        if start == place or (abs(excess) <= near and axis.choice_at(start).setting == choice.setting):
            break
    return axis._replace(start=start, slope=slope), choice


def knob_axis(knob: Knob, rate: float) -> Axis:
    """The knob's settings, starting at a guess for `rate` bits per coded sample."""
    if knob.is_rate:
        low, high = math.log(knob.coarsest), math.log(knob.finest)
        geometric = knob._replace(logarithmic=True)
        return Axis(
            lambda x: Choice(setting_at(geometric, (x - low) / (high - low))), low, high, math.log(rate)
        )
    # A typical range spans rates of 1 to 400, around 0.5 bits.
    start = min(max(0.5 + math.log(rate / 0.5) / 8, 0.1), 0.9)
    return Axis(lambda share: Choice(setting_at(knob, share)), 0.0, 1.0, start, slope=6.0)


def setting_at(knob: Knob, share: float) -> float:
    """The setting at `share` of the way from the coarsest to the finest."""
    if not 0 < share < 1:
        setting = knob.finest if share >= 1 else knob.coarsest
    elif knob.logarithmic:
        setting = knob.coarsest * (knob.finest / knob.coarsest) ** share
    else:
        setting = knob.coarsest + (knob.finest - knob.coarsest) * share
    # Six digits keep command lines short, and the last bit of a maths library out of the bitstream.
    return round(setting) if knob.integer else min(max(float(f"{setting:.6g}"), min(knob[:2])), max(knob[:2]))


def _bracket(points: list[tuple[float, float]], axis: Axis) -> tuple[float, float]:
    under = max((place for place, excess in points if excess < 0), default=axis.low)
    return under, min((place for place, excess in points if excess > 0), default=axis.high)


def _propose(points: list[tuple[float, float]], axis: Axis) -> float:
    place, excess = points[-1]
    low, high = _bracket(points, axis)
    if len(points) == 1:
        return min(max(place - excess / axis.slope, low), high)
    before, excess_before = points[-2]
    slope = (excess - excess_before) / (place - before)
    if len({other > 0 for _, other in points}) == 1:
        # On a plateau the secant is flat or points backwards; the stride grows instead.
        longest = max(4 * abs(place - before), 2 * abs(excess) / axis.slope)
        stride = min(abs(excess) / slope, longest) if slope > 0 else longest
        return min(max(place - math.copysign(stride, excess), low), high)
    if len(points) > 3 and abs(excess) > 0.6 * min(abs(other) for _, other in points[:-1]):
        return (low + high) / 2
    if slope > 0 and low < place - excess / slope < high:
        return place - excess / slope
    excess_at = dict(points)
    share = excess_at[low] / (excess_at[low] - excess_at[high])
    return low + (high - low) * min(max(share, 0.2), 0.8)


def _untried(place: float, points: list[tuple[float, float]], axis: Axis) -> float | None:
    """`place`, or a place near it in the bracket, whose choice is new: integer settings repeat."""
    tried = {axis.choice_at(other) for other, _ in points}
    low, high = _bracket(points, axis)
    if len({excess > 0 for _, excess in points}) == 2 and high - low < 1e-3 / axis.slope:
        return None  # the rate jumps here
    end = low if place - low > high - place else high
    if len({excess > 0 for _, excess in points}) == 1:
        end = low if points[-1][1] > 0 else high
    nudged = (end if share == 1 else place + (end - place) * share for share in _NUDGES)
    return next((other for other in nudged if axis.choice_at(other) not in tried), None)
