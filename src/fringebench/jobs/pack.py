"""A pack: a study's results in one zip file. docs/formats/results.md describes it.

A pack is someone else's data. Nothing in it is run, and no name in it becomes a path.
"""

import hashlib
import json
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from fringebench.jobs.finished import Checksum, Collection, Finished, InFolder
from fringebench.jobs.foreign import check_foreign
from fringebench.jobs.record import Record
from fringebench.support.errors import FringebenchError
from fringebench.support.files import replacing
from fringebench.support.jsonfiles import to_json

PACK_FORMAT = 1
INDEX = "fringebench-pack.json"
MOST_INDEX_BYTES = 100 * 10**6  # ten times the CTC's
MOST_GROWTH = 20  # of the other files when they are unpacked; they are all compressed already
_DATE = (2000, 1, 1, 0, 0, 0)  # the same results give the same pack


class Packed(NamedTuple):
    finished: InFolder
    outputs: Sequence[str]  # the files that go with its record


def write_pack(target: Path, jobs: Sequence[Packed], provenance: Any, tables: Mapping[str, bytes]) -> None:
    """`tables` are for people who open the zip, by file name."""
    with replacing(target) as partial, zipfile.ZipFile(partial, "w") as archive:
        records = []
        for finished, outputs in jobs:
            record = finished.record
            files = {name: file._replace(absent=name not in outputs) for name, file in record.files.items()}
            records.append(replace(record, files=files, reused_from=None, format_1_digest=None).to_json())
            for name in outputs:
                member = zipfile.ZipInfo(files[name].path, _DATE)
                with (
                    finished.paths[name].open("rb") as file,
                    archive.open(member, "w", force_zip64=True) as out,
                ):
                    shutil.copyfileobj(file, out)
        index = to_json({"format": PACK_FORMAT, "provenance": provenance, "records": records}).encode()
        for name, content in {INDEX: index, **tables}.items():
            archive.writestr(zipfile.ZipInfo(name, _DATE), content, zipfile.ZIP_DEFLATED, 9)


@dataclass(frozen=True, eq=False)
class InPack(Finished):
    archive: zipfile.ZipFile

    def has(self, output: str, checksum: Checksum) -> bool:
        return self.record.path(output) is not None

    def copy(self, output: str, target: Path) -> None:
        stored = self.record.files[output]
        with _refusing(self.archive.filename), replacing(target) as partial:
            with self.archive.open(stored.path) as file, partial.open("wb") as out:
                shutil.copyfileobj(file, out)
            with partial.open("rb") as written:
                if stored.sha256 not in (None, hashlib.file_digest(written, "sha256").hexdigest()):
                    raise ValueError(f"{stored.path} is not the file that was scored")


def read_pack(path: Path) -> Collection:
    """Check a pack's index and its list of files. A file's content is checked when it is copied."""
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                raise FringebenchError(f"{path} is damaged: its end is missing. Fetch it again.")
        raise FringebenchError(f"{path} is not a pack. Give a file that `fringebench pack` wrote.")
    with _refusing(path):
        archive = zipfile.ZipFile(path)
        if any(member.header_offset < 0 for member in archive.infolist()):
            raise ValueError("a part of it is missing")
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        if INDEX not in sizes:
            raise FringebenchError(
                f"{path} is not a pack: it has no {INDEX}. Make one with `fringebench pack`."
            )
        # Python sets no bound on what the other methods unpack at once.
        if {member.compress_type for member in archive.infolist()} - {
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        }:
            raise FringebenchError(f"{path} was zipped again by another method. Ask for the pack as it was.")
        room = MOST_INDEX_BYTES + MOST_GROWTH * path.stat().st_size
        if sizes[INDEX] > MOST_INDEX_BYTES or sum(sizes.values()) > room:
            raise FringebenchError(
                f"{path} is too large: a pack's index may unpack to {MOST_INDEX_BYTES // 10**6} MB, and its "
                f"files to {MOST_GROWTH} times its size. Ask for the study in several packs."
            )
        with archive.open(INDEX) as index:
            content = json.loads(index.read(MOST_INDEX_BYTES))
        if content["format"] > PACK_FORMAT:
            raise FringebenchError(
                f"{path} is a pack of format {content['format']}, from a newer fringebench. Upgrade."
            )
        records = [check_foreign(Record.from_json(record)) for record in content["records"]]
        for held in (one for record in records for one in record.files.values() if not one.absent):
            if not sizes.get(held.path) or held.size not in (None, sizes[held.path]):
                raise ValueError(f"{held.path} is missing or of the wrong size")
    return Collection(path.name, [InPack(record, archive) for record in records])


@contextmanager
def _refusing(path: object) -> Iterator[None]:
    try:
        yield
    except FringebenchError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError),
        *(KeyError, OverflowError, TypeError, ValueError),
    ) as error:
        raise FringebenchError(f"{path} is damaged: {str(error)[:200]}. Fetch it again.") from None
