"""Which figures a study has. Each is drawn only when its function is called."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from fringebench.jobs.folder import RECORDS
from fringebench.report.curves import corner_figure, curves_figure, grid_capacity, grid_figure, mean_figure
from fringebench.report.rows import Row, finite, grouped
from fringebench.report.styling import Styling
from fringebench.stages.summary.answer import corner_rows
from fringebench.stages.summary.findings import Scope, Tables
from fringebench.stages.summary.means import behind_means
from fringebench.stages.summary.settings import Figures, Strip
from fringebench.stages.summary.strip import draw_strip, strip_choice
from fringebench.study.names import slug
from fringebench.support.jsonfiles import read_json

Drawings = dict[str, Callable[[], Figure]]  # by the file's name without its suffix


def hologram_drawings(tables: Tables, scope: Scope, settings: Figures, folder: Path = Path()) -> Drawings:
    """A plot of every metric that the hologram has, `corner` and `strip`. `folder` is the results folder."""
    name, styling, centre_and_corner = settings.name, settings.styling, settings.centre_and_corner
    points = [row for row in tables["rate_distortion"] if row["hologram"] == name]
    drawings: Drawings = {
        metric.name: partial(curves_figure, rows, metric, styling)
        for metric in scope.metrics.values()
        if (rows := _scored(points, metric.name))
    }
    views = [row for row in tables["views"] if row["hologram"] == name]
    if centre_and_corner and (rows := corner_rows(views, *centre_and_corner)):
        drawings["corner"] = partial(corner_figure, rows, points, centre_and_corner, styling)
    if settings.strip and (rows := strip_choice(tables, name, settings.strip, folder)):
        drawings["strip"] = partial(draw_strip, rows, settings.strip.crop, styling)
    return drawings


def overview_drawings(tables: Tables, scope: Scope, styling: Styling) -> Drawings:
    """For every metric that several holograms have: the mean curves of each group, and the grid."""
    points, drawings = tables["rate_distortion"], Drawings()
    most = grid_capacity(styling)
    for (name, group), means in grouped(tables["mean_curves"], "metric", "group").items():
        if group == "all" or len(scope.groups[group]) < len(scope.groups["all"]):
            metric = scope.metrics[name]
            behind = behind_means(points, scope.groups[group], metric, scope.anchor)
            stem = f"mean-{name}" + f"-{slug(group)}" * (group != "all")
            drawings[stem] = partial(mean_figure, means, behind, metric, styling)
    for metric in scope.metrics.values():
        holograms = list(grouped(_scored(points, metric.name), "hologram").values())
        for page, start in enumerate(range(0, len(holograms), most) if holograms[1:] else (), 1):
            rows = [row for own in holograms[start : start + most] for row in own]
            drawings[f"grid-{metric.name}" + f"-{page}" * (page > 1)] = partial(
                grid_figure, rows, metric, styling
            )
    return drawings


def stored_drawings(folder: Path, tables: Tables, scope: Scope) -> Drawings:
    """All figures of a results folder, as its jobs drew them; in the default look if it has no records."""
    data, styling = folder / "work/summary.json", Styling(scope.codecs)
    tables = tables | {"pictures": read_json(data).get("pictures", []) if data.is_file() else []}
    drawings = Drawings()
    for (name,) in grouped(tables["rate_distortion"], "hologram"):
        record = folder / RECORDS / "figures" / f"{slug(name)}.json"
        stored = read_json(record)["recipe"]["settings"] if record.is_file() else {}
        styling = Styling(**stored["styling"]) if "styling" in stored else styling
        strip = Strip(**stored["strip"]) if "strip" in stored else None
        own = hologram_drawings(
            tables, scope, Figures(name, styling, stored.get("centre_and_corner"), strip), folder
        )
        drawings |= {f"{name}/{stem}": draw for stem, draw in own.items()}
    return drawings | {
        f"_all/{stem}": draw for stem, draw in overview_drawings(tables, scope, styling).items()
    }


def _scored(points: list[Row], metric: str) -> list[Row]:
    return [row for row in points if row.get("status") != "failed" and finite(row.get(metric))]
