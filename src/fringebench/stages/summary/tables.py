"""The rule `tables`: every score of a study, in CSV."""

from collections.abc import Mapping, Sequence
from typing import Any

from fringebench.jobs.record import RESULTS_FORMAT, Record
from fringebench.jobs.task import Task
from fringebench.report.formats import bjontegaard_grid, latex, markdown
from fringebench.report.rows import POINT_KEY, Row, key_of
from fringebench.stages.summary.columns import COLUMNS, LAST_COLUMNS
from fringebench.stages.summary.findings import Scope, with_findings
from fringebench.stages.summary.rows import gather
from fringebench.stages.summary.settings import Listed, Tables
from fringebench.study.names import slug
from fringebench.support.csv_writer import write_csv
from fringebench.support.errors import FringebenchError
from fringebench.support.files import write_text
from fringebench.support.jsonfiles import write_json


def write_tables(task: Task[Tables]) -> None:
    done = [(job, task.records[job.key]) for job in task.settings.jobs]
    _check(done)
    study = task.settings.provenance["study"]
    tables = gather((dict(job.row), _result(record)) for job, record in done if job.row)
    _add_origins([*tables["rate_distortion"], *tables["lossless"]], done)
    tables["rate_distortion"] += map(dict, task.settings.published)
    scope = Scope.of(study)
    tables = with_findings(tables, scope)
    write_json(task.outputs["data"], {**tables, "pictures": _pictures(done, task.records)})

    for name, rows in tables.items():
        write_csv(task.outputs[name], _columns(name, rows, scope), rows)
    viewpoints = (name for hologram in study["holograms"].values() for name in hologram["viewpoints"])
    names = {slug(name): name for name in (*study["holograms"], *study["codecs"], *viewpoints)}
    timings = [
        {"rule": record.rule, **(job.row or _named(record.wildcards, names)), **record.usage}
        | record.result.get("times", {})
        for job, record in done
        if not (job.row and "origin" in job.row)  # copying a precomputed point is no time of its codec
    ]
    write_csv(task.outputs["timings"], COLUMNS["timings"], timings)
    grid = bjontegaard_grid(tables["bjontegaard"], metrics=scope.metrics)
    write_text(task.outputs["markdown"], markdown(grid))
    write_text(task.outputs["latex"], latex(grid))
    write_json(task.outputs["provenance"], {"format": RESULTS_FORMAT, **task.settings.provenance})


def _check(done: Sequence[tuple[Listed, Record]]) -> None:
    """The last guard against a row that mixes two studies or two bitstreams."""
    bitstreams: dict[tuple, str] = {}
    for job, record in done:
        if record.identity != job.identity:
            raise FringebenchError(f"The record of {job.key} belongs to another study. Run again.")
        if job.row and record.bitstream and not record.failure:
            point = key_of(dict(job.row), POINT_KEY)
            if bitstreams.setdefault(point, record.bitstream) != record.bitstream:
                raise FringebenchError(
                    f"{', '.join(point)} came out differently when it was coded again. "
                    "Run again, to score the new bitstream."
                )


def _result(record: Record) -> dict[str, Any]:
    if "bitstream" not in record.files or record.failure:
        return record.result
    return {
        **record.result,
        "scores": {**record.result["scores"], "bitstream": record.files["bitstream"].path},
    }


def _add_origins(points: Sequence[Row], done: Sequence[tuple[Listed, Record]]) -> None:
    """A point counts as reused if any of its scores was taken over."""
    sources: dict[tuple, dict[str, None]] = {}
    for job, record in done:
        if job.row and record.reused_from:
            sources.setdefault(key_of(dict(job.row), POINT_KEY), {})[record.reused_from] = None
    for row in points:
        names = sources.get(key_of(row, POINT_KEY))
        row.setdefault("origin", "reused" if names else "measured")
        row |= {"reused_from": ", ".join(names)} if names else {}


def _pictures(done: Sequence[tuple[Listed, Record]], records: Mapping[str, Record]) -> list[Row]:
    """The pairs of pictures for the report. Results may have been taken over without theirs."""
    pairs = []
    for job, record in done:
        if job.row and job.reference and not record.failure:
            original = records[job.reference]
            reference = original.path("preview") or original.path("phase")
            decoded = record.path("preview") or record.path("error")
            # A phase map's caption gives its colour scale.
            captions = [one.result["caption"] for one in (original, record) if "caption" in one.result]
            if reference and decoded:
                paths: Row = {"reference": reference, "decoded": decoded}
                paths |= {"full_reference": original.path("image"), "full_decoded": record.path("image")}
                pairs.append({**job.row, **paths, "captions": captions})
    return pairs


def _named(wildcards: Mapping[str, str], names: dict[str, str]) -> Row:
    """Wildcards as the study spells them, so that the row can be joined with those of other jobs."""
    return {
        key: float(value) if key == "distance" else names.get(value, value)
        for key, value in wildcards.items()
    }


def _columns(table: str, rows: Sequence[Row], scope: Scope) -> list[str]:
    last = LAST_COLUMNS if table == "rate_distortion" else ()
    further = [name for name in dict.fromkeys(name for row in rows for name in row) if name not in last]
    if table not in ("rate_distortion", "views"):
        further = [name for name in further if name in scope.metrics]
    return list(dict.fromkeys([*COLUMNS[table], *further, *last]))
