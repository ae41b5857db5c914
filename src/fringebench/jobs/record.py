"""A job's record: the file that it writes last, with what it was asked to do and what it found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from fringebench.jobs.job import job_key
from fringebench.jobs.recipe import Recipe
from fringebench.support.checksums import digest_of
from fringebench.support.jsonfiles import read_json, write_json

RESULTS_FORMAT = 2


class StoredFile(NamedTuple):
    path: str  # relative to the results folder
    size: int | None = None  # in bytes; None for a folder, and where it is not known
    sha256: str | None = None
    absent: bool = False  # the results were taken over without it


@dataclass(frozen=True)
class Record:
    """docs/formats/results.md describes the fields."""

    recipe: Recipe
    wildcards: Mapping[str, str]
    result: dict[str, Any]
    usage: Mapping[str, float]
    files: Mapping[str, StoredFile] = field(default_factory=dict)  # by the name of the rule's output
    bitstream: str | None = None  # the SHA-256 of the bitstream that it wrote or scored
    reused_from: str | None = None
    format_1_digest: str | None = None

    @property
    def rule(self) -> str:
        return self.recipe["rule"]

    @property
    def key(self) -> str:
        return job_key(self.rule, self.wildcards)

    @property
    def identity(self) -> str:
        return digest_of(self.recipe)

    @property
    def gathers(self) -> bool:
        return bool(self.recipe.get("gathers"))

    @property
    def failure(self) -> str | None:
        """The codec's message, if it failed."""
        return self.result.get("failure")

    def path(self, output: str) -> str | None:
        """Where one of the job's files is; None if it is not in the results folder."""
        file = self.files.get(output)
        return None if file is None or file.absent else file.path

    def to_json(self) -> dict[str, Any]:
        files = {name: file._asdict() for name, file in self.files.items()}
        content = {"format": RESULTS_FORMAT, **vars(self), "files": files}
        return {key: value for key, value in content.items() if value is not None}

    def write(self, path: str | Path) -> None:
        write_json(path, self.to_json())

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Record":
        """Raises ValueError if this is no record, or if it names a file outside its folder."""
        try:
            given = {key: value for key, value in content.items() if key != "format"}
            given["files"] = {name: StoredFile(**file) for name, file in content["files"].items()}
            record = cls(**given)
            parts = (record.recipe["settings"], record.result, record.usage, record.wildcards)
            paths = [PurePosixPath(file.path) for file in record.files.values()]
            is_sound = isinstance(record.recipe["revision"], int) and "\0" not in "".join(map(str, paths))
            if not (is_sound and all(isinstance(part, dict) for part in parts) and record.key):
                raise TypeError("a field has the wrong type")
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError(f"a record is incomplete ({error})") from None
        if any(path.is_absolute() or ".." in path.parts or not path.parts for path in paths):
            raise ValueError("a record names a file outside its folder")
        return record

    @classmethod
    def read(cls, path: str | Path) -> "Record":
        return cls.from_json(read_json(path))
