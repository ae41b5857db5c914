"""The axis of the bit rate, with a tick at every target."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, Formatter, LogLocator, MaxNLocator, NullLocator

_WIDE_RATES = 300  # highest over lowest; beyond it, labels at 1, 2 and 5 would run into each other
_MARGIN = 0.04  # of the axis, at each end
_LETTER_EMS = 0.6


def set_rate_axis(
    axes: Axes, rates: Sequence[float], targets: Sequence[float], scale: str, limits: Sequence[float] | None
) -> None:
    """Span the measured `rates` and the `targets`, or else the `limits`, on a `log` or `linear` scale."""
    low, high = limits or _span([*rates, *targets], scale)
    rounded = LogLocator(subs=(1,) if high > _WIDE_RATES * low else (1, 2, 5))
    others = (rounded if scale == "log" else MaxNLocator(5, steps=[1, 2, 5, 10])).tick_values(low, high)
    if targets:  # round numbers only where curves go far beyond the targets
        others = [tick for tick in others if not min(targets) / 1.5 < tick < 1.2 * max(targets) and tick > 0]
    axes.set(xscale=scale, xlim=(low, high))
    axes.xaxis.set(
        major_locator=FixedLocator(sorted(tick for tick in {*targets, *others} if low <= tick <= high)),
        major_formatter=_Spaced(axes, set(targets)),
        minor_locator=NullLocator(),
    )


def _span(rates: Sequence[float], scale: str) -> tuple[float, float]:
    low, high = min(rates), max(rates)
    if scale == "linear":
        return 0, high * (1 + _MARGIN)
    margin = max((high / low) ** _MARGIN, 1.05)
    return low / margin, high * margin


class _Spaced(Formatter):
    """Plain numbers. Of two that would touch, a target's stays before a round one, and an outer one first."""

    def __init__(self, axes: Axes, targets: set[float]) -> None:
        self._axes, self._targets = axes, targets

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{float(f'{x:.4g}'):g}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        em = self._axes.xaxis.majorTicks[0].label1.get_fontproperties().get_size_in_points()
        em *= self._axes.figure.dpi / 72
        ends = (min(self._targets, default=math.nan), max(self._targets, default=math.nan))
        taken: dict[float, tuple[float, float]] = {}
        for value in sorted(
            values, key=lambda value: (value not in ends, value not in self._targets, -value)
        ):
            place = self._axes.transData.transform((value, 1))[0]
            reach = em * (_LETTER_EMS * (len(self(value)) - self(value).count(".") / 2) + 0.3) / 2
            if all(abs(place - other) >= reach + its_reach for other, its_reach in taken.values()):
                taken[value] = place, reach
        return [self(value) if value in taken else "" for value in values]
