"""Why jobs failed, from their logs and from what the cluster said."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

_REFUSAL = re.compile(r"sbatch.*?The error message was '?(.*?)(?:'\.\n\s*sbatch call|\Z)", re.DOTALL)
_NOT_SUBMITTED = re.compile(r"submission failed with exception: (.*)", re.DOTALL)
_STATUS = re.compile(r"SLURM status is: '(\w+)")
_ENDINGS = {
    "TIMEOUT": "it ran out of time on the cluster. Give it more with --set-resources RULE:runtime=MINUTES.",
    "OUT_OF_MEMORY": "it ran out of memory on the cluster. Give it more with --set-resources RULE:mem_mb=N.",
}


class Failure(NamedTuple):
    job: str  # its rule and wildcards
    cause: str
    log: Path | None  # where there is more


@dataclass
class _Started:
    name: str
    log: Path | None
    older_log: tuple[int, ...] | None  # the state of the log that an earlier run left

    def last_words(self) -> str:
        """The last line that it logged in this run."""
        if self.log is None or _state(self.log) in (None, self.older_log):
            return ""
        return self.log.read_text(errors="replace").strip().rpartition("\n")[2]


@dataclass
class Failures:
    """Follows the jobs of a run by their numbers. Jobs that share a submission fail as one."""

    _started: dict[int, _Started] = field(default_factory=dict)
    _failed: dict[frozenset[int], Failure] = field(default_factory=dict)

    def started(self, number: int, name: str, log: Path | None) -> None:
        self._started.setdefault(number, _Started(name, log, _state(log) if log else None))

    def finished(self, number: int) -> None:
        """A retry that succeeds takes the failure back."""
        for numbers in [numbers for numbers in self._failed if number in numbers]:
            del self._failed[numbers]

    def failed(self, numbers: list[int], said: str, cluster_log: Path | None) -> None:
        """`numbers` are a submission's jobs, in the order that they run. The executor `said` why."""
        jobs = [self._started[number] for number in numbers if number in self._started]
        if not jobs:
            return
        name = jobs[0].name + (" and the jobs submitted with it" if len(jobs) > 1 else "")
        status = found[1] if (found := _STATUS.search(said)) else "FAILED"
        logged = next(
            (Failure(job.name, words, job.log) for job in reversed(jobs) if (words := job.last_words())), None
        )
        if found := _REFUSAL.search(said) or _NOT_SUBMITTED.search(said):
            words = " ".join(found[1].split())
            failure = Failure(name, f"it could not be submitted: {words}", None)
            # A retry asks for more, so it may be refused where the first try ran. Both causes matter.
            if (first := self._failed.get(frozenset(numbers))) and words not in first.cause:
                failure = first._replace(cause=f"{first.cause} Its retry could not be submitted: {words}")
            elif first:
                failure = first
        elif status != "FAILED":
            failure = Failure(name, _ENDINGS.get(status, f"the cluster ended it as {status}."), cluster_log)
        else:
            cause = (
                "it stopped on its node before it logged anything."
                if cluster_log
                else "it was killed, or the disk is full."
            )
            failure = logged or Failure(name, cause, cluster_log)
        self._failed[frozenset(numbers)] = failure

    def all(self) -> list[Failure]:
        return list(self._failed.values())


def _state(log: Path) -> tuple[int, ...] | None:
    # Compared with itself and not with the clock, which differs between nodes.
    try:
        status = log.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size
