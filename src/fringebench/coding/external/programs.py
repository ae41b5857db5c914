"""Running an outside program: never through a shell, and never for ever."""

import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from fringebench.coding.codecs.base import CodecError

DEFAULT_TIMEOUT = 3600.0  # seconds
_SHOWN_BYTES = 2000


def find_program(name: str) -> Path | None:
    """The executable that `name` stands for: a path, or a program on PATH."""
    found = shutil.which(name)
    return Path(found).absolute() if found else None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new empty folder, removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="fringebench-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def run_program(
    arguments: Sequence[str | Path],
    *,
    folder: Path | None = None,
    stdin: bytes | memoryview = b"",
    timeout: float = DEFAULT_TIMEOUT,
    writes: Path | None = None,
    messages: list[str] | None = None,
) -> bytes:
    """Run a program in `folder`, and return its standard output, or else the file `writes` that it must make.

    Any failure is a `CodecError` that shows the end of the program's messages. They are also appended
    to `messages`, for a caller that finds fault with the output.
    """
    name = Path(arguments[0]).name
    # Files in place of pipes: no deadlock, and no wait for a grandchild that keeps a pipe open.
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        given.write(stdin)
        given.seek(0)
        try:
            process = subprocess.Popen(arguments, cwd=folder, stdin=given, stdout=out, stderr=err)
        except OSError as error:
            raise CodecError(
                f"{arguments[0]} cannot be started ({error.strerror}). Check that it is an installed program."
            ) from None
        failure = _wait(process, timeout)
        if not failure and writes and not writes.is_file():
            failure = f"did not write {writes.name}"
        said = _messages(err, out if writes else None)
        if failure:
            raise CodecError(f"{name} {failure}. {said}")
        if messages is not None:
            messages.append(said)
        out.seek(0)
        return writes.read_bytes() if writes else out.read()


def _wait(process: subprocess.Popen, timeout: float) -> str | None:
    """What went wrong, if anything. `Popen.wait(timeout)` polls, which would slow every short call."""
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        _kill_tree(process)

    timer = threading.Timer(timeout, expire)
    timer.start()
    try:
        status = process.wait()
    except BaseException:
        _kill_tree(process)
        raise
    finally:
        timer.cancel()
        timer.join()
    if expired.is_set():
        return f"was stopped at its timeout of {timeout:g} s"
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"failed with exit status {status}" if status else None


def _kill_tree(process: subprocess.Popen) -> None:
    import psutil

    descendants = []
    with suppress(psutil.Error):
        descendants = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for descendant in descendants:
        with suppress(psutil.Error):
            descendant.kill()


def _messages(stderr: IO[bytes], stdout: IO[bytes] | None) -> str:
    for name, file in (("stderr", stderr), ("stdout", stdout)):
        if file:
            file.seek(max(0, file.seek(0, 2) - _SHOWN_BYTES))
            if text := file.read().decode(errors="replace").strip():
                return f"Its {name} ends:\n{text}"
    return "It printed no message."
