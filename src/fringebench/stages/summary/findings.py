"""All the tables of a study, worked out from the scores of its points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fringebench.metrics.table import Metric, metrics_with
from fringebench.report.rows import POINT_KEY, Curve, Row, grouped, key_of
from fringebench.stages.summary.deltas import bjontegaard_rows, distinct, stalls
from fringebench.stages.summary.means import mean_curve_rows, summary_rows
from fringebench.stages.summary.times import time_rows

Tables = dict[str, list[Row]]
_MANY_HOLOGRAMS = 8


@dataclass(frozen=True)
class Scope:
    """What the summary must know of the study."""

    codecs: Sequence[str]
    anchor: Curve
    interpolation: str
    groups: Mapping[str, Sequence[str]]  # the holograms of `all`, and of each named group
    metrics: Mapping[str, Metric]  # the built-in ones and the user's

    @property
    def is_large(self) -> bool:
        return len(self.groups["all"]) > _MANY_HOLOGRAMS

    @property
    def reported(self) -> list[str]:
        """The metrics whose plots the report shows for each hologram. The rest are in figures/ alone."""
        metrics = self.metrics.items()
        return [
            name for name, metric in metrics if not self.is_large or metric.leading or metric.on == "phase"
        ]

    @classmethod
    def of(cls, study: Mapping[str, Any]) -> "Scope":
        """From the `study` in provenance.json, of any release."""
        groups = {"all": list(study["holograms"])}
        for name, hologram in study["holograms"].items():
            if hologram.get("group") not in (None, "all"):
                groups.setdefault(hologram["group"], []).append(name)
        anchor = study["anchor"]["codec"], study["anchor"]["plane"]
        metrics = metrics_with(study.get("metrics") or {})
        return cls(list(study["codecs"]), anchor, study["interpolation"], groups, metrics)


def with_findings(gathered: Tables, scope: Scope) -> Tables:
    """The tables of `gather`, and those that follow from them."""
    tables = dict(gathered)
    points = tables["rate_distortion"]
    for curve in grouped(points, "hologram", "codec", "plane").values():
        stalled = stalls(distinct(curve))
        for row in curve:
            row.update(origin=row.get("origin", "measured"), stalled=stalled)
    tables["bjontegaard"] = bjontegaard_rows(
        points, scope.anchor, scope.interpolation, scope.metrics.values()
    )
    # Times from another machine cannot be compared with ours.
    own = {key_of(row, POINT_KEY) for row in points if row["origin"] == "measured"}
    runs = [run for run in tables.pop("runs") if key_of(run, POINT_KEY) in own]
    tables["timings_by_codec"] = time_rows(runs, scope.anchor)
    return tables | means_of(tables, scope)


def means_of(tables: Tables, scope: Scope) -> Tables:
    return {
        "summary": summary_rows(tables["bjontegaard"], scope.groups),
        "mean_curves": mean_curve_rows(
            tables["rate_distortion"], scope.groups, scope.metrics.values(), scope.anchor
        ),
    }
