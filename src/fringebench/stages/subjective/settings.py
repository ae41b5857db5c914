"""The steps of a subjective test, with their revisions and the settings of their jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fringebench.jobs.job import Step
from fringebench.stages.settings import OfHologram, OfPoint, ViewArguments

SUBJECTIVE_REFERENCE = Step("subjective_reference", checked=("picture", "amplitude"))
SUBJECTIVE_STIMULUS = Step("subjective_stimulus")
SUBJECTIVE_PLAN = Step("subjective_plan", gathers=True)
SUBJECTIVE_ANALYSIS = Step("subjective_analysis", gathers=True)


@dataclass(frozen=True)
class Framing:
    views: Sequence[ViewArguments]  # one for each frame
    size: Sequence[int]  # of the crop, in pixels
    corner: Sequence[int] | None  # None: the crop is central
    filter: Any  # for `filter_from`, or None


@dataclass(frozen=True)
class ReferenceShot(OfHologram):
    shot: Framing
    frame_rate: float | None  # None for a still


@dataclass(frozen=True)
class CodedShot(ReferenceShot, OfPoint):
    pass


@dataclass(frozen=True)
class Entry:
    """A stimulus of the test. Jobs are given by their keys."""

    name: str
    source: str
    hidden_reference: bool
    training: bool
    colour: bool
    columns: Mapping[str, Any]
    picture_job: str
    reference_job: str
    scoring_jobs: Sequence[str]


@dataclass(frozen=True)
class Trials:
    protocol: str
    running: Mapping[str, Any]  # for `write_plan`
    stimuli: Sequence[Entry]


@dataclass(frozen=True)
class Votes:
    checksums: Sequence[str]
    options: Mapping[str, Any]  # for `analyse`
    paths: Sequence[str] = field(compare=False)
