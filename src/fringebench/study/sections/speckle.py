"""The keys of the section `speckle`."""

import math
from itertools import product
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from fringebench.metrics.no_reference.regions import parse_regions
from fringebench.speckle.filters import FILTERS, filter_from
from fringebench.study.fields import Length, Name, Names, Number, Section, items_of, under_key
from fringebench.study.sections.filtered import Rectangle
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.units import as_list

UNFILTERED = "unfiltered"
_MOST_LEVELS = 24  # a filter's pairs grow with the square of this


def _grids(given: Any) -> dict[str, list[dict[str, Any]]]:
    """The parameters of each filter's levels, from level 1. A name alone stands for all its presets."""
    grids: dict[str, list[dict[str, Any]]] = {}
    for entry in items_of(given):
        for word, grid in entry.items() if isinstance(entry, dict) else [(entry, None)]:
            name = choose("filter", word, FILTERS)
            if name in grids:
                raise FringebenchError(f"{name} is listed twice. Give all its parameters in one place.")
            with under_key(name):
                grids[name] = _levels(name, grid)
    if not grids:
        raise FringebenchError(f"there is no filter. Choose from: {', '.join(FILTERS)}.")
    return grids


def _levels(name: str, grid: Any) -> list[dict[str, Any]]:
    if grid in (None, {}, []):
        grid = {"preset": list(range(1, len(FILTERS[name].presets) + 1))}
    levels = []
    for settings in (one for part in as_list(grid) for one in _combinations(part)):
        if taken := settings.keys() & {"filter", "subsample"}:
            raise FringebenchError(f"'{min(taken)}' is not a parameter. `subsample` goes beside `filters`.")
        chosen = filter_from({"filter": name, **settings})
        if chosen.parameters in levels:
            raise FringebenchError(f"{chosen.label} is listed twice. Remove one.")
        levels.append(dict(chosen.parameters))
        _refuse_many(len(levels))
    return levels


def _combinations(part: Any) -> list[dict[str, Any]]:
    if part == "auto":
        return [{}]
    if not isinstance(part, dict):
        raise FringebenchError(f"'{part}' names no parameter. Write `auto`, or such as {{preset: [1, 2]}}.")
    choices = [items_of(values) or [None] for values in part.values()]
    _refuse_many(math.prod(map(len, choices)))
    return [dict(zip(part, values, strict=True)) for values in product(*choices)]


def _refuse_many(count: int) -> None:
    if count > _MOST_LEVELS:
        raise FringebenchError(f"there are more than {_MOST_LEVELS} sets of parameters. List fewer.")


def _winners(given: Any) -> dict[str, int]:
    if not isinstance(given, dict) or not all(str(level).isdecimal() for level in given.values()):
        raise FringebenchError(
            "give each filter's level, where 0 is the unfiltered picture: {lee: 2, frost: 1}."
        )
    return {choose("filter", name, FILTERS): int(level) for name, level in given.items()}


Grids = Annotated[dict[str, list[dict[str, Any]]], PlainValidator(_grids)]
Winners = Annotated[dict[str, int], PlainValidator(_winners)]
Rectangles = Annotated[list[list[int]], PlainValidator(lambda given: list(map(list, parse_regions(given))))]


class Content(Section):
    """What differs between holograms. The view is by default the one that sets the hologram's clip."""

    viewpoint: Name | None = None
    distance: Length | None = None
    regions: Rectangles = Field(default_factory=list)
    crop: Rectangle | None = None
    training: bool = False
    winners: Winners = Field(default_factory=dict)


class Settings(Section):
    # BM3D is left out unless it is asked for, because of its licence.
    filters: Grids = Field(default_factory=lambda: _grids(["lee", "frost", "nlm"]))
    subsample: bool = False
    holograms: dict[str, Content] = Field(default_factory=dict)
    votes: Names = Field(default_factory=list)
    winners: Winners = Field(default_factory=dict)
    seed: int = 0
    viewing_seconds: Number | None = None
    instructions: Name | None = None
