"""The rule `tables`: every score of a study, in CSV."""

from collections.abc import Sequence
from typing import Any

from fringebench.metrics.table import ctc_columns
from fringebench.report.formats import bjontegaard_grid, latex, markdown
from fringebench.report.rows import POINT_KEY, Row
from fringebench.stages.summary.comparison import bjontegaard_rows
from fringebench.stages.summary.rows import gather
from fringebench.study.job import slug
from fringebench.study.task import RESULTS_FORMAT, Task
from fringebench.support.csv_writer import write_csv
from fringebench.support.errors import FringebenchError
from fringebench.support.files import write_text
from fringebench.support.jsonfiles import read_json, write_json

_PLANE, _VIEW, _PHASE = ctc_columns("hologram"), ctc_columns("view"), ctc_columns("phase")
# Every table has at least these columns, whatever the study. A stage's further scores follow them.
COLUMNS = {
    "rate_distortion": (
        *(*POINT_KEY, "target_bpp", "bpp", "channels", "status", "bitstream", *_PLANE, *_VIEW, *_PHASE),
        *("bits", "encodes", "round_trip_snr", "stretched", "note"),
    ),
    "views": (*POINT_KEY, "target_bpp", "viewpoint", "distance", *_VIEW, "stretched"),
    "bjontegaard": (
        *("hologram", "codec", "plane", "anchor_codec", "anchor_plane", "metric"),
        *("bd_rate_percent", "bd_quality", "overlap", "note"),
    ),
    "frames": (*POINT_KEY, "target_bpp", "frame", "bpp", *_PLANE, *_VIEW, *_PHASE),
    "lossless": (
        *("hologram", "codec", "precision", "bpp", "exact", "hamming", "bitstream", *_PLANE, *_VIEW),
        *("channels", "status", "note"),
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


def write_tables(task: Task) -> None:
    jobs = task.settings["jobs"]
    records = [_current(path, job["digest"]) for path, job in zip(task.inputs["records"], jobs, strict=True)]
    done = list(zip(jobs, records, strict=True))
    tables = gather((job["row"], record["result"]) for job, record in done if job["row"])
    study = task.settings["provenance"]["study"]
    anchor = (study["anchor"]["codec"], study["anchor"]["plane"])
    tables["bjontegaard"] = bjontegaard_rows(tables["rate_distortion"], anchor, study["interpolation"])
    write_json(task.outputs["summary"], tables)

    for name, rows in tables.items():
        extra = _further(rows, name) if name in ("rate_distortion", "views") else []
        write_csv(task.outputs[name], [*COLUMNS[name], *extra], rows)
    viewpoints = (name for hologram in study["holograms"].values() for name in hologram["viewpoints"])
    names = {slug(name): name for name in (*study["holograms"], *study["codecs"], *viewpoints)}
    timings = [
        {"rule": job["rule"], **(job["row"] or _named(job["wildcards"], names)), **record["usage"]}
        for job, record in done
    ]
    write_csv(task.outputs["timings"], COLUMNS["timings"], timings)
    grid = bjontegaard_grid(tables["bjontegaard"])
    write_text(task.outputs["markdown"], markdown(grid))
    write_text(task.outputs["latex"], latex(grid))
    write_json(task.outputs["provenance"], {"format": RESULTS_FORMAT, **task.settings["provenance"]})


def _current(path: str, digest: str) -> dict[str, Any]:
    """A job's record, checked: Snakemake goes by dates, and a wrong clock must not give a wrong table."""
    record = read_json(path)
    if record["digest"] != digest:
        raise FringebenchError(
            f"{path} belongs to an earlier version of the study. Delete it, and run again."
        )
    return record


def _named(wildcards: dict[str, str], names: dict[str, str]) -> Row:
    """Wildcards as the study spells them, so that the row can be joined with those of other jobs."""
    return {
        key: float(value) if key == "distance" else names.get(value, value)
        for key, value in wildcards.items()
    }


def _further(rows: Sequence[Row], table: str) -> list[str]:
    return [
        name for name in dict.fromkeys(name for row in rows for name in row) if name not in COLUMNS[table]
    ]
