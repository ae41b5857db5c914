"""What a run would do and cost."""

from collections import Counter, defaultdict
from typing import Any

from fringebench.jobs.job import Job
from fringebench.study.names import slug
from fringebench.study.study import Study


def forecast(study: Study, pending: dict[Job, str]) -> dict[str, Any]:
    """Job counts by rule, why each group would run, and its cost: memory is a bound, the rest is rough."""
    groups = defaultdict(list)
    for job, why in pending.items():
        groups[job.rule, why].append(job)
    costs = [job.cost for job in pending]
    return {
        "jobs": dict(Counter(job.rule for job in pending)),
        "reasons": [
            {"rule": rule, "count": len(jobs), "why": why, "of": _shared(jobs, study)}
            for (rule, why), jobs in groups.items()
        ],
        "peak_memory_mb": max((cost.memory_mb for cost in costs), default=0),
        "disk_mb": round(sum(cost.disk_mb for cost in costs)),
        "temporary_disk_mb": round(max((cost.temporary_mb for cost in costs), default=0)),
        "core_hours": float(f"{sum(cost.core_seconds for cost in costs) / 3600:.2g}"),
    }


def _shared(jobs: list[Job], study: Study) -> str:
    """The holograms and codecs of these jobs, by name where they are few."""
    parts = []
    for wildcard, known in (("hologram", study.holograms), ("codec", study.codecs)):
        used = {job.wildcards.get(wildcard) for job in jobs}
        if names := [name for name in known if slug(name) in used]:
            parts.append(", ".join(names) if len(names) <= 3 else f"{len(names)} {wildcard}s")
    return "; ".join(parts)
