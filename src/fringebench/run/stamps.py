"""Which of our results the jobs of a user's own rules were made from.

Dates cannot tell: a decoded hologram is deleted once it is used, and comes back the same when it is needed.
"""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fringebench.jobs.job import Job, job_key
from fringebench.run.session import Session
from fringebench.support.checksums import digest_of
from fringebench.support.files import write_text

STAMPS = "work/stamps"


class Stamps:
    """A file for each of the user's jobs, named after its output, with a digest of the jobs that it read."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def source(self, rule: str, wildcards: Mapping[str, str]) -> Job[Any] | None:
        """Our job of that name; None for one such as `tables`, whose files are kept and can go by date."""
        job = self._session.jobs.get(job_key("score_view" if rule == "full_view" else rule, wildcards))
        return None if job is None or job.step.gathers else job

    def is_current(self, output: str, sources: Collection[Job[Any]]) -> bool:
        try:
            stamp = self._path(output).read_text(errors="replace")
        except OSError:
            return False
        return not any(job in self._session.why for job in sources) and stamp == self._digest(sources)

    def write(self, output: str, sources: Collection[Job[Any]]) -> None:
        write_text(self._path(output), self._digest(sources))

    def _path(self, output: str) -> Path:
        return self._session.results / STAMPS / digest_of(output)

    def _digest(self, sources: Collection[Job[Any]]) -> str:
        # The same job may give another bitstream on another day, or may have failed the first time.
        records = {job.key: self._session.record_of(job) for job in sources}
        return digest_of(
            {key: r and [r.identity, r.bitstream, r.failure] for key, r in sorted(records.items())}
        )
