"""From the records of jobs to the rows of tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from fringebench.report.rows import POINT_KEY, VIEW_KEY, Row, grouped, key_of
from fringebench.support.jsonfiles import read_json


def gather(results: Iterable[tuple[Row, dict[str, Any]]]) -> dict[str, list[Row]]:
    """The tables of scores, and the timed `runs`, from each job's row and result."""
    points: dict[tuple, Row] = {}
    views: dict[tuple, Row] = {}
    frames: dict[tuple, Row] = {}
    frame_views: dict[tuple, Row] = {}
    times: dict[tuple, Row] = {}
    for row, result in results:
        is_view = "viewpoint" in row
        point = points.setdefault(key_of(row, POINT_KEY), {} if is_view else dict(row))
        if "failure" in result:
            point.update(status="failed", note=result["failure"])
            continue
        key = key_of(row, VIEW_KEY if is_view else POINT_KEY)
        (views.setdefault(key, dict(row)) if is_view else point).update(revived(result["scores"]))
        if "times" in result:
            times.setdefault(key, dict(row)).update(result["times"])
        for frame, scores in enumerate(result.get("frames", ())):
            table = frame_views if is_view else frames
            table.setdefault((*key, frame), {**row, "frame": frame}).update(revived(scores))
    _add_view_means(points, views.values(), POINT_KEY)
    _add_view_means(frames, frame_views.values(), (*POINT_KEY, "frame"))
    return {
        "rate_distortion": [row for row in points.values() if "precision" not in row],
        "lossless": [row for row in points.values() if "precision" in row],
        "views": list(views.values()),
        "frames": list(frames.values()),
        "runs": list(times.values()),
    }


def read_summary(path: str | Path) -> dict[str, list[Row]]:
    """The tables as the rule `tables` left them for the rules after it."""
    return {name: list(map(revived, rows)) for name, rows in read_json(path).items()}


def revived(row: Row) -> Row:
    """A row from JSON, which holds infinity as text."""
    names = (*VIEW_KEY, "anchor_codec", "group", "metric", "reused_from")
    return {
        key: float(cell) if cell in ("inf", "-inf") and key not in names else cell
        for key, cell in row.items()
    }


def _add_view_means(table: dict[tuple, Row], views: Iterable[Row], columns: Sequence[str]) -> None:
    identity = {*VIEW_KEY, "target_bpp", "frame"}
    for key, group in grouped(views, *columns).items():
        for name in [name for name in group[0] if name not in identity]:
            values = [view.get(name) for view in group]
            # A mean over some of the views could not be compared with a mean over all.
            if None not in values:
                table[key][name] = any(values) if isinstance(values[0], bool) else fmean(values)  # type: ignore[arg-type]
