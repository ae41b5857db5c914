"""Checksums of files, remembered so that each large file is read once."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fringebench.support.checksums import Stamp, file_sha256

_QUICK_BYTES = 50 * 10**6


class Ledger:
    """Jobs depend on what a file holds, so touching, copying or moving it reruns nothing.

    Args:
        remembered: what `remembered()` gave at the end of an earlier run.
        quick: skip the checks of samples that would take long, as a dry run does.
        blind: read no file for its checksum, since there is no result to compare with.
    """

    def __init__(
        self, remembered: Mapping[str, Any] | None = None, quick: bool = False, blind: bool = False
    ) -> None:
        remembered = remembered or {}
        self._files = dict(remembered.get("files", {}))
        self._checked = set(remembered.get("checked", ()))
        self._watched = dict(remembered.get("watched", {}))
        self.stamps: dict[str, Stamp] = {}  # of the files that this run has asked about, by path
        self._quick = quick
        self.blind = blind

    def checksum(self, path: Path) -> str:
        status = path.stat()
        # The change time also moves when a file is replaced by one of the same size and date.
        stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        known = self._files.get(str(path))
        if not known or known["stamp"] != stamp:
            if self.blind:
                return "unread"
            known = self._files[str(path)] = {"stamp": stamp, "sha256": file_sha256(path)}
        self.stamps[str(path.absolute())] = Stamp(status.st_size, status.st_mtime_ns, known["sha256"])
        return known["sha256"]

    def has_changed(self, path: Path, since: str) -> bool:
        """Whether the file differs from when it was first seen under the label `since`."""
        if self.blind:
            return False
        # Reading every large file near a codec would take long, so those go by their size and date.
        status = path.stat()
        is_read = status.st_size < _QUICK_BYTES and os.access(path, os.R_OK)
        now = self.checksum(path) if is_read else [status.st_size, status.st_mtime_ns]
        return self._watched.setdefault(since, now) != now

    def check_once(self, identity: str, size: int, check: Callable[[], object]) -> None:
        """Run a check of `size` bytes unless it has passed before."""
        if identity not in self._checked and not (self._quick and size > _QUICK_BYTES):
            check()
            if not self.blind:  # unread files all have one identity
                self._checked.add(identity)

    def remembered(self) -> dict[str, Any]:
        return {"files": self._files, "checked": sorted(self._checked), "watched": self._watched}
