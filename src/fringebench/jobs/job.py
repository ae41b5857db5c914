"""Jobs as plain data. They hold no path of the results folder: those stand in the workflow's rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from fringebench.jobs.recipe import Recipe, recipe_of
from fringebench.support.checksums import digest_of
from fringebench.support.revisions import Change, revision_of

Settings = TypeVar("Settings")


@dataclass(frozen=True)
class Step:
    """What the jobs of one rule have in common.

    Attributes:
        rule: the name of the rule.
        changes: add one whenever the step's output changes. Its case is the job's settings.
        gathers: the step is cheap, and only presents other jobs' results. It runs again whenever one of
            them does, and its outputs are never taken from elsewhere.
        checked: the outputs that later jobs compute from, which are therefore kept with a checksum.
    """

    rule: str
    changes: Sequence[Change[Any]] = ()
    gathers: bool = False
    checked: tuple[str, ...] = ()


class Cost(NamedTuple):
    """What a job needs. Memory is an upper bound; time and disk are rough."""

    threads: int = 1
    memory_mb: int = 1000
    core_seconds: float = 1.0
    disk_mb: float = 0.0  # kept
    temporary_mb: float = 0.0
    spared_mb: tuple[int, ...] = ()  # of the memory, on a machine that gives it 1, 2, ... threads
    # What a codec's entry declares.
    gpus: int = 0
    memory_is_given: bool = False  # so nothing is added to it
    minutes: int | None = None  # the time limit, in place of one from `core_seconds`
    partition: str | None = None
    apart: bool = False  # on a cluster it is submitted alone, so that no other job holds its resources

    def memory_by_threads(self) -> list[int]:
        """The memory in MB on 1, 2, ... threads, up to all that it asks for."""
        spared = (*self.spared_mb, *[0] * self.threads)
        return [self.memory_mb - less for less in spared[: self.threads]]


@dataclass(frozen=True, eq=False)
class Job(Generic[Settings]):
    """One run of a rule.

    Attributes:
        wildcards: each made by `slug`, in the order of the rule's paths.
        settings: a dataclass; see `recipe.described` for what of it counts.
        after: the jobs whose results decide this one's.
        row: the cells that identify the table row which its scores belong to.
    """

    step: Step
    wildcards: Mapping[str, str]
    settings: Settings
    after: Sequence["Job[Any]"] = ()
    cost: Cost = field(default_factory=Cost)
    row: Mapping[str, Any] | None = None

    @property
    def rule(self) -> str:
        return self.step.rule

    @cached_property
    def key(self) -> str:
        return job_key(self.rule, self.wildcards)

    def __str__(self) -> str:
        return f"{self.rule} {'/'.join(self.wildcards.values())}".strip()

    @cached_property
    def recipe(self) -> Recipe:
        revision = revision_of(self.step.changes, self.settings)
        recipe = recipe_of(self.rule, revision, self.settings, (job.identity for job in self.after))
        return {**recipe, "gathers": True} if self.step.gathers else recipe

    @cached_property
    def identity(self) -> str:
        return digest_of(self.recipe)


def job_key(rule: str, wildcards: Mapping[str, str]) -> str:
    """Names a job within one study. Unlike its identity, it changes when a codec or hologram is renamed."""
    return "/".join([rule, *(value for _, value in sorted(wildcards.items()))])
