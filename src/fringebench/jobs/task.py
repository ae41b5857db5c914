"""Running one job: from Snakemake's object to a function's call, and on to the job's record."""

import gc
import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic

from fringebench.jobs.job import Settings
from fringebench.jobs.recipe import Recipe
from fringebench.jobs.record import Record, StoredFile
from fringebench.support.checksums import Stamp, file_sha256
from fringebench.support.errors import FringebenchError
from fringebench.support.shutdown import skip_last_collection
from fringebench.support.threads import limit_threads

Result = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Order:
    """What a rule's `params.job` hands to its script."""

    recipe: Recipe
    settings: Any
    wildcards: Mapping[str, str]
    files: Mapping[str, str]  # the outputs that the record lists, by name
    checked: tuple[str, ...]  # those of them that get a checksum
    reads: Mapping[str, Stamp]  # the user's files whose content is in the recipe, by path

    def require_unchanged(self) -> None:
        """The recipe was made when the run began, which may be days ago."""
        for path, stamp in self.reads.items():
            if not stamp.holds_for(Path(path)):
                raise FringebenchError(f"{path} has changed since this run began. Run again.")


@dataclass(frozen=True)
class Task(Generic[Settings]):
    """A job as its function sees it. The working folder is the results folder."""

    settings: Settings
    inputs: Mapping[str, Any]  # a path, or a list of paths, for each name under the rule's `input`
    outputs: Mapping[str, Path]

    def result_of(self, name: str) -> Result:
        """What an earlier job returned, from its record among the inputs."""
        return Record.read(self.inputs[name]).result

    @cached_property
    def records(self) -> dict[str, Record]:
        """The records in the input `records`, by their job's key."""
        return {record.key: record for record in map(Record.read, self.inputs["records"])}

    def file_of(self, key: str, output: str) -> str:
        """The path of an output of one of those jobs."""
        return self.records[key].files[output].path

    def fail(self, reason: str) -> Result:
        """The result of a job whose codec failed. The study goes on, and the next run tries again."""
        print(reason, file=sys.stderr)
        for path in self.outputs.values():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(b"")
        return {"failure": reason}


def run(function: Callable[[Task[Any]], Result | None], snakemake: Any) -> None:
    """Call a rule's function, with what it prints going to the job's log, and record what it returns."""
    order: Order = snakemake.params.job
    outputs = {name: Path(path) for name, path in snakemake.output.items()}
    record = outputs.pop("record", None)
    task = Task(order.settings, _named(snakemake.input), outputs)
    with _job(snakemake) as meter:
        order.require_unchanged()
        result = function(task) or {}
        if record:
            _record(order, task, result, meter.read()).write(record)


def run_batch(function: Callable[[Sequence[Task[Any]]], Iterable[Result]], snakemake: Any) -> None:
    """Do several jobs in one process. `function` yields their results in order.

    `params.jobs` maps a subfolder of the rule's one output to each job. An input that is a list has one
    path for each job. A job's files are named after its outputs, and its record is `record.json`.
    """
    orders: Mapping[str, Order] = snakemake.params.jobs
    inputs = _named(snakemake.input)
    (folder,) = (Path(path) for _, path in snakemake.output.items())
    folder.mkdir(parents=True, exist_ok=True)
    tasks = [
        Task(
            order.settings,
            {
                name: paths[index] if paths and isinstance(paths, list) else paths
                for name, paths in inputs.items()
            },
            {name: folder / place / f"{name}{Path(path).suffix}" for name, path in order.files.items()},
        )
        for index, (place, order) in enumerate(orders.items())
    ]
    with _job(snakemake) as meter:
        for (place, order), task, result in zip(orders.items(), tasks, function(tasks), strict=True):
            _record(order, task, result, meter.read()).write(folder / place / "record.json")


def _named(inputs: Any) -> dict[str, Any]:
    """A rule gives an empty list for an input that this job does not have."""
    return {name: paths if isinstance(paths, str) else list(paths) for name, paths in inputs.items()}


def _record(order: Order, task: Task[Any], result: Result, usage: Mapping[str, float]) -> Record:
    order.require_unchanged()
    # A step that gathers may write more than its rule can name beforehand, and then says so.
    files = {path: StoredFile(path) for path in result.pop("further_files", ())}
    for name, path in order.files.items():
        written = task.outputs[name]
        size = written.stat().st_size if written.is_file() else None
        files[name] = StoredFile(path, size, file_sha256(written) if name in order.checked else None)
    bitstream = files["bitstream"].sha256 if "bitstream" in files else None
    if earlier := task.inputs.get("decoding") or task.inputs.get("encoding"):
        bitstream = Record.read(earlier).bitstream
    return Record(order.recipe, order.wildcards, result, usage, files, bitstream)


@contextmanager
def _job(snakemake: Any) -> Iterator["_Meter"]:
    with Path(snakemake.log[0]).open("wb") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    gc.freeze()  # what is imported by now stays
    gc.enable()  # run/internals.py has it off until here
    skip_last_collection()
    limit_threads(snakemake.threads)
    try:
        yield _Meter(snakemake.threads)
    except FringebenchError as error:
        sys.exit(f"Error: {error}")


class _Meter:
    """Time and memory of this process and the programs that it ran. Times run from the last reading."""

    def __init__(self, threads: int) -> None:
        self._threads, self._clock, self._cpu_seconds = threads, time.perf_counter(), 0.0

    def read(self) -> dict[str, float]:
        own, children = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        clock, cpu_seconds = time.perf_counter(), sum(u.ru_utime + u.ru_stime for u in (own, children))
        # Linux carries ru_maxrss over from the process that started this one, so ask for this one's alone.
        status = Path("/proc/self/status")
        own_peak = int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else own.ru_maxrss
        bytes_per_unit = 1 if sys.platform == "darwin" else 1024
        usage = {
            "seconds": round(clock - self._clock, 3),
            "threads": self._threads,
            "cpu_seconds": round(cpu_seconds - self._cpu_seconds, 3),
            "peak_memory_mb": round(max(own_peak, children.ru_maxrss) * bytes_per_unit / 1e6),
        }
        self._clock, self._cpu_seconds = clock, cpu_seconds
        return usage
