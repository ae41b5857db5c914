"""How the phase of an off-axis frame is to be retrieved."""

import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.metrology.first_order import FirstOrder, choose_band
from fringebench.metrology.unwrapping import check_unwrapper
from fringebench.support.errors import FringebenchError, suggestion
from fringebench.support.units import as_list, parse_size

SMALLEST_SIDE = 16
_WHOLE = r"\s*([+-]?\d{1,9})(?:\.0*)?\s*"


@dataclass(frozen=True)
class MetrologyOptions:
    """How the phase is retrieved. Values may also be text, as users write them, and are checked.

    Attributes:
        carrier: (row, column) of the first order, in whole bins from the spectrum's centre. None finds it.
        bandwidth: The first order's full (rows, columns), in bins. None takes the widest that fits.
        region: (start, stop) of the rows and of the columns to unwrap, in samples. None is the whole frame.
        unwrap: "herraez", "puma", "multiscale-herraez" or "multiscale-puma".
        background: A frame without the object, or its file. Its phase is subtracted.
    """

    carrier: tuple[int, int] | None = None
    bandwidth: tuple[int, int] | None = None
    region: tuple[tuple[int, int], tuple[int, int]] | None = None
    unwrap: str = "herraez"
    background: Path | np.ndarray | None = None

    def __post_init__(self) -> None:
        readers = {"carrier": _carrier, "bandwidth": _bandwidth, "region": _region, "background": _background}
        for name, read in readers.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, read(getattr(self, name)))
        object.__setattr__(self, "unwrap", check_unwrapper(self.unwrap))

    @classmethod
    def of(cls, **given: Any) -> "MetrologyOptions":
        """The same as the class's call, but None is a default and an unknown name gets a suggestion."""
        for key in given:
            if key not in METROLOGY_OPTIONS:
                raise FringebenchError(
                    f"Metrology has no option '{key}'. {suggestion(key, METROLOGY_OPTIONS)}"
                )
        return cls(**{key: value for key, value in given.items() if value is not None})

    def check_frame(self, shape: tuple[int, ...]) -> None:
        """Refuse a frame's shape that these options do not fit."""
        size = "x".join(map(str, shape))
        if len(shape) != 2 or min(shape) < SMALLEST_SIDE:
            raise FringebenchError(
                f"The frame is {size}. Metrology needs one channel, with sides of {SMALLEST_SIDE} or more."
            )
        if self.region and any(stop > side for (_, stop), side in zip(self.region, shape, strict=True)):
            raise FringebenchError(f"The region reaches outside the {size} frame. Give rows, then columns.")
        if self.bandwidth and any(width >= side for width, side in zip(self.bandwidth, shape, strict=True)):
            raise FringebenchError(f"The bandwidth is as wide as the {size} frame. Give the first order's.")
        if self.carrier:
            self.first_order(self.carrier, (shape[0], shape[1]))

    def first_order(self, carrier: tuple[int, int], shape: tuple[int, int]) -> FirstOrder:
        """The order about `carrier`, with the bandwidth that is given or else the one that fits."""
        half = (self.bandwidth[0] // 2, self.bandwidth[1] // 2) if self.bandwidth else None
        return FirstOrder(shape, carrier, half or choose_band(carrier, shape))

    @property
    def window(self) -> tuple[slice, ...]:
        """The region, as an index into a frame."""
        return tuple(slice(*span) for span in self.region or ())


METROLOGY_OPTIONS = tuple(field.name for field in fields(MetrologyOptions))


def _carrier(value: Any) -> tuple[int, int]:
    match = re.fullmatch(f"{_WHOLE},{_WHOLE}", _joined(value, ",").strip("[]() "))
    if not match:
        raise FringebenchError(
            f"carrier is '{value}'. Give whole bins from the spectrum's centre, row then column: -40, 27."
        )
    return int(match[1]), int(match[2])


def _bandwidth(value: Any) -> tuple[int, int]:
    size = parse_size(value, "bandwidth")
    if min(size) < 2:
        raise FringebenchError(f"bandwidth is '{value}'. Give the first order's full size in bins: 374x448.")
    return size


def _region(value: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    text = ",".join(_joined(span, ":") for span in as_list(value))
    match = re.fullmatch(f"{_WHOLE}:{_WHOLE},{_WHOLE}:{_WHOLE}", text)
    top, bottom, left, right = map(int, match.groups()) if match else (0, 0, 0, 0)
    if min(top, left) < 0 or min(bottom - top, right - left) < 2:
        raise FringebenchError(
            f"region is '{value}'. Give the start and stop of the rows, then of the columns, at least 2 "
            "apart: [[100, 400], [50, 300]] or 100:400,50:300."
        )
    return (top, bottom), (left, right)


def _background(value: Any) -> Path | np.ndarray:
    if isinstance(value, np.ndarray):
        return value
    if not isinstance(value, str | Path) or not Path(value).is_file():
        raise FringebenchError(f"The background '{value}' is not a file. Give the path of one frame.")
    return Path(value)


def _joined(value: Any, separator: str) -> str:
    return separator.join(map(str, as_list(value))).replace("−", "-")
