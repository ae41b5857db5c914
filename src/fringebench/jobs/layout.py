"""Where each rule puts its files, as read from the workflow's rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from fringebench.jobs.job import Job


class Output(NamedTuple):
    pattern: str  # with wildcards, relative to the results folder
    temporary: bool = False
    on_request: bool = False  # another rule makes it, and only when it is asked for


@dataclass(frozen=True)
class Layout:
    rules: Mapping[str, Mapping[str, Output]]  # by rule, then by the output's name

    def record(self, job: Job[Any]) -> str:
        return self.rules[job.rule]["record"].pattern.format_map(job.wildcards)

    def files(self, job: Job[Any]) -> dict[str, str]:
        """Every path that belongs to the job, but for its record."""
        outputs = self.rules[job.rule].items()
        return {
            name: output.pattern.format_map(job.wildcards) for name, output in outputs if name != "record"
        }

    def recorded(self, job: Job[Any]) -> dict[str, str]:
        """Those of them that the job lists in its record."""
        return {
            name: path
            for name, path in self.files(job).items()
            if name in job.step.checked or name in self.required(job)
        }

    def required(self, job: Job[Any]) -> list[str]:
        """The outputs that a finished job keeps."""
        outputs = self.rules[job.rule].items()
        return [name for name, out in outputs if name != "record" and not (out.temporary or out.on_request)]

    def batches(self) -> set[str]:
        """The folders of the rules that do several jobs at once. No record vouches for what is left there."""
        batching = (outputs for outputs in self.rules.values() if "record" not in outputs)
        patterns = (output.pattern for outputs in batching for output in outputs.values() if output.temporary)
        return {pattern.partition("/{")[0] for pattern in patterns}

    def folders(self) -> set[str]:
        """The top-level folders that rules write to."""
        patterns = (output.pattern for outputs in self.rules.values() for output in outputs.values())
        return {pattern.partition("/")[0] for pattern in patterns if "/" in pattern}
