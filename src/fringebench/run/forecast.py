"""What a run would do and cost."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from fringebench.coding.registry import BUILT_IN
from fringebench.jobs.job import Cost, Job
from fringebench.jobs.record import Record
from fringebench.stages.costs import START_UP_SECONDS
from fringebench.study.names import slug
from fringebench.study.study import Study
from fringebench.support.errors import FringebenchError

_DOUBT = 2  # the factor by which the size of kept files may be overestimated


def forecast(study: Study, pending: Mapping[Job, str], timed: Mapping[Job, Cost]) -> dict[str, Any]:
    """Job counts by rule, why each group would run, and its cost: memory is a bound, the rest is rough.

    `timed` is what `timed_costs` gave.
    """
    groups = defaultdict(list)
    for job, why in pending.items():
        groups[job.rule, why].append(job)
    costs = [timed.get(job, job.cost) for job in pending]
    return {
        "jobs": dict(Counter(job.rule for job in pending)),
        "reasons": [
            {"rule": rule, "count": len(jobs), "why": why, "of": _shared(jobs, study)}
            for (rule, why), jobs in groups.items()
        ],
        "peak_memory_mb": max((cost.memory_mb for cost in costs), default=0),
        "disk_mb": round(sum(cost.disk_mb for cost in costs)),
        "temporary_disk_mb": round(_temporary_mb(pending)),
        "core_hours": float(f"{sum(cost.core_seconds for cost in costs) / 3600:.2g}"),
    }


def timed_costs(jobs: Iterable[Job], records: Iterable[Record]) -> dict[Job, Cost]:
    """The costs of users' codecs, with their time scaled to what their jobs took in earlier runs.

    A job that is out of date counts too: an edit to a codec seldom changes its speed by much.
    """
    taken = {
        # A codec on a GPU, or one that waits, takes longer than its CPU time.
        record.key: max(record.usage.get("cpu_seconds", 0), record.usage.get("seconds", 0))
        for record in records
        if not (record.failure or record.reused_from)
    }
    alike = defaultdict(list)
    for job in jobs:
        if job.rule in ("encode", "decode") and job.settings.codec.type not in BUILT_IN:
            alike[job.rule, job.wildcards["codec"], job.settings.goal.precision].append(job)
    costs = {}
    for group in alike.values():
        if done := [job for job in group if taken.get(job.key)]:
            expected = sum(job.cost.core_seconds - START_UP_SECONDS for job in done)
            # Jobs that took little more than their start say nothing of how quick the codec is.
            measured = sum(max(taken[job.key] - START_UP_SECONDS, 0) for job in done)
            scale = (measured + START_UP_SECONDS) / (expected + START_UP_SECONDS)
            for job in group:
                own = job.cost.core_seconds - START_UP_SECONDS
                costs[job] = job.cost._replace(core_seconds=START_UP_SECONDS + scale * own)
    return costs


def disk_warning(pending: Collection[Job], results: Path, refuse: bool) -> str | None:
    """A line for the user if these jobs may not fit on the disk. If they cannot, and `refuse`, an error."""
    kept_mb, temporary_mb = sum(job.cost.disk_mb for job in pending), _temporary_mb(pending)
    free_mb = (
        shutil.disk_usage(next(path for path in (results, *results.parents) if path.exists())).free / 1e6
    )
    if kept_mb + temporary_mb <= free_mb:
        return None
    message = (
        f"The study needs about {(kept_mb + temporary_mb) / 1000:.3g} GB more in {results}, and "
        f"{free_mb / 1000:.3g} GB are free. Put the results on another disk, run fewer holograms at a time, "
        "or keep fewer views (`keep_views: previews`)."
    )
    if refuse and kept_mb / _DOUBT + temporary_mb > free_mb:
        raise FringebenchError(message)
    return f"Warning: {message}"


def _temporary_mb(jobs: Iterable[Job]) -> float:
    """Holograms take turns. Each needs all its reference views at once, and one decoded copy or more."""
    references, decoded = defaultdict[str | None, float](float), defaultdict[str | None, float](float)
    for job in jobs:
        hologram = job.wildcards.get("hologram")
        if job.rule == "reference_view":
            references[hologram] += job.cost.temporary_mb
        else:
            decoded[hologram] = max(decoded[hologram], job.cost.temporary_mb)
    return max((references[hologram] + decoded[hologram] for hologram in {*references, *decoded}), default=0)


def _shared(jobs: list[Job], study: Study) -> str:
    """The holograms and codecs of these jobs, by name where they are few."""
    parts = []
    for wildcard, known in (("hologram", study.holograms), ("codec", study.codecs)):
        used = {job.wildcards.get(wildcard) for job in jobs}
        if names := [name for name in known if slug(name) in used]:
            parts.append(", ".join(names) if len(names) <= 3 else f"{len(names)} {wildcard}s")
    return "; ".join(parts)
