"""The rule `figures`: one hologram's plots."""

from fringebench.jobs.task import Task
from fringebench.metrics.table import METRICS
from fringebench.report.figures import plot_corner, plot_curves
from fringebench.report.rows import finite
from fringebench.stages.summary.comparison import corner_rows
from fringebench.stages.summary.rows import read_summary
from fringebench.stages.summary.settings import Figures


def write_figures(task: Task[Figures]) -> dict[str, list[str]]:
    """Plot every metric that the hologram has. The result lists the figures, in order."""
    summary, folder = read_summary(task.inputs["data"]), task.outputs["folder"]
    folder.mkdir(parents=True, exist_ok=True)
    name, codecs = task.settings.name, list(task.settings.codecs)
    points = [
        row for row in summary["rate_distortion"] if row["hologram"] == name and row["status"] != "failed"
    ]
    made = []
    for metric in METRICS:
        if rows := [row for row in points if finite(row.get(metric))]:
            plot_curves(rows, metric, codecs, folder / metric)
            made.append(metric)
    if pair := task.settings.centre_and_corner:
        views = [row for row in summary["views"] if row["hologram"] == name]
        if rows := corner_rows(views, *pair):
            plot_corner(rows, list(pair), codecs, folder / "corner")
            made.append("corner")
    return {"figures": made}
