"""Timing one run of a codec, without the trials that the search for its setting threw away."""

import resource
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Stopwatch:
    seconds: float = 0.0
    cpu_seconds: float = 0.0  # of all threads, and of the programs that were run
    trials: dict[int, tuple[float, float]] = field(default_factory=dict, repr=False)  # by their stream's hash

    def add(self, seconds: float, cpu_seconds: float) -> None:
        self.seconds += seconds
        self.cpu_seconds += cpu_seconds

    def named(self, step: str) -> dict[str, float]:
        return {f"{step}_seconds": round(self.seconds, 5), f"{step}_cpu_seconds": round(self.cpu_seconds, 5)}


_running: ContextVar[Stopwatch | None] = ContextVar("stopwatch", default=None)


@contextmanager
def stopwatch() -> Iterator[Stopwatch]:
    """Times its block, but for every `trial` in it that is not `kept`. Read it after the block."""
    watch, start = Stopwatch(), _now()
    token = _running.set(watch)
    try:
        yield watch
    finally:
        _running.reset(token)
        watch.add(*_since(start))


@contextmanager
def untimed() -> Iterator[None]:
    """For a part of the search that gives no stream to keep."""
    start = _now()
    yield
    if watch := _running.get():
        watch.add(*(-spent for spent in _since(start)))


def trial(encode: Callable[[], bytes]) -> bytes:
    start = _now()
    stream = encode()
    if watch := _running.get():
        seconds, cpu_seconds = watch.trials[hash(stream)] = _since(start)
        watch.add(-seconds, -cpu_seconds)
    return stream


def kept(stream: bytes) -> bytes:
    """End a search: the trial that gave this stream counts."""
    if watch := _running.get():
        watch.add(*watch.trials.get(hash(stream), (0, 0)))
        watch.trials.clear()
    return stream


def _now() -> tuple[float, float]:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime


def _since(start: tuple[float, float]) -> tuple[float, float]:
    now = _now()
    return now[0] - start[0], now[1] - start[1]
