"""The plan of a run: what its rules look up. A cluster's job reads it from a file, and never the study."""

import math
import pickle
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from fringebench.jobs.job import Cost, Job, job_key
from fringebench.jobs.layout import Layout
from fringebench.jobs.recipe import texts_in
from fringebench.jobs.task import Order
from fringebench.stages.benchmark.matrix import HologramAxes
from fringebench.support.checksums import Stamp
from fringebench.support.files import write_bytes

_SPARE_TIME = 4  # a cluster kills a job that outlasts its estimate, and ours are rough
_START_UP_MINUTES = 5
_WRITTEN = (".log", ".out", ".txt", ".csv", ".json")  # a command may name such a file in order to write it
_POINT = ("hologram", "codec", "plane", "bitrate")


class Entry(NamedTuple):
    rule: str
    wildcards: Mapping[str, str]
    cost: Cost
    after: Sequence[str]  # keys


@dataclass
class Plan:
    matrix: Sequence[HologramAxes]
    keep_views: str
    entries: dict[str, Entry]  # by `job_key`
    orders: dict[str, Order] = field(default_factory=dict)
    pending: set[str] = field(default_factory=set)
    views: dict[str, list[str]] = field(default_factory=dict)  # the `score_view` keys of each `render_views`

    @classmethod
    def of(cls, jobs: Sequence[Job[Any]], matrix: Sequence[HologramAxes], keep_views: str) -> "Plan":
        """Until the results folder is surveyed, every job counts as pending."""
        entries = {j.key: Entry(j.rule, j.wildcards, j.cost, [other.key for other in j.after]) for j in jobs}
        plan = cls(matrix, keep_views, entries, pending=set(entries))
        for job in jobs:
            if job.rule == "score_view":
                point = {name: job.wildcards[name] for name in _POINT}
                plan.views.setdefault(job_key("render_views", point), []).append(job.key)
        return plan

    def add_orders(self, jobs: Sequence[Job[Any]], layout: Layout, stamps: Mapping[str, Stamp]) -> None:
        """`stamps` are those of the files that the study names, by path."""
        holding = defaultdict(list)
        for path, stamp in stamps.items():
            if not path.endswith(_WRITTEN):
                holding[stamp.sha256].append(path)
        reads: dict[tuple[str, ...], Mapping[str, Stamp]] = {}  # shared, to keep the plan's file small
        for job in jobs:
            texts = () if job.step.gathers else texts_in(job.recipe["settings"])
            checksums = tuple(text for text in texts if text in holding)
            if checksums not in reads:
                reads[checksums] = {path: stamps[path] for one in checksums for path in holding[one]}
            self.orders[job.key] = Order(
                job.recipe,
                job.settings,
                job.wildcards,
                layout.recorded(job),
                job.step.checked,
                reads[checksums],
            )

    def pending_views(self, point: Mapping[str, str]) -> list[str]:
        return [key for key in self.views.get(job_key("render_views", point), ()) if key in self.pending]

    def cost(self, rule: str, wildcards: Mapping[str, str]) -> Cost:
        if rule != "render_views":
            return self.entries[job_key(rule, wildcards)].cost
        costs = [self.entries[key].cost for key in self.pending_views(wildcards)] or [Cost()]
        largest = max(costs, key=lambda cost: cost.memory_mb)
        return largest._replace(core_seconds=sum(cost.core_seconds for cost in costs))

    def write(self, path: Path) -> None:
        write_bytes(path, pickle.dumps(self))

    @staticmethod
    def read(path: Path) -> "Plan":
        """Only for a job of a run that is under way. That run wrote the file, so it is no stranger's."""
        return pickle.loads(path.read_bytes())


def minutes_for(cost: Cost) -> int:
    """The time limit that a cluster is given."""
    return cost.minutes or _START_UP_MINUTES + math.ceil(_SPARE_TIME * cost.core_seconds / 60)
