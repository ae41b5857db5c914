"""The codecs of a study, and what about each decides its bitstreams."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fringebench.coding.codecs.base import Codec
from fringebench.coding.plugins.identity import data_beside, files_of, options_of
from fringebench.coding.registry import BUILT_IN, built_in_name, make_codec, resolve_type
from fringebench.study.fields import validate
from fringebench.study.ledger import Ledger
from fringebench.study.schema import StudyFile
from fringebench.study.yaml_file import plain, read_yaml
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError, suggestion

Traits = dict[str, Any]  # `type`, `options`, `version` and the checksums of its `files`; no name and no path


@dataclass(frozen=True)
class StudyCodec:
    name: str
    codec: Codec
    options: dict[str, Any]  # as the study gives them
    folder: Path  # the study's
    traits: Traits
    format_1_key: str  # how a results folder of format 1 knew it
    unlisted: tuple[Path, ...]  # data files beside a user's codec that are no part of its traits

    def described(self) -> dict[str, Any]:
        """For the provenance."""
        return {"name": self.name, **self.traits, "options": self.options}


def resolve_codec(name: str, given: dict[str, Any], folder: Path, ledger: Ledger) -> StudyCodec:
    options = plain(given)
    codec = make_codec(name, options, folder)
    if missing := codec.missing():
        raise FringebenchError(f"this codec cannot run here: {missing}")
    declared, version = files_of(codec), codec.version()
    noticed, unlisted = ((), ()) if built_in_name(codec) else data_beside(codec, declared)
    checksums = [ledger.checksum(file) for file in (*declared, *noticed)]
    kind = format_1_type(name, options)
    old_key = format_1_key(kind, options, version, checksums[: len(declared)])
    traits = _traits(kind, codec, version, checksums, folder)
    return StudyCodec(name, codec, options, folder, traits, old_key, tuple(unlisted))


def _traits(kind: str, codec: Codec, version: str, checksums: Sequence[str], folder: Path) -> Traits:
    # A user's options may name folders of their machine, so only their digest is kept.
    options = _changed_options(codec) if kind in BUILT_IN else digest_of(options_of(codec, folder))
    return {"type": kind, "options": options, "version": version, "files": list(checksums)}


def _changed_options(codec: Codec) -> dict[str, Any]:
    """Only what differs from the default, so that a later release may add an option."""
    values = {field: getattr(codec, field.name) for field in dataclasses.fields(codec) if field.init}
    return {
        field.name: "file" if isinstance(value, Path) else value
        for field, value in values.items()
        if value != field.default
    }


def format_1_type(name: str, options: Mapping[str, Any]) -> str:
    return resolve_type(name if options.get("type") is None else options["type"])


def format_1_key(kind: str, options: Mapping[str, Any], version: str, checksums: Sequence[str]) -> str:
    return digest_of(
        [kind, {key: value for key, value in options.items() if key != "type"}, version, checksums]
    )


def traits_of_built_in(
    kind: str, options: Mapping[str, Any], version: str, checksums: Sequence[str]
) -> Traits:
    """The traits that a built-in codec had, from what a record of format 1 says of it."""
    if kind not in BUILT_IN:
        raise FringebenchError(f"A codec of the type '{kind}' is known only through its study.")
    return _traits(kind, make_codec(kind, options), version, checksums, Path())


def stream_label(traits: Traits) -> str:
    """What a study's bitstreams call a user's codec. Its name would make the rate depend on its length."""
    return f"#{digest_of(traits)[:4]}"


def codec_from_study(study_file: str | Path, name: str) -> Codec:
    """The codec that a study calls `name`. The study's holograms need not be at hand."""
    path, codecs = Path(study_file), _codecs_in(study_file)
    if name not in codecs:
        raise FringebenchError(f"{path} has no codec '{name}'. {suggestion(name, codecs)}")
    return make_codec(name, plain(codecs[name]), path.absolute().parent)


def name_in_study(study_file: str | Path, label: str, bitstream: Path) -> str:
    """The study's name for the user's codec that wrote a bitstream, which calls it `label`."""
    from fringebench.study.names import slug

    codecs = _codecs_in(study_file)
    if label in codecs:
        return label
    own = [name for name, given in codecs.items() if format_1_type(name, given) not in BUILT_IN]
    for name in own:
        try:
            entry = resolve_codec(name, codecs[name], Path(study_file).absolute().parent, Ledger())
        except FringebenchError:
            continue
        if stream_label(entry.traits) == label:
            return name
    # It has been edited or renamed since. A results folder keeps it under CODEC/PLANE/.
    by_folder = [name for name in own if bitstream.absolute().parent.parent.name == slug(name)]
    if by_folder or (len(own) == 1 and label.startswith("#")):
        return (by_folder or own)[0]
    return label


def _codecs_in(study_file: str | Path) -> dict[str, dict[str, Any]]:
    return validate(StudyFile, {"codecs": read_yaml(Path(study_file)).get("codecs")}).codecs
