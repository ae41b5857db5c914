"""All the jobs of a study."""

from importlib import import_module
from typing import Any, NamedTuple

from fringebench.jobs.job import Job
from fringebench.stages.benchmark.matrix import HologramAxes
from fringebench.stages.benchmark.planning import plan_benchmark
from fringebench.stages.summary.planning import plan_summary
from fringebench.study.fields import under_key
from fringebench.study.study import Study


class Planned(NamedTuple):
    jobs: list[Job[Any]]  # each after those that it reads
    matrix: list[HologramAxes]


def plan_study(study: Study) -> Planned:
    if not study.holograms:
        return Planned([], [])
    benchmark = plan_benchmark(study)
    jobs = list(benchmark.jobs)
    for key, section in study.sections.items():
        with under_key(key):
            jobs += import_module(f"fringebench.stages.{key}.planning").jobs(section, benchmark)
    return Planned(jobs + plan_summary(benchmark, jobs), benchmark.matrix())
