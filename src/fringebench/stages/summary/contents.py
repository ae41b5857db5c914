"""What the report says, from the tables."""

from collections.abc import Iterable
from dataclasses import replace

from fringebench.report.answer import Answer, Ranking
from fringebench.report.rows import Row
from fringebench.report.styling import Styling
from fringebench.stages.summary.answer import phase_limit_rows, verdict, winners
from fringebench.stages.summary.findings import Scope, Tables
from fringebench.stages.summary.standings import standings_of

_NAMES = ("hologram", "group", "codec", "anchor_codec")


def answer_of(tables: Tables, scope: Scope) -> Answer:
    points, deltas = tables["rate_distortion"], tables["bjontegaard"]
    rankings = [
        Ranking(standings, verdict(deltas, metric), winners(deltas, metric))
        for metric in scope.metrics.values()
        if metric.leading and (standings := standings_of(deltas, points, scope.groups, metric))
    ]
    return Answer(rankings, phase_limit_rows(points))


def relabelled_rows(rows: Iterable[Row], styling: Styling) -> list[Row]:
    return [row | {key: styling.label(row[key]) for key in _NAMES if key in row} for row in rows]


def relabelled_scope(scope: Scope, styling: Styling) -> Scope:
    label = styling.label
    return replace(
        scope,
        codecs=list(map(label, scope.codecs)),
        anchor=(label(scope.anchor[0]), scope.anchor[1]),
        groups={label(group): list(map(label, names)) for group, names in scope.groups.items()},
        metrics={name: styling.relabelled(metric) for name, metric in scope.metrics.items()},
    )
