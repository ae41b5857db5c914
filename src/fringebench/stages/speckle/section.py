"""The rule `speckle_table`: the scores of every filtered picture, as a table and in the report."""

import io
from pathlib import Path

from fringebench.jobs.task import Task
from fringebench.metrics.no_reference.assessment import METRICS
from fringebench.report.formats import grid_of
from fringebench.report.gallery import data_uri
from fringebench.report.rows import grouped
from fringebench.report.templates import render
from fringebench.stages.speckle.settings import Table
from fringebench.stages.summary.rows import revived
from fringebench.support.csv_writer import write_csv
from fringebench.support.files import write_text
from fringebench.support.images import open_own_picture

_HEADINGS = {"filter": "Filter", "level": "Level", "parameters": "Parameters"}
_HEADINGS |= {name: name.upper() for name in METRICS}


def write_section(task: Task[Table]) -> None:
    rows = [
        {**picture.cells, "image": task.file_of(picture.job, "image")}
        | revived(task.records[picture.job].result["scores"])
        for picture in task.settings.pictures
    ]
    tests = [
        {"folder": Path(task.file_of(key, "plan")).parent, **about}
        for key, about in task.settings.tests.items()
    ]
    write_csv(task.outputs["table"], ("hologram", *_HEADINGS, "image"), rows)
    by_name = grouped(rows, "hologram")
    holograms = [
        {"name": name, "sheet": _embedded(sheet), "scores": grid_of(by_name[name,], _HEADINGS)}
        for name, sheet in zip(task.settings.holograms, task.inputs["sheets"], strict=True)
    ]
    write_text(task.outputs["section"], render("speckle.html", holograms=holograms, tests=tests))


def _embedded(path: str) -> str:
    content = io.BytesIO()
    with open_own_picture(path) as sheet:
        sheet.save(content, "JPEG", quality=88, subsampling=0)
    return data_uri(content.getvalue(), ".jpg")
