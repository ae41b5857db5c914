"""Deciding, from content alone, which jobs are done, which are to be had elsewhere, and which must run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from fringebench.jobs.finished import Checksum, Collection, Finished, InFolder
from fringebench.jobs.job import Job
from fringebench.jobs.layout import Layout
from fringebench.jobs.recipe import differences
from fringebench.jobs.record import Record

Reasons = Mapping[Job[Any], str]

_EARLIER_RUNS = "an earlier step runs again"
_GATHERED_CHANGES = "the study or its results change"


class Match(NamedTuple):
    """A finished job with the identity of one in the study."""

    finished: Finished
    intact: frozenset[str]  # the outputs that are there
    source: str | None = None  # the name of the pack or other folder that holds it

    @property
    def reused_from(self) -> str | None:
        return self.source or self.finished.record.reused_from


@dataclass
class Survey:
    """Each job is in one of the three."""

    in_place: dict[Job[Any], Match] = field(default_factory=dict)
    to_fetch: dict[Job[Any], Match] = field(default_factory=dict)
    pending: dict[Job[Any], str] = field(default_factory=dict)  # with the reason

    def match(self, job: Job[Any]) -> Match | None:
        return self.in_place.get(job) or self.to_fetch.get(job)


@dataclass
class Surveyor:
    """Looks at a results folder, and changes nothing.

    Attributes:
        placed: what lies at the rules' paths.
        superseded: what was set aside.
        sources: the packs and other folders to reuse, the most trusted first.
    """

    results: Path
    layout: Layout
    checksum: Checksum
    placed: Sequence[InFolder]
    superseded: Iterable[InFolder]
    sources: Sequence[Collection]

    def __post_init__(self) -> None:
        self._at = {finished.location: finished for finished in self.placed}
        self._by_identity: dict[str, list[tuple[Finished, str | None]]] = defaultdict(list)
        everything: list[tuple[Finished, str | None]] = [(f, None) for f in (*self.placed, *self.superseded)]
        everything += [(finished, source.name) for source in self.sources for finished in source.finished]
        for finished, source in everything:
            self._by_identity[finished.record.identity].append((finished, source))

    def survey(self, jobs: Iterable[Job[Any]], forced: Reasons, repeated: Reasons | None = None) -> Survey:
        """`jobs` each come after those that they read.

        Those in `forced` run, with all that follows from them. Those in `repeated` run alone.
        """
        repeated = repeated or {}
        survey = Survey()
        # A codec need not give the same bytes twice, so what follows from a new bitstream is scored anew.
        renewed: set[Job[Any]] = set()
        for job in jobs:
            if job in forced or not renewed.isdisjoint(job.after):
                match = None
                renewed.add(job)
            elif job in repeated:
                match = None
            elif job.step.gathers:
                match = self._gathered(job, survey)
            else:
                match = self._best(job, survey)
            if match is None:
                survey.pending[job] = forced.get(job) or repeated.get(job) or self._why(job, job in renewed)
                if "bitstream" in job.step.checked:
                    renewed.add(job)
            elif match.finished is self._here(job):
                survey.in_place[job] = match
            else:
                survey.to_fetch[job] = match
        return survey

    def _here(self, job: Job[Any]) -> InFolder | None:
        return self._at.get(self.results / self.layout.record(job))

    def _gathered(self, job: Job[Any], survey: Survey) -> Match | None:
        here = self._here(job)
        if not here or here.record.failure or here.record.identity != job.identity:
            return None
        if not all(earlier in survey.in_place for earlier in job.after):
            return None
        files = self.layout.files(job)
        there = all(
            path.exists() for path in (*map(self.results.joinpath, files.values()), *here.paths.values())
        )
        return Match(here, frozenset(files)) if there else None

    def _best(self, job: Job[Any], survey: Survey) -> Match | None:
        """The usable match with the most files; of equals, the one that is in place."""
        here = self._here(job)
        scored = {
            match.finished.record.bitstream for earlier in job.after if (match := survey.match(earlier))
        }
        scored.discard(None)
        best = None
        for match in self._usable(job, here):
            if scored and match.finished.record.bitstream not in scored:
                continue
            # A pack's copy is never preferred to what was measured here.
            if not match.reused_from or match.intact >= set(self.layout.required(job)):
                return match
            if best is None or match.intact > best.intact:
                best = match
        return best

    def _usable(self, job: Job[Any], here: InFolder | None) -> Iterator[Match]:
        candidates = sorted(self._by_identity.get(job.identity, ()), key=lambda pair: pair[0] is not here)
        for finished, source in candidates:
            record = finished.record
            if record.failure:
                continue
            intact = frozenset(name for name in self.layout.files(job) if finished.has(name, self.checksum))
            # Scores may travel without their files, which are made again if a later job needs them.
            excused = {name for name, file in record.files.items() if file.absent}
            if source or all(name in intact | excused for name in self.layout.required(job)):
                yield Match(finished, intact, source)

    def _why(self, job: Job[Any], renewed: bool) -> str:
        here = self._here(job)
        if here is None:
            return _GATHERED_CHANGES if job.step.gathers and self.placed else "new"
        if here.record.identity != job.identity:
            return _what_changed(here.record, job)
        if here.record.failure:
            return "its codec failed last time"
        if not renewed and not job.step.gathers:
            for name in self.layout.required(job):
                stored = here.record.files.get(name)
                if not here.has(name, self.checksum) and not (stored and stored.absent):
                    there = name in here.paths and here.paths[name].exists()
                    return "one of its files was altered" if there else "one of its files is missing"
            return "its bitstream is another now"
        return _EARLIER_RUNS if renewed else _GATHERED_CHANGES


def _what_changed(before: Record, job: Job[Any]) -> str:
    changed = list(differences(before.recipe["settings"], job.recipe["settings"]))
    if job.step.gathers:
        return _GATHERED_CHANGES
    if before.recipe["revision"] != job.recipe["revision"] or any("revision" in key for key in changed):
        return f"fringebench changed: {revision_reason(job)}"
    return f"changed: {', '.join(changed[:4])}" if changed else "an earlier step changes"


def revision_reason(job: Job[Any]) -> str:
    """The latest change to the job's step, codec or reader that applies to it."""
    reasons = [change.reason for change in job.step.changes if change.applies(job.settings)][-1:]
    reasons += [
        part.last_change for part in vars(job.settings).values() if getattr(part, "last_change", None)
    ]
    return "; ".join(reasons) or "these results are from another release"
