"""The rule `report`: the figures and LaTeX tables of the whole study, and the HTML page."""

from dataclasses import replace
from pathlib import Path

from fringebench.jobs.task import Result, Task
from fringebench.report.page import Contents, Plot, report_page
from fringebench.report.styling import Styling
from fringebench.report.summary_table import summary_latex
from fringebench.stages.summary.contents import answer_of, relabelled_rows, relabelled_scope
from fringebench.stages.summary.drawings import overview_drawings
from fringebench.stages.summary.figures import save_drawings
from fringebench.stages.summary.findings import Scope, Tables
from fringebench.stages.summary.rows import read_summary
from fringebench.stages.summary.settings import Report
from fringebench.stages.summary.standings import standings_of
from fringebench.support.files import write_text
from fringebench.support.jsonfiles import read_json


def write_report(task: Task[Report]) -> Result:
    tables, provenance = read_summary(task.inputs["data"]), read_json(task.inputs["provenance"])
    scope, styling = Scope.of(provenance["study"]), task.settings.styling
    latex = _write_latex(tables, scope, styling, Path(task.inputs["summary"]))
    drawings, folder = overview_drawings(tables, scope, styling), task.outputs["plots"]
    shown = {f"mean-{name}": name for name, metric in scope.metrics.items() if metric.leading}
    save_drawings(drawings, task.outputs["figures"], styling.formats, folder, shown)

    # The page has the figures' labels throughout.
    tables = {name: relabelled_rows(rows, styling) for name, rows in tables.items()}
    scope = relabelled_scope(scope, styling)
    plots = zip(task.settings.holograms, task.inputs["plots"], task.inputs["plot_lists"], strict=True)
    contents = Contents(
        task.settings.title,
        provenance,
        tables,
        scope.metrics,
        answer_of(tables, scope),
        replace(styling, codecs=scope.codecs, order=list(map(styling.label, styling.order))),
        task.settings.notes,
        [_plot(scope, metric, folder / f"{stem}.svg") for stem, metric in shown.items() if stem in drawings],
        {
            styling.label(hologram): [
                _plot(scope, name, Path(own, f"{name}.svg"))
                for name in read_json(record)["result"]["figures"]
            ]
            for hologram, own, record in plots
        },
        [Path(path).read_text(encoding="utf-8") for path in task.inputs["sections"]],
    )
    write_text(task.outputs["report"], report_page(contents))
    return {"further_files": latex}


def _write_latex(tables: Tables, scope: Scope, styling: Styling, summary: Path) -> list[str]:
    """A table for each metric that has a curve to compare, beside the `summary`. Returns their paths."""
    paths = []
    for name, metric in scope.metrics.items():
        if standings := standings_of(tables["bjontegaard"], tables["rate_distortion"], scope.groups, metric):
            path = summary.with_name(f"{summary.stem}-{name}.tex")
            write_text(path, summary_latex(standings, styling))
            paths.append(path.as_posix())
    return paths


def _plot(scope: Scope, name: str, path: Path) -> Plot:
    label = scope.metrics[name].axis if name in scope.metrics else "Corner view against centre view"
    return Plot(label, path.read_bytes())
