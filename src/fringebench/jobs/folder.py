"""The results folder: who may write to it, and the files that belong to no rule."""

import fcntl
import os
import socket
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fringebench.jobs.record import RESULTS_FORMAT
from fringebench.support.errors import FringebenchError
from fringebench.support.files import PARTIAL_PREFIX
from fringebench.support.jsonfiles import read_json

RECORDS = "work/records"
SUPERSEDED = "work/superseded"
PLAN = "work/plan.pickle"
LEDGER = "work/inputs.json"
LOCK = "work/lock"
PROVENANCE = "provenance.json"


def claim(results: Path) -> int:
    """Hold the folder until this process ends, however it ends, or closes the descriptor that is returned."""
    (results / LOCK).parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(results / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        # Not flock, which is local to each node on GPFS and on some Lustre and NFS mounts.
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        holder = os.read(descriptor, 300).decode(errors="replace").strip()
        os.close(descriptor)
        raise FringebenchError(
            f"{results} is in use by another run{f' ({holder})' if holder else ''}. "
            "Wait for it to end, or choose another results folder."
        ) from None
    except OSError as error:
        raise FringebenchError(
            f"{results} is on a file system without locks ({error.strerror}), so two runs could spoil each "
            "other's results. Choose a results folder on another one."
        ) from None
    os.ftruncate(descriptor, 0)
    os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}\n".encode())
    return descriptor


def remove_partial_files(folders: Iterable[Path]) -> None:
    """Clear what a killed run half wrote."""
    for folder in folders:
        for partial in folder.rglob(f"{PARTIAL_PREFIX}*"):
            if partial.is_file():
                partial.unlink()


def read_stored(path: Path) -> dict[str, Any] | None:
    """One of the folder's JSON files; None if it is missing or damaged, as it is then made again."""
    try:
        content = read_json(path) if path.is_file() else None  # a pipe would never end
    except (FileNotFoundError, ValueError, RecursionError):
        return None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        return None
    if content["format"] > RESULTS_FORMAT:
        raise FringebenchError(
            f"{path} was written by a newer fringebench (results format {content['format']}). "
            "Upgrade, or choose another results folder."
        )
    return content
