"""The rule `tables`: every score of a study, in CSV."""

from collections.abc import Mapping, Sequence
from typing import Any

from fringebench.jobs.record import RESULTS_FORMAT, Record
from fringebench.jobs.task import Task
from fringebench.metrics.table import ctc_columns
from fringebench.report.formats import bjontegaard_grid, latex, markdown
from fringebench.report.rows import POINT_KEY, Row, key_of
from fringebench.stages.summary.comparison import bjontegaard_rows
from fringebench.stages.summary.rows import gather
from fringebench.stages.summary.settings import Listed, Tables
from fringebench.study.names import slug
from fringebench.support.csv_writer import write_csv
from fringebench.support.errors import FringebenchError
from fringebench.support.files import write_text
from fringebench.support.jsonfiles import write_json

_PLANE, _VIEW, _PHASE = ctc_columns("hologram"), ctc_columns("view"), ctc_columns("phase")
_ORIGIN = ("origin", "reused_from")
# Every table has at least these columns, whatever the study. A stage's further scores follow them.
COLUMNS = {
    "rate_distortion": (
        *(*POINT_KEY, "target_bpp", "bpp", "channels", "status", "bitstream", *_PLANE, *_VIEW, *_PHASE),
        *("bits", "encodes", "round_trip_snr", "stretched", "note", *_ORIGIN),
    ),
    "views": (*POINT_KEY, "target_bpp", "viewpoint", "distance", *_VIEW, "stretched"),
    "bjontegaard": (
        *("hologram", "codec", "plane", "anchor_codec", "anchor_plane", "metric"),
        *("bd_rate_percent", "bd_quality", "overlap", "note"),
    ),
    "frames": (*POINT_KEY, "target_bpp", "frame", "bpp", *_PLANE, *_VIEW, *_PHASE),
    "lossless": (
        *("hologram", "codec", "precision", "bpp", "exact", "hamming", "bitstream", *_PLANE, *_VIEW),
        *("channels", "status", "note", *_ORIGIN),
    ),
    "timings": (
        "rule",
        *POINT_KEY,
        "viewpoint",
        "distance",
        "seconds",
        "cpu_seconds",
        "threads",
        "peak_memory_mb",
    ),
}


def write_tables(task: Task[Tables]) -> None:
    done = [(job, task.records[job.key]) for job in task.settings.jobs]
    _check(done)
    tables = gather((dict(job.row), _result(record)) for job, record in done if job.row)
    _add_origins([*tables["rate_distortion"], *tables["lossless"]], done)
    study = task.settings.provenance["study"]
    anchor = (study["anchor"]["codec"], study["anchor"]["plane"])
    tables["bjontegaard"] = bjontegaard_rows(tables["rate_distortion"], anchor, study["interpolation"])
    write_json(task.outputs["data"], {**tables, "pictures": _pictures(done, task.records)})

    for name, rows in tables.items():
        extra = _further(rows, name) if name in ("rate_distortion", "views") else []
        write_csv(task.outputs[name], [*COLUMNS[name], *extra], rows)
    viewpoints = (name for hologram in study["holograms"].values() for name in hologram["viewpoints"])
    names = {slug(name): name for name in (*study["holograms"], *study["codecs"], *viewpoints)}
    timings = [
        {"rule": record.rule, **(job.row or _named(record.wildcards, names)), **record.usage}
        for job, record in done
    ]
    write_csv(task.outputs["timings"], COLUMNS["timings"], timings)
    grid = bjontegaard_grid(tables["bjontegaard"])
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
        row |= {"origin": "reused", "reused_from": ", ".join(names)} if names else {"origin": "measured"}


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
                pairs.append({**job.row, "reference": reference, "decoded": decoded, "captions": captions})
    return pairs


def _named(wildcards: Mapping[str, str], names: dict[str, str]) -> Row:
    """Wildcards as the study spells them, so that the row can be joined with those of other jobs."""
    return {
        key: float(value) if key == "distance" else names.get(value, value)
        for key, value in wildcards.items()
    }


def _further(rows: Sequence[Row], table: str) -> list[str]:
    return [
        name for name in dict.fromkeys(name for row in rows for name in row) if name not in COLUMNS[table]
    ]
