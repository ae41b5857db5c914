"""One run of a study on one results folder."""

import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fringebench.jobs import arranging, reuse
from fringebench.jobs.finished import Collection as Source
from fringebench.jobs.finished import InFolder, read_folder, read_superseded
from fringebench.jobs.folder import (
    LEDGER,
    PLAN,
    PROVENANCE,
    RECORDS,
    claim,
    read_stored,
    remove_partial_files,
)
from fringebench.jobs.job import Cost, Job
from fringebench.jobs.layout import Layout
from fringebench.jobs.record import RESULTS_FORMAT, Record
from fringebench.jobs.survey import Survey, Surveyor
from fringebench.run.forecast import disk_warning, timed_costs
from fringebench.run.plan import Plan
from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import Study, load_study
from fringebench.study.yaml_file import read_yaml
from fringebench.support.errors import FringebenchError
from fringebench.support.jsonfiles import write_json

_VERIFYING = "to verify a reused point"


@dataclass
class Session:
    study: Study
    results: Path
    dry_run: bool
    jobs: dict[str, Job[Any]]  # by `job_key`
    plan: Plan
    sources: list[Source]
    verify: int = 0  # how many reused points to compute again
    tell: Callable[[str], None] = print  # gets each line for the user
    layout: Layout = field(default_factory=lambda: Layout({}))  # from the rules, once they are read
    why: dict[Job[Any], str] = field(default_factory=dict)  # for each job that is not done
    started: dict[Job[Any], str] = field(default_factory=dict)  # each job that runs or would run, and why
    timed: dict[Job[Any], Cost] = field(default_factory=dict)  # costs that earlier runs have corrected
    claimed: dict[Job[Any], Record] = field(default_factory=dict)  # what the source says of verified jobs
    scratch: tempfile.TemporaryDirectory[str] = field(
        default_factory=lambda: tempfile.TemporaryDirectory(prefix="fringebench-")
    )
    _lock: int | None = None

    def claim(self) -> None:
        """Unless this is a dry run, hold the results folder from here on."""
        if not self.dry_run and self._lock is None:
            self._lock = claim(self.results)

    def prepare(self, forced_rules: Collection[str], targets: Collection[str] = ()) -> Path:
        """Bring the results folder in order, and return the folder for Snakemake to work in.

        A dry run changes nothing: it gets a folder of stand-ins for the files.
        """
        self.claim()
        if not self.dry_run:
            remove_partial_files(self.results / name for name in self.layout.folders())
        checksum = self.study.ledger.checksum
        placed = read_folder(self.results, _format_1_codecs(self.study))
        self.timed = timed_costs(self.jobs.values(), (finished.record for finished in placed))
        for job, cost in self.timed.items():
            self.plan.entries[job.key] = self.plan.entries[job.key]._replace(cost=cost)
        superseded = read_superseded(self.results)
        surveyor = Surveyor(self.results, self.layout, checksum, placed, superseded, self.sources)
        forced = {job: "you asked for it" for job in self.jobs.values() if job.rule in forced_rules}
        survey = surveyor.survey(self.jobs.values(), forced)
        # A view that was taken over without its picture has to be scored again for that.
        again = {
            job: "you asked for its picture"
            for job, match in (survey.in_place | survey.to_fetch).items()
            if targets and job.rule == "score_view"
            for name in self.layout.required(job)
            if name not in match.intact and self.layout.files(job)[name] in targets
        }
        warnings = [*self.study.unnoticed_edits(), *_unrecorded_files(self.study, survey)]
        for line in [*reuse.account(survey, self.sources), *warnings]:
            self.tell(line)
        if self.verify and not self.claimed:
            self.claimed = reuse.to_verify(survey, self.verify)
            forced |= dict.fromkeys(self.claimed, _VERIFYING)
            # The originals' views are part of the claim, but other points need not be scored again for them.
            read = {other for job in self.claimed for other in _all_before(job) if not other.row}
            again |= {job: _VERIFYING for job in read if (match := survey.match(job)) and match.reused_from}
        if again or self.claimed:
            survey = surveyor.survey(self.jobs.values(), forced, again)
        self.why, self.plan.pending = survey.pending, {job.key for job in survey.pending}
        if self.dry_run:
            stage = Path(tempfile.mkdtemp(dir=self.scratch.name))
            arranging.rehearse(self.results, stage, self.layout, survey)
            return stage
        write_json(self.results / LEDGER, {"format": RESULTS_FORMAT, **self.study.ledger.remembered()})
        arranging.arrange(self.results, self.layout, survey, placed)
        (self.results / "work/plan.json").unlink(missing_ok=True)  # of format 1
        self.plan.write(self.results / PLAN)
        return self.results

    def starting(self, keys: Collection[str]) -> None:
        """Snakemake has chosen these jobs: the pending ones, and those whose files they need."""
        self.started = {
            job: self.why.get(job) or _needed(job) for key, job in self.jobs.items() if key in keys
        }

    def check_disk(self) -> None:
        """Before the first job: refuse a run that cannot fit, and warn of one that may not."""
        if warning := disk_warning(self.started, self.results, refuse=not self.dry_run):
            self.tell(warning)

    def record_of(self, job: Job[Any]) -> Record | None:
        try:
            record = Record.read(self.results / self.layout.record(job))
        except (OSError, ValueError):
            return None
        return record if record.identity == job.identity else None

    def failures(self) -> list[tuple[Job[Any], str]]:
        """The jobs in which a codec failed, with its message: the first of each point."""
        found: dict[tuple, tuple[Job[Any], str]] = {}
        for job in self.jobs.values():
            if job.rule in ("encode", "decode") and (record := self.record_of(job)) and record.failure:
                found.setdefault(tuple(job.wildcards.values()), (job, record.failure))
        return list(found.values())

    def refutations(self) -> list[str]:
        """After the run: where the verified points differ from what their source says."""
        return [
            f"{job}: {difference}"
            for job, claimed in self.claimed.items()
            if (measured := self.record_of(job))
            for difference in reuse.discrepancies(claimed, measured)
        ]


