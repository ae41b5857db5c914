"""A zip archive as a folder. A member is unpacked into the temporary folder when a reader first needs it."""

import os
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
MAX_MEMBERS = 200_000
MAX_UNPACKED_GB = 32
# Fringes hardly compress, so what swells beyond both of these is no hologram.
_HARMLESS_BYTES, _GREATEST_RATIO = 10**9, 200


class ZipPath(type(Path())):  # type: ignore[misc]
    """A file or folder within an archive.

    It prints as `dice.zip/dice_phase.bmp`, for messages, while the system is given the unpacked copy. The
    copies are removed with the archive's last `ZipPath`, so a reader that keeps its path keeps its file.
    """

    _archive: "_Archive"
    _inside: tuple[str, ...]

    def __fspath__(self) -> str:
        # Paths that pathlib derives from this one, such as its parent, have no archive.
        return self._archive.unpacked(self) if self.is_file() else str(self)

    def absolute(self) -> "ZipPath":
        return self

    def is_file(self) -> bool:
        return hasattr(self, "_archive") and self._inside in self._archive.members

    def is_dir(self) -> bool:
        return hasattr(self, "_archive") and self._inside in self._archive.folders

    def exists(self) -> bool:
        return self.is_file() or self.is_dir()

    def iterdir(self) -> Iterator["ZipPath"]:
        return (self._archive.path_of((*self._inside, name)) for name in self._archive.folders[self._inside])

    def members(self) -> list["ZipPath"]:
        """Every file of the archive."""
        return [self._archive.path_of(parts) for parts in self._archive.members]


def inside(archive: Path) -> ZipPath:
    """The folder at the top of a zip file."""
    return _Archive(archive).path_of(())


def on_disk(path: Path) -> Path:
    """The file that holds `path`: itself, or the outermost archive."""
    return on_disk(path._archive.path) if isinstance(path, ZipPath) else path


def open_stream(path: Path) -> IO[bytes]:
    """A file for reading forwards, which unpacks no more of a member than is read."""
    return path._archive.stream(path) if isinstance(path, ZipPath) else path.open("rb")


def size_of(path: Path) -> int:
    return path._archive.members[path._inside].file_size if isinstance(path, ZipPath) else path.stat().st_size


class _Archive:
    def __init__(self, path: Path) -> None:
        self.path, self._absolute = path, path.absolute()
        self._lock, self._process = threading.RLock(), 0
        self._copies: dict[tuple[str, ...], str] = {}
        self._scratch, self._written = "", 0
        self.members: dict[tuple[str, ...], Any] = {}
        self.folders: dict[tuple[str, ...], dict[str, None]] = {(): {}}
        listed = self._zip().infolist()
        if len(listed) > MAX_MEMBERS:
            raise FringebenchError(
                f"{path} has over {MAX_MEMBERS:,} members, the limit. Unpack what you need."
            )
        for member in listed:
            name = member.filename.replace("\\", "/")
            parts = tuple(part for part in name.split("/") if part not in ("", ".", ".."))
            if parts and not name.endswith("/") and "__MACOSX" not in parts:
                self.members[parts] = member
                for depth, part in enumerate(parts):
                    self.folders.setdefault(parts[:depth], {})[part] = None

    def path_of(self, parts: tuple[str, ...]) -> ZipPath:
        path = ZipPath(str(self.path), *parts)
        path._archive, path._inside = self, parts
        return path

    def stream(self, path: ZipPath) -> IO[bytes]:
        member = self.members[path._inside]
        if member.flag_bits & 1:
            raise FringebenchError(f"{self.path} is protected by a password. Unpack it first.")
        try:
            return self._zip().open(member)
        except NotImplementedError:
            raise FringebenchError(
                f"{self.path} has a compression that Python lacks, such as Deflate64. Unpack it first."
            ) from None

    def unpacked(self, path: ZipPath) -> str:
        with self._lock:
            if path._inside not in self._copies:
                self._copies[path._inside] = self._unpack(path)
            return self._copies[path._inside]

    def _zip(self) -> Any:
        import zipfile

        with self._lock:
            if self._process != os.getpid():  # a forked process would share our place in the file
                try:
                    self._open, self._process = zipfile.ZipFile(os.fspath(self._absolute)), os.getpid()
                except zipfile.BadZipFile as error:
                    raise FringebenchError(
                        f"{self.path} is truncated or damaged ({error}). Download or copy it again."
                    ) from None
            return self._open

    def _unpack(self, path: ZipPath) -> str:
        import shutil
        import tempfile

        total = self._written + size_of(path)
        if total > MAX_UNPACKED_GB * 10**9 or total > max(
            _HARMLESS_BYTES, _GREATEST_RATIO * size_of(self.path)
        ):
            raise FringebenchError(
                f"{self.path} unpacks to {total / 1e9:.1f} GB or more, above the limit of "
                f"{MAX_UNPACKED_GB} GB, or of {_GREATEST_RATIO} times its size. Unpack it yourself."
            )
        if size_of(path) > shutil.disk_usage(tempfile.gettempdir()).free:
            raise FringebenchError(
                f"{tempfile.gettempdir()} has no room for {path} ({size_of(path) / 1e9:.1f} GB). "
                "Set TMPDIR to a folder that has, or unpack the archive yourself."
            )
        self._scratch = self._scratch or _scratch_folder(self)
        # The member's own name never reaches the file system.
        descriptor, copy = tempfile.mkstemp(dir=self._scratch)
        with os.fdopen(descriptor, "wb") as target, decoding(path), self.stream(path) as source:
            shutil.copyfileobj(source, target, 2**20)
        self._written = total
        return copy


def _scratch_folder(owner: object) -> str:
    """A temporary folder that goes with its owner. Those that killed jobs left on this machine go now."""
    import platform
    import shutil
    import tempfile

    prefix = f"fringebench-unzipped-{platform.node()}-"
    for old in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > 60 and (lock := _locked(old)) is not None:
                shutil.rmtree(old, ignore_errors=True)
                os.close(lock)
    folder, process = tempfile.mkdtemp(prefix=prefix), os.getpid()
    held = _locked(Path(folder))

    def remove() -> None:
        if os.getpid() == process:
            shutil.rmtree(folder, ignore_errors=True)
            if held is not None:
                os.close(held)

    weakref.finalize(owner, remove)
    return folder


def _locked(folder: Path) -> int | None:
    """A descriptor that holds the folder's lock; None if it is taken, or the system has no such locks."""
    with suppress(ImportError, OSError):
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return descriptor
        os.close(descriptor)
    return None
