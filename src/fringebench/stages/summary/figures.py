"""The rule `figures`: one hologram's plots, and its strip."""

import shutil
from collections.abc import Container, Sequence
from pathlib import Path

from fringebench.jobs.task import Task
from fringebench.report.style import save_figure
from fringebench.stages.summary.drawings import Drawings, hologram_drawings
from fringebench.stages.summary.findings import Scope
from fringebench.stages.summary.rows import read_summary
from fringebench.stages.summary.settings import Figures
from fringebench.support.jsonfiles import read_json


def write_figures(task: Task[Figures]) -> dict[str, list[str]]:
    """The result lists the plots that were kept for the report, in order."""
    scope = Scope.of(read_json(task.inputs["provenance"])["study"])
    drawings = hologram_drawings(read_summary(task.inputs["data"]), scope, task.settings)
    shown = [name for name in drawings if name in scope.reported or (name == "corner" and not scope.is_large)]
    save_drawings(
        drawings, task.outputs["folder"], task.settings.styling.formats, task.outputs["plots"], shown
    )
    return {"figures": shown}


def save_drawings(
    drawings: Drawings, folder: Path, formats: Sequence[str], plots: Path, shown: Container[str]
) -> None:
    """Save each in `folder`. The report's go into `plots` too, as SVG, whatever the `formats`."""
    for place in (folder, plots):
        place.mkdir(parents=True, exist_ok=True)
    for name, draw in drawings.items():
        figure = draw()
        save_figure(figure, folder / name, formats)
        if name in shown and "svg" in formats:
            shutil.copyfile(folder / f"{name}.svg", plots / f"{name}.svg")
        elif name in shown:
            save_figure(figure, plots / name, ["svg"])
