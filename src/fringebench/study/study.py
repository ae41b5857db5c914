"""A study file, read and checked whole."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from fringebench.coding.capabilities import planes_for, precisions_for
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.sources import MissingFiles
from fringebench.metrics.table import METRICS
from fringebench.study.codecs import StudyCodec, resolve_codec, type_of
from fringebench.study.entries import hologram_entries
from fringebench.study.fields import under_key, validate
from fringebench.study.figures import FigureSettings
from fringebench.study.holograms import StudyHologram, resolve_hologram
from fringebench.study.ledger import Ledger
from fringebench.study.metrics import StudyMetric, resolve_metric, too_small_for
from fringebench.study.names import twins_among
from fringebench.study.precomputed import resolve_precomputed
from fringebench.study.published import resolve_published
from fringebench.study.schema import StudyFile
from fringebench.study.source import locate
from fringebench.study.yaml_file import read_yaml
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError, choose, listed

FLOAT_BASELINE = "shuffle-zstd"

Resolved = TypeVar("Resolved")


@dataclass(frozen=True)
class Study:
    title: str
    file: Path
    ledger: Ledger  # gives the checksum of any further file that a section names
    holograms: dict[str, StudyHologram]
    codecs: dict[str, StudyCodec]
    anchor: tuple[str | None, str]  # codec and plane
    lossless: bool
    interpolation: str
    full_views: bool
    keep_views: str  # `all` or `previews`
    reuse: list[Path]  # packs and results folders
    sections: dict[str, Any]  # the `Settings` of each optional section that the study uses
    missing: list[str]  # holograms that were left out for want of their files
    metrics: dict[str, StudyMetric]  # those that the study adds
    figures: FigureSettings

    @property
    def folder(self) -> Path:
        """Paths in the study are relative to it."""
        return self.file.parent

    @property
    def notes(self) -> list[str]:
        """What a reader of the results must know about the study itself."""
        notes = [f"Left out, as their files are missing: {', '.join(self.missing)}."] if self.missing else []
        for name, hologram in self.holograms.items():
            if not hologram.viewing.distances and not hologram.metrology:
                notes.append(f"{name} has no `distances`, so no view of it is scored.")
            source = hologram.source
            if KINDS[source.kind].phase_only and len(hologram.targets) < len(hologram.viewing.distances):
                cure = "Give `scene_distance` in place of `distances`." if source.scene else "Give `target`."
                notes.append(f"{name} has views that are not scored against a target. {cure}")
            notes += [f"{name}: {caution}" for caution in source.cautions]
        viewings = {name: hologram.viewing for name, hologram in self.holograms.items()}
        return notes + too_small_for(self.metrics, viewings)

    def without_inputs(self, files: Sequence[Path]) -> list[Path]:
        """Those of the files that are not the study, its holograms or its precomputed points."""
        if not files:
            return []
        inputs = {file.resolve() for hologram in self.holograms.values() for file in hologram.source.files}
        points = (p for c in self.codecs.values() for own in c.precomputed.values() for p in own.values())
        inputs |= {Path(file).resolve() for p in points if p.delivery for file in p.delivery.checksums}
        inputs.add(self.file.resolve())
        return [file for file in files if file.resolve() not in inputs]

    def unnoticed_edits(self) -> list[str]:
        """Warnings of changed data beside a user's codec or metric, which still counts as the same."""
        readers: list[tuple[str, str, Any, tuple[Path, ...]]] = [
            *(("codec", name, codec.traits, codec.unlisted) for name, codec in self.codecs.items()),
            *(("metric", name, metric.checksums, metric.unlisted) for name, metric in self.metrics.items()),
        ]
        warnings = []
        for what, name, traits, unlisted in readers:
            edited = [
                file.name
                for file in self.without_inputs(unlisted)
                if self.ledger.has_changed(file, digest_of([traits, os.path.relpath(file, self.folder)]))
            ]
            if edited:
                warnings.append(
                    f"{', '.join(edited[:5])}, beside the {what} '{name}', changed since its results were "
                    f"made. If the {what} reads that, list it under `files`, and the {what} runs again."
                )
        return warnings

    def hologram(self, name: str) -> StudyHologram:
        return self.holograms[name if name in self.holograms else choose("hologram", name, self.holograms)]

    def codec(self, name: str) -> StudyCodec:
        return self.codecs[name if name in self.codecs else choose("codec", name, self.codecs)]


def load_study(path: Path, ledger: Ledger) -> Study:
    """Read a study. One error reports all the mistakes that can be found, each with its key."""
    content = read_yaml(path)
    try:
        return _resolve(validate(StudyFile, content), path, ledger)
    except FringebenchError as error:
        lines = str(error).splitlines()
        raise FringebenchError(
            f"{path}: {error}" if len(lines) == 1 else "\n  ".join([f"{path}:", *lines])
        ) from None


