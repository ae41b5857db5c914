"""The codecs of a study, and what about each decides its bitstreams."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fringebench.coding.codecs.base import Codec
from fringebench.coding.plugins.command import named_settings, points_of
from fringebench.coding.plugins.data_files import DataFiles
from fringebench.coding.plugins.identity import data_beside, files_of, options_of
from fringebench.coding.plugins.precomputed import Delivery
from fringebench.coding.registry import BUILT_IN, built_in_name, has_option, make_codec, resolve_type
from fringebench.study.fields import under_key, validate
from fringebench.study.ledger import Ledger
from fringebench.study.names import point_slug, twins_among
from fringebench.study.resources import Resources
from fringebench.study.yaml_file import as_typed, plain
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError

Traits = dict[str, Any]  # `type`, `options`, `version` and the checksums of its `files`; no name and no path


@dataclass(frozen=True)
class StudyCodec:
    """An entry under `codecs`, or one point of it that has traits of its own."""

    name: str
    codec: Codec | None  # None if it is precomputed or published
    options: dict[str, Any]  # as the study gives them, but for the resources
    folder: Path  # the study's
    traits: Traits
    format_1_key: str = ""  # how a results folder of format 1 knew it
    noticed: tuple[Path, ...] = ()  # the files among its traits that it does not declare
    unlisted: tuple[Path, ...] = ()  # data files beside a user's codec that are no part of its traits
    resources: Resources = field(default_factory=Resources)
    settings: Mapping[str, "StudyCodec"] = field(default_factory=dict)  # of a command, by point
    precomputed: Mapping[str, Mapping[str, "StudyCodec"]] = field(default_factory=dict)  # by hologram, point
    delivery: Delivery | None = None  # of one of those
    published: Sequence[Mapping[str, Any]] = ()  # rows of `rate_distortion`

    def described(self) -> dict[str, Any]:
        """For the provenance."""
        files = {point: entry.traits["files"] for point, entry in self.settings.items()} or {
            hologram: {point: entry.traits["files"] for point, entry in points.items()}
            for hologram, points in self.precomputed.items()
        }
        return {"name": self.name, **self.traits, "options": self.options} | (
            {"points": files} if files else {}
        )

    def has_curve_from_elsewhere(self, hologram: str) -> bool:
        return hologram in self.precomputed or any(row["hologram"] == hologram for row in self.published)


def type_of(name: str, given: Mapping[str, Any]) -> str:
    return resolve_type(name if given.get("type") is None else given["type"])


def resolve_codec(name: str, given: dict[str, Any], folder: Path, ledger: Ledger) -> StudyCodec:
    """A codec that runs here."""
    options, resources = options_and_resources(name, given, folder)
    codec = make_codec(name, options, folder)
    if missing := codec.missing():
        raise FringebenchError(f"this codec cannot run here: {missing}")
    entry = replace(_entry(name, codec, options, folder, ledger), resources=resources)
    points = points_of(codec)
    if twins := twins_among(points, point_slug):
        raise FringebenchError(f"settings: '{twins[0]}' and '{twins[1]}' are too alike. Rename one.")
    # Each point is a codec of its own, which knows nothing of the others.
    settings = {
        point: replace(
            _entry(name, one, {**options, "settings": {point: options["settings"][point]}}, folder, ledger),
            resources=resources,
        )
        for point, one in points.items()
    }
    counted = {file for point, one in points.items() for file in (*files_of(one), *settings[point].noticed)}
    return replace(entry, settings=settings, unlisted=tuple(f for f in entry.unlisted if f not in counted))


def options_and_resources(name: str, given: dict[str, Any], folder: Path) -> tuple[dict[str, Any], Resources]:
    """An entry's options as `make_codec` takes them, and what its jobs need."""
    options, resources = plain(given), Resources()
    if "resources" in options and not has_option(name, options, folder, "resources"):
        with under_key("resources"):
            resources = validate(Resources, options.pop("resources"))
    if options.get("settings") is not None and type_of(name, given) == "command":
        options["settings"] = named_settings(given["settings"], as_typed)
    return options, resources


def _entry(name: str, codec: Codec, options: dict[str, Any], folder: Path, ledger: Ledger) -> StudyCodec:
    declared, version = files_of(codec), codec.version()
    noticed, unlisted = DataFiles() if built_in_name(codec) else data_beside(codec, declared, folder)
    checksums = [ledger.checksum(file) for file in (*declared, *noticed)]
    kind = type_of(name, options)
    old_key = format_1_key(kind, options, version, checksums[: len(declared)])
    # A user's options may name folders of their machine, so only their digest is kept.
    known = [*declared, *noticed]
    decisive = _changed_options(codec) if kind in BUILT_IN else digest_of(options_of(codec, folder, known))
    traits = _traits(kind, decisive, version, checksums)
    return StudyCodec(name, codec, options, folder, traits, old_key, tuple(noticed), tuple(unlisted))


def _traits(kind: str, options: Any, version: str, checksums: Sequence[str]) -> Traits:
    return {"type": kind, "options": options, "version": version, "files": list(checksums)}


def _changed_options(codec: Codec) -> dict[str, Any]:
    """Only what differs from the default, so that a later release may add an option."""
    values = {option: getattr(codec, option.name) for option in dataclasses.fields(codec) if option.init}
    return {
        option.name: "file" if isinstance(value, Path) else value
        for option, value in values.items()
        if value != option.default
    }


def format_1_key(kind: str, options: Mapping[str, Any], version: str, checksums: Sequence[str]) -> str:
    # A class's file is among the checksums, and may have moved since. A time limit decides no result.
    spared = {"python": ("type", "path"), "command": ("type", "timeout")}.get(kind, ("type",))
    return digest_of(
        [kind, {k: value for k, value in options.items() if k not in spared}, version, checksums]
    )


def traits_of_built_in(
    kind: str, options: Mapping[str, Any], version: str, checksums: Sequence[str]
) -> Traits:
    """The traits that a built-in codec had, from what a record of format 1 says of it."""
    if kind not in BUILT_IN:
        raise FringebenchError(f"A codec of the type '{kind}' is known only through its study.")
    return _traits(kind, _changed_options(make_codec(kind, options)), version, checksums)


def stream_label(traits: Traits) -> str:
    """What a study's bitstreams call a user's codec. Its name would make the rate depend on its length."""
    return f"#{digest_of(traits)[:4]}"
