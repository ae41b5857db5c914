"""The section `figures`: how the figures and the paper's tables look."""

import re
from collections.abc import Collection
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from fringebench.study.fields import Bitrate, Length, Name, Number, Section, Several, items_of
from fringebench.support.errors import FringebenchError, choose, suggestion
from fringebench.support.units import parse_length, parse_number

FORMATS = ("pdf", "svg", "png", "eps")
_INCH = 0.0254  # metres
_INCHES = (1.5, 30)


def _inches(value: Any) -> float:
    text = re.sub(r"\s*(in|inch|inches)$", "", str(value).strip())
    inches = parse_length(text, "a size") / _INCH if text[-1:].isalpha() else parse_number(text, "a size")
    if not _INCHES[0] <= inches <= _INCHES[1]:
        raise FringebenchError(
            f"'{value}' is not from {_INCHES[0]} to {_INCHES[1]} inches. Write 3.5, or 88 mm."
        )
    return inches


def _size(value: Any) -> list[float]:
    sides = re.split(r"\s*[x×,]\s*", value) if isinstance(value, str) else items_of(value)
    if len(sides) not in (1, 2):
        raise FringebenchError("give the width, or [width, height].")
    return [_inches(side) for side in sides]


def _colour(value: Any) -> str:
    from matplotlib.colors import to_hex

    try:
        return to_hex(str(value)) if value is not None else to_hex("")
    except ValueError:
        # Without quotes, YAML takes #d62728 for a comment.
        raise FringebenchError(
            f"'{value or ''}' is not a colour. Write a name such as red, or \"#d62728\" in quotes."
        ) from None


def _range(ends: list[float]) -> list[float]:
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise FringebenchError("give [lowest, highest].")
    return ends


def _crop(shares: list[float]) -> list[float]:
    if len(shares) == 4:
        top, left, high, wide = shares
        if min(top, left) >= 0 and min(high, wide) > 0 and max(top + high, left + wide) <= 1 + 1e-9:
            return shares
    raise FringebenchError(
        "give [top, left, height, width] as shares of the view, such as [0.3, 0.3, 0.4, 0.4]."
    )


Format = Annotated[str, PlainValidator(lambda value: choose("format", str(value).lstrip("."), FORMATS))]


class Strip(Section):
    bitrate: Bitrate | None = None
    viewpoint: Name | None = None
    distance: Length | None = None
    crop: Annotated[Several[Number], AfterValidator(_crop)] | None = None

    def check_viewpoint(self, known: Collection[str]) -> None:
        if known and self.viewpoint and self.viewpoint not in known:
            cure = suggestion(self.viewpoint, known)
            raise FringebenchError(f"strip.viewpoint: no view is scored from '{self.viewpoint}'. {cure}")


class FigureSettings(Section):
    labels: dict[Name, Name] = Field(default_factory=dict)
    colours: dict[Name, Annotated[str, PlainValidator(_colour)]] = Field(default_factory=dict)
    order: Several[Name] = Field(default_factory=list)
    size: Annotated[list[float], BeforeValidator(_size)] | None = None
    axis: Annotated[str, PlainValidator(lambda value: choose("axis", value, ("log", "linear")))] = "log"
    limits: dict[Name, Annotated[Several[Number], AfterValidator(_range)]] = Field(default_factory=dict)
    formats: Several[Format] = Field(default=list(FORMATS[:3]), min_length=1)
    strip: Strip = Strip()

    def check_names(
        self,
        codecs: Collection[str],
        holograms: Collection[str],
        groups: Collection[str],
        metrics: Collection[str],
    ) -> None:
        """Refuse a name that the study does not have, and a label that would make two things one."""
        for key, known in {
            "labels": [*codecs, *holograms, *groups, *metrics],
            "colours": list(codecs),
            "order": list(codecs),
            "limits": ["bpp", *metrics],
        }.items():
            for name in getattr(self, key):
                if name not in known:
                    raise FringebenchError(f"{key}: the study has no '{name}'. {suggestion(name, known)}")
        for names in (codecs, holograms, {*groups, "all"}):
            first: dict[str, str] = {}
            for name in sorted(names):
                label = self.labels.get(name, name)
                if first.setdefault(label, name) != name:
                    raise FringebenchError(
                        f"labels: '{first[label]}' and '{name}' would both be '{label}'. Change one."
                    )
        if self.axis == "log" and self.limits.get("bpp", [1])[0] <= 0:
            raise FringebenchError(
                "limits.bpp: a logarithmic axis starts above 0. Raise it, or set `axis: linear`."
            )
