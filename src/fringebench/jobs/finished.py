"""Finished jobs, as they are found in a results folder or a pack."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fringebench.jobs.folder import RECORDS, SUPERSEDED, read_stored
from fringebench.jobs.record import RESULTS_FORMAT, Record
from fringebench.support.files import replacing

Checksum = Callable[[Path], str]


@dataclass(frozen=True, eq=False)
class Finished:
    """A record, and the way to the files of its job."""

    record: Record

    def has(self, output: str, checksum: Checksum) -> bool:
        """Whether that file is there as the job wrote it."""
        raise NotImplementedError

    def copy(self, output: str, target: Path) -> None:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class InFolder(Finished):
    location: Path  # of the record
    paths: Mapping[str, Path]  # of the files, by output
    migrated: bool = False  # the file at `location` is still of an older format

    def has(self, output: str, checksum: Checksum) -> bool:
        stored = self.record.files.get(output)
        if stored is None or stored.absent or not self.paths[output].is_file():
            return False
        size = self.paths[output].stat().st_size
        if size == 0 or stored.size not in (None, size):
            return False
        return stored.sha256 is None or stored.sha256 == checksum(self.paths[output])

    def copy(self, output: str, target: Path) -> None:
        with replacing(target) as partial:
            shutil.copyfile(self.paths[output], partial)


@dataclass(frozen=True)
class Collection:
    """The finished jobs of one pack or results folder."""

    name: str  # as tables and report call it
    finished: list[Finished] = field(default_factory=list)


def read_folder(results: Path, codecs: Mapping[str, Any]) -> list[InFolder]:
    """Every finished job that lies at its rule's paths, whether or not the study still has it.

    `codecs` is for a folder of format 1: see `format_1.migrated`.
    """
    found, old = [], {}
    for location in sorted((results / RECORDS).rglob("*.json")):
        content = read_stored(location) if not location.name.startswith(".") else None
        if content and content["format"] < RESULTS_FORMAT:
            old[location] = content
        elif record := _record(content):
            found.append(_in_place(results, location, record))
    if old:
        from fringebench.jobs.format_1 import migrated

        upgraded = migrated(results, old, [entry.record for entry in found], codecs)
        found += [_in_place(results, location, record, True) for location, record in upgraded.items()]
    return found


def read_superseded(results: Path) -> Iterator[InFolder]:
    """The jobs that were set aside when another took their place."""
    for location in sorted((results / SUPERSEDED).glob("*/record.json")):
        if record := _record(read_stored(location)):
            yield set_aside(location.parent, record)


def set_aside(folder: Path, record: Record) -> InFolder:
    """Where a job's files lie once it is superseded: in a folder of its own, named after its outputs."""
    paths = {
        name: folder / Path(f"{name}{Path(file.path).suffix}").name for name, file in record.files.items()
    }
    return InFolder(record, folder / "record.json", paths)


def _in_place(results: Path, location: Path, record: Record, migrated: bool = False) -> InFolder:
    paths = {name: results / file.path for name, file in record.files.items()}
    return InFolder(record, location, paths, migrated)


def _record(content: Mapping[str, Any] | None) -> Record | None:
    """A damaged record counts as none, so its job runs again."""
    try:
        return Record.from_json(content) if content else None
    except ValueError:
        return None
