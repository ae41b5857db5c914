"""The benchmark's steps, with their revisions and the settings of their jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fringebench.jobs.job import Step
from fringebench.stages.settings import Clip, OfHologram, OfPoint, ViewArguments

SYNTHESIZE = Step("synthesize", checked=("hologram",))
ENCODE = Step("encode", checked=("bitstream",))  # a change to one codec belongs in coding/revisions.py
DECODE = Step("decode")
REFERENCE_VIEW = Step("reference_view", checked=("image",))
SCORE_VIEW = Step("score_view")
REFERENCE_PHASE = Step("reference_phase")
SCORE_PHASE = Step("score_phase")


@dataclass(frozen=True)
class Scene:
    source: Mapping[str, Any]
    reader_revision: int | None  # for the scene's files; None for the first
    scene: Any = field(compare=False)  # these three as `synthesize` takes them
    options: Mapping[str, Any] = field(compare=False)
    folder: str = field(compare=False)


@dataclass(frozen=True)
class Goal:
    """One of `bitrate`, `setting` and `precision` is given."""

    bitrate: float | None  # bits per sample and channel
    setting: float | None
    precision: str | None
    plane: str
    distance: float | None  # metres: the object plane's, or a hint to a codec under test


@dataclass(frozen=True)
class Coding(OfPoint):
    goal: Goal


@dataclass(frozen=True)
class TargetPicture:
    """What a view of a phase-only hologram is scored against: a file, or the picture of its scene."""

    checksum: str
    path: str | None = field(compare=False)
    scene: Scene | None = field(compare=False)


@dataclass(frozen=True)
class ReferenceView(OfHologram):
    view: ViewArguments
    clip: Clip
    target: TargetPicture | None = None
    is_kept: bool = field(default=True, compare=False)  # a temporary picture is not worth compressing


@dataclass(frozen=True)
class FurtherMetric:
    """A user's function, known by its file's content. A built-in metric has none of these."""

    function: str | None
    checksums: Sequence[str] | None
    path: str | None = field(compare=False)


@dataclass(frozen=True)
class ScoredView(OfPoint):
    view: ViewArguments
    reduction: int  # of each side of the picture that is kept
    target: TargetPicture | None = None
    metrics: Mapping[str, FurtherMetric] | None = None


@dataclass(frozen=True)
class ReferencePhase(OfHologram):
    metrology: Mapping[str, Any]  # the keywords of `MetrologyOptions`
    background: Mapping[str, Any] | None  # its checksum and variable
    background_path: str | None = field(compare=False)


@dataclass(frozen=True)
class ScoredPhase(ReferencePhase, OfPoint):
    pass
