"""The steps that sum a study up, with their revisions and the settings of their jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fringebench.jobs.job import Step
from fringebench.report.styling import Styling

TABLES = Step("tables", gathers=True)
FIGURES = Step("figures", gathers=True)
REPORT = Step("report", gathers=True)


@dataclass(frozen=True)
class Listed:
    """A job of the study, as the tables know it."""

    key: str
    identity: str
    row: Mapping[str, Any] | None
    reference: str | None  # the key of the job that has the original of its picture


@dataclass(frozen=True)
class Tables:
    jobs: Sequence[Listed]
    provenance_digest: str
    provenance: Mapping[str, Any] = field(compare=False)  # by its digest, since its nulls count too
    published: Sequence[Mapping[str, Any]] = field(
        default=(), compare=False
    )  # the provenance has their digest


@dataclass(frozen=True)
class Strip:
    viewpoint: str
    distance: float  # metres
    full: bool  # whether to cut it from the views themselves, and not from their previews
    bitrate: float | None = None  # bits per sample and channel
    crop: Sequence[float] | None = None  # top, left, height and width, as shares of the view


@dataclass(frozen=True)
class Figures:
    name: str
    styling: Styling
    centre_and_corner: Sequence[str] | None = None
    strip: Strip | None = None


@dataclass(frozen=True)
class Report:
    title: str
    notes: Sequence[str]
    holograms: Sequence[str]  # those that have figures
    styling: Styling
