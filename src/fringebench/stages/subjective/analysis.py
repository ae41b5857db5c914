"""The rule `subjective_analysis`: the votes' tables and figures, and their section of the report."""

from pathlib import Path

from fringebench.jobs.task import Task
from fringebench.report.formats import Grid, grid_of
from fringebench.report.gallery import data_uri
from fringebench.report.subjective_output import write_analysis
from fringebench.report.templates import render
from fringebench.stages.subjective.settings import Votes
from fringebench.subjective.analysis import analyse
from fringebench.subjective.groups import records
from fringebench.subjective.objective import Unmatched
from fringebench.subjective.results import TABLES, Analysis
from fringebench.support.files import write_text

_NAMES = {"source": "Source", "stimulus": "Stimulus", "display": "Display"}
_INTERVAL = {"ci95": "± (95%)", "n": "Votes"}
# The tables that the report shows, with the headings of their columns.
_SHOWN = {
    "mos": _NAMES | {"bpp": "Rate (bpp)", "mos": "MOS"} | _INTERVAL,
    "scale": _NAMES | {"bpp": "Rate (bpp)", "score": "Score"} | _INTERVAL,
    "detection": _NAMES
    | {"bpp": "Rate (bpp)", "error": "Error", "detection_rate": "Test worse", "same_rate": "Same"}
    | {"reference_worse_rate": "Original worse", "unrecognisable_rate": "Unrecognisable", "n": "Votes"},
    "thresholds": _NAMES
    | {"codec": "Codec", "plane": "Plane", "threshold": "Threshold", "against": "In", "value": "Value"}
    | {"low": "From (95%)", "high": "To", "note": "Note"},
    "prediction": _NAMES
    | {"metric": "Metric", "group": "Group", "model": "Model", "n": "Stimuli", "pearson": "Pearson"}
    | {"spearman": "Spearman", "kendall": "Kendall", "rmse": "RMSE", "note": "Note"},
    "comparisons": {"from": "From", "to": "To", "within": "Within", "mean_difference": "Difference"}
    | {"ci95": "± (95%)", "pearson": "Pearson", "pearson_fitted": "Pearson, mapped"}
    | {"robustness": "Robustness", "note": "Note"},
}


def analyse_votes(task: Task[Votes]) -> None:
    votes, options, folder = task.settings.paths, dict(task.settings.options), task.outputs["folder"]
    metrics = () if "failure" in task.result_of("planning") else task.inputs["stimuli"]
    try:
        analysis = analyse(votes, metrics=metrics, **options)
    except Unmatched:
        options.update(by=None, normalise=False)
        analysis = analyse(votes, **options)
        analysis.warnings.append("The votes name none of this study's stimuli, so its scores are not fitted.")
    # The report may be passed on, and should not name the folders of this machine.
    for path in votes:
        analysis.warnings = [warning.replace(path, Path(path).name) for warning in analysis.warnings]
    figures = [
        (caption, data_uri((folder / "figures" / f"{stem}.svg").read_bytes(), ".svg"))
        for stem, caption in write_analysis(analysis, folder).items()
    ]
    grids = [_grid(analysis, name) for name in _SHOWN if name in analysis.tables]
    words = {"summary": _summary(analysis), "warnings": analysis.warnings}
    write_text(task.outputs["section"], render("subjective.html", figures=figures, grids=grids, **words))


def _grid(analysis: Analysis, name: str) -> Grid:
    table = analysis.tables[name]
    rows = records(table.astype(object).where(table.notna(), None))
    return grid_of(rows, _SHOWN[name], f"{TABLES[name]}, from subjective/analysis/{name}.csv.")


def _summary(analysis: Analysis) -> str:
    found = analysis.summary
    text = " ".join(
        f"{name.title()}: {found[name]}." for name in ("votes", "stimuli", "subjects") if found[name]
    )
    if found.get("screening", "none") != "none":
        text += f" Screening ({found['screening']}) rejected {', '.join(found['rejected']) or 'nobody'}."
    if "reference_worse_rate" in found:
        text += f" The original was judged worse in {found['reference_worse_rate']:.1%} of the votes."
    return text
