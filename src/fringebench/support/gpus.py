"""The GPUs of this machine, and a job's turn on them."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fringebench.support.threads import limit_threads, thread_count

_VARIABLE = "CUDA_VISIBLE_DEVICES"


def visible_gpus() -> list[str]:
    """As CUDA calls them. No driver is loaded to find out."""
    if _VARIABLE in os.environ:
        return [word for word in os.environ[_VARIABLE].replace(" ", "").split(",") if word not in ("", "-1")]
    return [str(index) for index, _ in enumerate(Path("/dev").glob("nvidia[0-9]*"))]


@contextmanager
def on_gpus(count: int, locks: Path) -> Iterator[None]:
    """For a block that calls a codec with `count` GPUs, which gets one tile at a time.

    Snakemake counts GPUs and assigns none. So where more are visible, this takes free ones, marked by files
    in the folder `locks`, and hides the others from this process and its children for good.
    """
    if not count:
        yield
        return
    with ExitStack() as stack:
        stack.callback(limit_threads, thread_count())
        limit_threads(1)
        visible = visible_gpus()
        taken: list[str] = []
        for index, gpu in enumerate(visible if len(visible) > count else ()):
            if len(taken) < count:
                # Held by another job; or the file system has no locks.
                with suppress(OSError):
                    lock = stack.enter_context((locks / f".gpu-{index}.lock").open("a"))
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    taken.append(gpu)
        if len(taken) == count:
            os.environ[_VARIABLE] = ",".join(taken)
        yield
