"""The rule `report`: one HTML file that needs nothing beside it."""

from pathlib import Path
from typing import Any

from fringebench.jobs.task import Task
from fringebench.metrics.table import LEADING, METRICS, PHASE_LIMIT
from fringebench.report.formats import Grid, bjontegaard_grid, grid_of
from fringebench.report.gallery import data_uri, viewers
from fringebench.report.rows import Row, curve_name
from fringebench.report.templates import render
from fringebench.stages.summary.comparison import phase_limit_rows, verdict, winners
from fringebench.stages.summary.rows import read_summary
from fringebench.stages.summary.settings import Report
from fringebench.support.files import write_text
from fringebench.support.jsonfiles import read_json

_NAMES = {"hologram": "Hologram", "codec": "Codec", "plane": "Plane"}
_RATES = {"point": "Point", "target_bpp": "Target (bpp)", "bpp": "Rate (bpp)", "status": "Status"}
_SCORES = {name: measure.axis for name, measure in METRICS.items()}
# The rest are in figures/, where a study of many holograms has them too.
_FIGURES_FOR_MANY = (*LEADING, "wrapped_phase_rmse", "phase_rmse")
_MANY_HOLOGRAMS = 8


def write_report(task: Task[Report]) -> None:
    tables = read_summary(task.inputs["data"])
    points, deltas = tables["rate_distortion"], tables["bjontegaard"]
    page = render(
        "report.html",
        title=task.settings.title,
        notes=task.settings.notes,
        provenance=read_json(task.inputs["provenance"]),
        has_codecs=bool(points or tables["lossless"]),
        has_curves=bool(points),
        verdicts=[sentence for metric in LEADING if (sentence := verdict(deltas, metric))],
        winners=_winners(deltas),
        phase_limits=_phase_limits(points),
        figures=_figures(task),
        bjontegaard=bjontegaard_grid(deltas),
        points=grid_of(points, _NAMES | _RATES | _SCORES | {"round_trip_snr": "SNR without a codec (dB)"}),
        lossless=_lossless(tables["lossless"]),
        problems=_problems(points + tables["lossless"]),
        stretched=sum(bool(row.get("stretched")) for row in points),
        viewers=viewers(tables["pictures"], tables),
        sections=[Path(path).read_text(encoding="utf-8") for path in task.inputs["sections"]],
    )
    write_text(task.outputs["report"], page)


def _winners(deltas: list[Row]) -> Grid:
    rows = []
    for metric in LEADING:
        for row in winners(deltas, metric):
            unranked = f"curves without a delta: {row['unranked']}" if row["unranked"] else ""
            note = "; ".join(filter(None, (row["note"], unranked)))
            best = curve_name(row["codec"], row["plane"])
            rows.append({**row, "metric": METRICS[metric].label, "best": best, "note": note})
    columns = {"hologram": "Hologram", "metric": "Metric", "best": "Best", "bd_quality": "Gain (dB)"}
    columns |= {"bd_rate_percent": "Rate (%)", "note": "Note"}
    return grid_of(
        rows, columns, "The best curve for each hologram, and its Bjøntegaard delta to the anchor."
    )


def _phase_limits(points: list[Row]) -> Grid:
    rows = [row if "bpp" in row else {**row, "note": "at no rate tested"} for row in phase_limit_rows(points)]
    columns = _NAMES | {"bpp": "Lowest rate (bpp)"}
    columns |= {"wrapped_phase_rmse": _SCORES["wrapped_phase_rmse"], "note": "Note"}
    return grid_of(
        rows, columns, f"The lowest tested rate with a wrapped phase RMSE of at most {PHASE_LIMIT} rad."
    )


def _lossless(rows: list[Row]) -> Grid:
    columns = {"hologram": "Hologram", "codec": "Codec", "precision": "Precision", "bpp": "Rate (bpp)"}
    columns |= {"exact": "Exact", "hamming": "Hamming distance"}
    return grid_of(rows, columns | _SCORES, "Lossless coding.")


def _problems(points: list[Row]) -> Grid:
    rows = [row for row in points if row["status"] in ("unreachable", "failed")]
    rows += [
        {**row, "note": "the lossless result is not exact"} for row in points if row.get("exact") is False
    ]
    return grid_of(rows, _NAMES | _RATES | {"note": "Cause"})


def _figures(task: Task[Report]) -> dict[str, list[dict[str, Any]]]:
    """Each hologram's plots, by its name."""
    names, figures = task.settings.holograms, {}
    for name, folder, record in zip(names, task.inputs["figures"], task.inputs["figure_lists"], strict=True):
        figures[name] = [
            {
                "label": _SCORES.get(figure, "Corner view against centre view"),
                "source": data_uri(Path(folder, f"{figure}.svg").read_bytes(), ".svg"),
            }
            for figure in read_json(record)["result"]["figures"]
            if len(names) <= _MANY_HOLOGRAMS or figure in _FIGURES_FOR_MANY
        ]
    return figures
