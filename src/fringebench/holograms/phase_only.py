"""Phase-only holograms: from stored values to the field `exp(iφ)`, and from anything decoded back to them.

The samples of such a hologram are the values as stored. Its optics say how they stand for phase:
`φ = 2π·value / phase_period`, negated if `inverted`.
"""

import math
import warnings
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.nrsh_config import parse_switch
from fringebench.holograms.samples import FrameSamples, Samples, StripSamples, is_column_major, scan
from fringebench.holograms.settings import Optics
from fringebench.support.errors import FringebenchError, FringebenchWarning
from fringebench.support.units import parse_number

TURN = 2 * math.pi
PHASE_KEYS = ("phase_period", "inverted")
PERIOD_RANGE = (1e-6, 1e12)
_PICTURE_TYPES = (np.uint8, np.uint16)


class PhaseScale(NamedTuple):
    """How stored values stand for phase. None is what the user left open."""

    period: float | None = None  # the stored value of a whole turn
    inverted: bool | None = None

    @classmethod
    def parse(cls, phase_period: Any, inverted: Any) -> "PhaseScale":
        period = None
        if phase_period is not None:
            spelt = str(phase_period).lower().replace(" ", "").replace("*", "")
            period = TURN if spelt in ("2pi", "2π") else parse_number(phase_period, "phase_period")
            if not PERIOD_RANGE[0] <= period <= PERIOD_RANGE[1]:
                raise FringebenchError(
                    f"phase_period is {period:g}. Give the stored value of a whole turn, such as 255 or 1."
                )
        return cls(period, None if inverted is None else parse_switch(inverted, "inverted"))

    @classmethod
    def of(cls, optics: Optics) -> "PhaseScale":
        return cls(optics.phase_period, optics.inverted)

    def settled(self, samples: Samples, name: str) -> "PhaseScale":
        """With a period: the given one, an integer type's largest value, or 2π. Doubt is refused."""
        return PhaseScale(self.period or _usual_period(_first_frame(samples), name), self.inverted or None)

    @property
    def radians(self) -> float:
        """The phase that a stored 1 stands for."""
        assert self.period
        return (-TURN if self.inverted else TURN) / self.period


def optics_with_phase(optics: Optics, scale: PhaseScale, samples: Samples, kind: str, name: str) -> Optics:
    """The optics of a hologram of any kind, with the scale of its samples if they are a phase."""
    if not KINDS[kind].phase_only:
        if scale.period or scale.inverted:
            raise FringebenchError(
                f"{'phase_period' if scale.period else 'inverted'} is for kind 'phase' or layout "
                "'amplitude-phase'. Give one of those, or leave it out."
            )
        return optics
    if scale.period is None:
        _warn_if_narrow(samples, name)
    period, inverted = scale.settled(samples, name)
    return replace(optics, phase_period=period, inverted=inverted)


def _first_frame(samples: Samples) -> Samples:
    return samples.frame(0) if isinstance(samples, FrameSamples) else samples


def _usual_period(samples: Samples, name: str) -> float:
    if samples.dtype in _PICTURE_TYPES:
        return float(np.iinfo(samples.dtype).max)
    if samples.dtype.kind != "f":
        raise FringebenchError(
            f"The phase of {name} is {samples.dtype}, whose full turn is not known. "
            "Give phase_period, or save it in radians or as unsigned 8 or 16 bits."
        )
    in_unit, whole, peak = True, True, 0.0
    for strip in scan(samples):
        in_unit = in_unit and bool(strip.min() >= 0 and strip.max() <= 1)
        whole = whole and np.array_equal(strip, np.rint(strip))
        peak = max(peak, float(np.abs(strip).max()))
        if not (in_unit or whole):
            return TURN
    if in_unit and peak:
        raise FringebenchError(
            f"The phase of {name} lies wholly in 0..1: is it in turns or in radians? "
            "Give phase_period: 1 for turns, or 6.283185307 for radians."
        )
    if peak > TURN:
        raise FringebenchError(
            f"The phase of {name} is whole numbers up to {peak:g}, so it is hardly in radians. "
            "Give phase_period, the value of a whole turn, such as 255."
        )
    return TURN


def field_of(values: np.ndarray, optics: Optics) -> np.ndarray:
    """`exp(iφ)` as complex64, of a phase-only hologram's stored values. Any other's come back as they are."""
    if optics.phase_period is None:
        return values
    radians = PhaseScale.of(optics).radians
    if values.dtype in _PICTURE_TYPES:
        return _phasors(radians, values.dtype.itemsize).take(values)
    return _unit_field(values, radians)