def open_session(
    study_file: Path, results: Path, dry_run: bool, sources: Sequence[Path] = (), verify: int = 0
) -> Session:
    """Check the whole study and the `sources` to reuse, and list the jobs. Nothing is written yet."""
    results = results.resolve()
    if results.is_file():
        raise FringebenchError(f"{results} is a file. Name a folder for the results.")
    read_stored(results / PROVENANCE)
    compares = (results / RECORDS).exists() or sources or read_yaml(study_file).get("reuse")
    study = load_study(study_file, Ledger(read_stored(results / LEDGER), dry_run, dry_run and not compares))
    if not study.holograms and not dry_run:
        raise FringebenchError(
            f"{study.notes[0]} That leaves nothing to run: check the paths in {study_file}."
        )
    jobs, matrix = plan_study(study)
    paths = dict.fromkeys(path.absolute() for path in (*sources, *study.reuse) if path.resolve() != results)
    opened = [reuse.open_source(path, _format_1_codecs(study)) for path in paths]
    plan = Plan.of(jobs, matrix, study.keep_views)
    return Session(study, results, dry_run, {job.key: job for job in jobs}, plan, opened, verify)


def _format_1_codecs(study: Study) -> dict[str, Any]:
    return {codec.format_1_key: codec.traits for codec in study.codecs.values() if codec.codec}


def _unrecorded_files(study: Study, survey: Survey) -> Iterator[str]:
    """Results that are taken over may be from other weights, where those are in no record of theirs."""
    taken: dict[tuple[str, str | None], bool] = {}
    for job, match in (survey.in_place | survey.to_fetch).items():
        is_old = isinstance(match.finished, InFolder) and match.finished.migrated
        if job.rule == "encode" and (is_old or match.source):
            taken[job.settings.codec.name, match.source] = is_old
    for (name, source), is_old in taken.items():
        codec = study.codecs[name]
        # Format 1 knew only the files that a codec declares.
        files = [*codec.noticed * is_old, *study.without_inputs(codec.unlisted if source else ())]
        if files:
            cure = f"do not reuse {source}" if source else "delete that codec's folders in bitstreams/"
            yield (
                f"The earlier results of '{name}' do not record {', '.join(f.name for f in files[:5])}. "
                f"If the codec reads that, and it was different then, {cure}."
            )


def _all_before(job: Job[Any]) -> Iterator[Job[Any]]:
    for earlier in job.after:
        yield from (earlier, *_all_before(earlier))


def _needed(job: Job[Any]) -> str:
    if job.rule == "decode":
        return "a later job needs the decoded hologram, which is not kept"
    return "a later job needs its file, which is not here"
