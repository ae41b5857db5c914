"""The steps that score filtered views, with their revisions and the settings of their jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fringebench.jobs.job import Step
from fringebench.stages.settings import OfHologram, OfPoint, ViewArguments

FILTER_REFERENCE = Step("filter_reference", checked=("image", "amplitude"))
SCORE_FILTERED = Step("score_filtered")


@dataclass(frozen=True)
class FilteredView(OfHologram):
    view: ViewArguments
    filter: Mapping[str, Any]  # for `filter_from`


@dataclass(frozen=True)
class ScoredFiltered(FilteredView, OfPoint):
    region: Sequence[int] | None  # top, left, rows and columns, in pixels of the filtered view
