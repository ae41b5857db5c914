"""The steps that compare speckle filters, with their revisions and the settings of their jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fringebench.jobs.job import Step
from fringebench.stages.settings import Clip, OfHologram, ViewArguments

SPECKLE_REFERENCE = Step("speckle_reference", checked=("image",))
SPECKLE_FILTER = Step("speckle_filter")
SPECKLE_SHEET = Step("speckle_sheet", gathers=True)
SPECKLE_TEST = Step("speckle_test", gathers=True)
SPECKLE_TABLE = Step("speckle_table", gathers=True)


@dataclass(frozen=True)
class Unfiltered(OfHologram):
    view: ViewArguments
    clip: Clip
    regions: Sequence[Sequence[int]]
    subsample: bool


@dataclass(frozen=True)
class Picture:
    job: str  # the key of the job that makes it
    cells: Mapping[str, Any]  # hologram, filter, level and parameters


@dataclass(frozen=True)
class Sheet:
    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Shown(Picture):
    source: str
    stimulus: str
    crop: Sequence[int]
    training: bool


@dataclass(frozen=True)
class PairTest:
    stimuli: Sequence[Shown]
    options: Mapping[str, Any]  # for `write_plan`
    about: Mapping[str, int]  # its phase, and the numbers of stimuli and pairs


@dataclass(frozen=True)
class Table:
    pictures: Sequence[Picture]
    holograms: Sequence[str]
    tests: Mapping[str, Mapping[str, int]]  # `about`, by the key of the test's job