def _resolve(file: StudyFile, path: Path, ledger: Ledger) -> Study:
    folder = path.absolute().parent
    mistakes: list[str] = []
    entries, missing = hologram_entries(file, folder)

    def each(key: str, names: Iterable[str], resolve: Callable[[str], Resolved]) -> dict[str, Resolved]:
        resolved = {}
        causes: dict[str, list[str]] = {}
        for name in names:
            try:
                resolved[name] = resolve(name)
            except FringebenchError as error:
                if file.skip_missing and isinstance(error, MissingFiles):
                    missing.append(name)
                else:
                    causes.setdefault(str(error), []).append(name)
        # A mistake in `defaults` is that of every hologram.
        for cause, (first, *more) in causes.items():
            where = f"{key}{first}" + (f" (and {listed(more, 3)})" if more else "")
            mistakes.extend(f"{where}: {line}" for line in cause.splitlines())
        return resolved

    given = dict(file.codecs)
    if file.lossless and FLOAT_BASELINE not in (options.get("type") for options in given.values()):
        given.setdefault(FLOAT_BASELINE, {})
    extensions = file.model_extra or {}
    sections = each("", extensions, lambda key: _section(key, extensions[key]))
    holograms = each(
        "holograms.", entries, lambda name: resolve_hologram(name, entries[name], file, folder, ledger)
    )
    metrics = each(
        "metrics.", file.metrics, lambda name: resolve_metric(name, file.metrics[name], folder, ledger)
    )
    group_of = {name: entry.group for name, entry in entries.items()}

    def codec(name: str) -> StudyCodec:
        kind = type_of(name, given[name])
        if kind == "precomputed":
            return resolve_precomputed(name, given[name], folder, ledger, holograms, group_of)
        if kind == "published":
            return resolve_published(
                name, given[name], folder, holograms, group_of, [*METRICS, *file.metrics]
            )
        return resolve_codec(name, given[name], folder, ledger)

    codecs = each("codecs.", given, codec)
    if mistakes:
        raise FringebenchError("\n".join(mistakes))
    if not file.holograms:
        raise FringebenchError("holograms: there is no hologram. Add one, with its `path`.")
    if not codecs and not sections:
        raise FringebenchError("codecs: there is no codec. Add one, such as `hevc: {}`.")
    _refuse_twins("codecs", codecs)
    _refuse_twins("holograms", holograms)
    _refuse_twins("metrics", metrics)
    with under_key("figures"):
        groups = {entry.group for entry in entries.values() if entry.group}
        file.figures.check_names(codecs, [*holograms, *missing], groups, [*METRICS, *metrics])
        file.figures.strip.check_viewpoint([n for one in holograms.values() for n in one.viewing.viewpoints])
    for name, hologram in holograms.items():
        _refuse_twins(f"holograms.{name}.viewpoints", hologram.viewing.viewpoints)
        if codecs:
            _refuse_uncoded(hologram, codecs.values(), file.lossless)
    with under_key("anchor"):
        anchor = _anchor(file, codecs, holograms)
    return Study(
        file.title or path.stem,
        path.absolute(),
        ledger,
        holograms,
        codecs,
        anchor,
        file.lossless,
        file.interpolation,
        file.full_views,
        file.keep_views,
        [locate(folder, typed) for typed in file.reuse],
        sections,
        missing,
        metrics,
        file.figures,
    )


def _section(key: str, given: Any) -> Any:
    return validate(import_module(f"fringebench.study.sections.{key}").Settings, given)


def _refuse_twins(key: str, names: Iterable[str]) -> None:
    if twins := twins_among(names):
        raise FringebenchError(f"{key}: '{twins[0]}' and '{twins[1]}' are too alike. Rename one.")


def _refuse_uncoded(hologram: StudyHologram, codecs: Iterable[StudyCodec], lossless: bool) -> None:
    kind = hologram.source.kind
    for entry in codecs:
        if entry.codec is None:
            if entry.has_curve_from_elsewhere(hologram.name):
                return
            continue
        if planes_for(entry.codec, kind) and (hologram.bitrates or entry.codec.fixed_settings()):
            return
        if precisions_for(entry.codec, kind) and (lossless or not KINDS[kind].lossy):
            return
    cure = (
        "Add the codec `jbig2`."
        if KINDS[kind].bilevel
        else "Add a codec such as `hevc` and bit rates, or `lossless`."
    )
    raise FringebenchError(
        f"holograms.{hologram.name}: nothing in the study codes this {kind} hologram. {cure}"
    )


def _anchor(
    file: StudyFile, codecs: dict[str, StudyCodec], holograms: dict[str, StudyHologram]
) -> tuple[str | None, str]:
    lossy = {
        name: planes
        for name, entry in codecs.items()
        if (planes := planes_for(entry.codec, "complex") if entry.codec else ("hologram",))
    }
    name = file.anchor.codec or next(iter(lossy), None)
    if name is None:
        return None, "hologram"
    name = name if name in lossy else choose("lossy codec", name, lossy)
    codec = codecs[name].codec
    used = [plane for hologram in holograms.values() for plane in hologram.planes_of(codec)] if codec else []
    offered = [plane for plane in (*file.planes, *used) if plane in used] or lossy[name]
    if file.anchor.plane and file.anchor.plane not in offered:
        raise FringebenchError(
            f"'{name}' has no curve in the {file.anchor.plane} plane. Choose {offered[0]}."
        )
    return name, file.anchor.plane or offered[0]
