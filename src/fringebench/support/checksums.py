"""Checksums of files and of JSON values."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple


class Stamp(NamedTuple):
    """What a file held, and the size and date that it had then."""

    size: int
    modified_ns: int
    sha256: str

    def holds_for(self, path: Path) -> bool:
        """The file is read only if its size or date is another."""
        if not path.is_file():
            return False
        status = path.stat()
        return (status.st_size, status.st_mtime_ns) == self[:2] or file_sha256(path) == self.sha256


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_of(value: Any) -> str:
    """20 hexadecimal digits for a JSON value, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]
