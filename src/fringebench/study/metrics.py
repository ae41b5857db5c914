"""The section `metrics`: further metrics of views, built in or the user's own."""

import ast
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fringebench.coding.plugins.classes import with_neighbours
from fringebench.coding.plugins.data_files import data_files
from fringebench.metrics.table import METRICS, measured_on
from fringebench.study.fields import Name, Names, Section, validate
from fringebench.study.ledger import Ledger
from fringebench.study.source import locate
from fringebench.study.viewing import Viewing
from fringebench.support.errors import FringebenchError, suggestion

# The other columns of the tables of scores, and the figures that are no metric's.
TAKEN = frozenset(
    [
        "hologram",
        "codec",
        "plane",
        "point",
        "target_bpp",
        "bpp",
        "channels",
        "status",
        "bitstream",
        "bits",
        "encodes",
        "round_trip_snr",
        "stretched",
        "note",
        "origin",
        "reused_from",
        "stalled",
        "viewpoint",
        "distance",
        "frame",
        "precision",
        "exact",
        "group",
        "metric",
        "score",
        "rate",
        "corner",
        "strip",
        "reference",
        "decoded",
    ]
)


class _Entry(Section):
    path: Name
    function: Name | None = None
    higher_is_better: bool = True
    label: Name | None = None
    unit: Name | None = None
    files: Names | None = None  # that it reads


@dataclass(frozen=True)
class StudyMetric:
    """A built-in metric has only its name."""

    name: str
    described: dict[str, Any]  # for provenance.json, as `metrics_with` takes it
    path: Path | None = None
    function: str | None = None
    checksums: list[str] | None = None  # of the file, and of the modules and data that it loads
    unlisted: tuple[Path, ...] = ()  # data files beside it that are not among those


def resolve_metric(name: str, given: dict[str, Any], folder: Path, ledger: Ledger) -> StudyMetric:
    if name in METRICS:
        if given:
            raise FringebenchError("this metric is built in, and has no options. Give your own another name.")
        return StudyMetric(name, {})
    if not given:
        optional = [metric.name for metric in measured_on("view") if metric.optional]
        raise FringebenchError(
            f"no such metric is built in. {suggestion(name, optional)} For your own, give its `path`."
        )
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name, re.IGNORECASE | re.ASCII):
        raise FringebenchError(
            "the name becomes a column and a file's. Use letters, digits and _, and a `label`."
        )
    if name.lower() in {*TAKEN, *METRICS} or name.startswith("uncoded_"):
        raise FringebenchError("the tables use this name already. Choose another.")
    entry = validate(_Entry, given)
    path, function = locate(folder, entry.path), entry.function or name
    _check_defined(path, function)
    listed = [locate(folder, typed) for typed in entry.files or ()]
    if absent := [file for file in listed if not file.is_file()]:
        raise FringebenchError(f"{absent[0]} is not a file. Check `files`, which are relative to the study.")
    declared = with_neighbours([path, *listed])
    loaded, unlisted = data_files(declared)
    checksums = [ledger.checksum(file) for file in (*declared, *loaded)]
    described = entry.model_dump(exclude={"files"}) | {"function": function, "sha256": checksums}
    return StudyMetric(name, described, path, function, checksums, tuple(unlisted))


def too_small_for(metrics: Iterable[str], viewings: Mapping[str, Viewing]) -> list[str]:
    """Notes on the built-in metrics that were asked for, and that some views cannot have."""
    notes = []
    for metric in (METRICS[name] for name in metrics if name in METRICS and METRICS[name].on == "view"):
        small = [
            name
            for name, viewing in viewings.items()
            if any(
                min(viewing.geometry(viewing.viewpoints[v], z).shape[:2]) < metric.smallest_side
                for v, z in viewing.views
            )
        ]
        if small:
            where = ", ".join(small) if len(small) <= 5 else f"{len(small)} holograms"
            notes.append(
                f"{metric.name} is left out for {where}: it needs {metric.smallest_side} pixels a side."
            )
    return notes


def _check_defined(path: Path, function: str) -> None:
    """Without running the file, which may take a minute to load its network."""
    if not path.is_file():
        raise FringebenchError(f"{path} is not a file. Check `path`, which is relative to the study.")
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
    except (SyntaxError, ValueError) as error:
        raise FringebenchError(f"{path} is not valid Python: {error}.") from None
    names = [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    names += [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    names += [node.asname or node.name for node in nodes if isinstance(node, ast.alias)]
    if function not in names and "*" not in names:
        cure = suggestion(function, names) if names else "Define it there."
        raise FringebenchError(f"{path} has no function '{function}'. {cure}")