@lru_cache(maxsize=4)
def _phasors(radians: float, itemsize: int) -> np.ndarray:
    return _unit_field(np.arange(256**itemsize), radians)


def _unit_field(values: np.ndarray, radians: float) -> np.ndarray:
    # Whole turns go in double precision: a phase that was never wrapped may hold thousands.
    turns = np.multiply(values, radians / TURN, dtype=float)
    turns -= np.rint(turns)
    angle, field = turns.astype(np.float32) * np.float32(TURN), np.empty(values.shape, np.complex64)
    np.cos(angle, out=field.real)
    np.sin(angle, out=field.imag)
    return field


def stored_phase(field: np.ndarray, optics: Optics, dtype: np.dtype) -> np.ndarray:
    """The stored values of type `dtype` whose phase is nearest to that of a complex `field`."""
    scale = PhaseScale.of(optics)
    assert scale.period
    return stored_values(np.divide(np.angle(field), scale.radians, dtype=float), scale.period, dtype)


def stored_values(values: np.ndarray, period: float, dtype: np.dtype) -> np.ndarray:
    """Floats in stored units as `dtype`, wrapped by `period` and rounded the short way round the circle."""
    values = values - period * np.floor(values / period)
    if dtype.kind == "f":
        return values.astype(dtype)
    limits = np.iinfo(dtype)
    # The type may end before the turn does, or hold its second half as negative numbers.
    above = np.minimum(np.rint(values), min(limits.max, math.ceil(period) - 1))
    below = np.maximum(np.rint(values - period), limits.min)
    nearer = np.abs(below + period - values) < np.abs(above - values) - 1e-9 * period
    return np.where(nearer, below, above).astype(dtype)


def as_pure_phase(samples: Samples, optics: Optics, dtype: np.dtype, name: str, own: PhaseScale) -> Samples:
    """What another program decoded, as a display would show it: in the original's units and type.

    Args:
        samples: a complex field, or real values in the original's stored units.
        optics: the original's.
        dtype: the type of the original's samples.
        name: of `samples`, in messages.
        own: what their file says of its scale, which counts if it has a period.
    """
    if isinstance(samples, FrameSamples):
        frame = samples.frame
        return FrameSamples(
            samples.shape, dtype, samples.count, lambda k: as_pure_phase(frame(k), optics, dtype, name, own)
        )
    period = optics.phase_period
    assert period
    stated = Optics(phase_period=own.period, inverted=own.inverted) if own.period else None
    is_field = samples.dtype.kind == "c" or (stated and own.radians != PhaseScale.of(optics).radians)
    if not is_field and samples.dtype == dtype and dtype.kind != "f":
        return samples
    if not (is_field or stated):
        _refuse_other_units(samples, period, dtype, name)

    def fetch(channel: int, rows: slice, cols: slice) -> np.ndarray:
        values = samples.read(channel, rows, cols)
        if is_field:
            return stored_phase(field_of(values, stated) if stated else values, optics, dtype)
        return values if dtype.kind == "f" else stored_values(values.astype(float), period, dtype)

    return StripSamples(samples.shape, dtype, fetch, is_column_major(samples))


def _refuse_other_units(samples: Samples, period: float, dtype: np.dtype, name: str) -> None:
    """Radians beside grey levels, or 16 bits beside 8, would be scored as a very bad codec."""
    extremes = np.array([(strip.min(), strip.max()) for strip in scan(samples)], float)
    low, high = extremes.min(), extremes.max()
    if dtype.kind == "f":
        in_turns = low >= 0 and high <= 1 and high - low > 0.9 and period > 2
        other = in_turns or (samples.dtype.kind != "f" and high - low > 4 * period)
    else:
        other = high - low > 4 * period or 0 < high - low < period / 20
    if other:
        raise FringebenchError(
            f"{name} runs from {low:.4g} to {high:.4g}, but a turn of the original is {period:g}. "
            "Save it in the original's units, or as the complex field."
        )


def _warn_if_narrow(samples: Samples, name: str) -> None:
    """For a picture whose period was left open: 10 bits that are saved in 16 would span 1/64 of a turn."""
    if samples.dtype in _PICTURE_TYPES:
        white = np.iinfo(samples.dtype).max
        if all(strip.max() <= white // 4 for strip in scan(_first_frame(samples))):
            message = (
                f"{name} uses under a quarter of its range, and {white} is taken for a whole turn. "
                "If a turn is less, give phase_period."
            )
            warnings.warn(message, FringebenchWarning, stacklevel=2)
