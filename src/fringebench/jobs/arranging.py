"""Putting a results folder in the order that a survey found: done jobs at their paths, and nothing else.

Snakemake then needs no dates: a job has to run exactly if its record is missing. A kill between any two
steps here loses nothing, as records are removed first and written last.
"""

import os
import shutil
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fringebench.jobs.finished import Finished, InFolder, read_superseded, set_aside
from fringebench.jobs.folder import SUPERSEDED
from fringebench.jobs.job import Job
from fringebench.jobs.layout import Layout
from fringebench.jobs.record import Record, StoredFile
from fringebench.jobs.survey import Match, Survey

PREVIOUS = f"{SUPERSEDED}/previous"  # the last tables, figures and report, until the new ones are made
# Of a superseded job these are deleted: they are large, and follow from what is kept.
_BULKY = ("image", "hologram", "amplitude", "picture")


def arrange(results: Path, layout: Layout, survey: Survey, placed: Sequence[InFolder]) -> None:
    """`placed` is what the survey saw at the rules' paths."""
    _remove(results, layout.batches())
    changing = [*survey.pending, *survey.to_fetch]
    at = {finished.location: finished for finished in placed}
    for job in changing:
        if job.step.gathers:
            _retire(results, layout, job, at.get(results / layout.record(job)))
    staying = {match.finished for match in survey.in_place.values()}
    for finished in placed:
        if finished.record.gathers and finished not in staying and finished.location.exists():
            _retire_dropped(results, finished)
    in_the_way = [at.get(results / layout.record(job)) for job in changing if not job.step.gathers]
    # What has a new name moves by way of the same place, so two codecs may swap their names.
    at_a_path = set(placed)
    renamed = [match.finished for match in survey.to_fetch.values() if match.finished in at_a_path]
    moved: dict[Finished, InFolder] = {
        finished: _supersede(results, finished)
        for finished in dict.fromkeys([*in_the_way, *renamed])
        if isinstance(finished, InFolder) and finished not in staying
    }
    for job in changing:
        if not job.step.gathers:
            _remove(results, [layout.record(job), *layout.files(job).values()])
    used: set[InFolder] = set()
    for job, match in survey.to_fetch.items():
        match = match._replace(finished=moved.get(match.finished, match.finished))
        is_aside = not match.source and match.finished not in staying
        _fetch(results, layout, job, match, link=is_aside and match.finished not in used)
        if is_aside and isinstance(match.finished, InFolder):
            used.add(match.finished)
    for finished in used:
        shutil.rmtree(finished.location.parent, ignore_errors=True)
    for job, match in survey.in_place.items():
        assert isinstance(match.finished, InFolder)
        _remove(results, _untrusted(layout, job, match))
        if match.finished.migrated:
            match.finished.record.write(match.finished.location)


def discard_bulky(results: Path) -> None:
    """Keep of superseded jobs what is costly and small: bitstreams, scores and previews."""
    for finished in read_superseded(results):
        for name in finished.paths.keys() & _BULKY:
            finished.paths[name].unlink(missing_ok=True)


def rehearse(results: Path, stage: Path, layout: Layout, survey: Survey) -> None:
    """For a dry run: fill the empty folder `stage` with empty files, named as `arrange` would leave them."""
    jobs = [*survey.in_place, *survey.to_fetch, *survey.pending]
    taken = {path for job in jobs for path in (layout.record(job), *layout.files(job).values())}
    taken |= {".snakemake", "logs", SUPERSEDED, *layout.batches()}
    # A user's own rules go by the dates of their files.
    for folder, folders, names in os.walk(results):
        within = Path(folder).relative_to(results)
        folders[:] = [name for name in folders if (within / name).as_posix() not in taken]
        for name in names:
            if (within / name).as_posix() not in taken:
                _stand_in(results, stage, within / name)
    for job, match in (survey.in_place | survey.to_fetch).items():
        for path in (layout.record(job), *(layout.files(job)[name] for name in _kept(layout, job, match))):
            _stand_in(results if job in survey.in_place else stage, stage, Path(path))


def _stand_in(results: Path, stage: Path, path: Path) -> None:
    (stage / path).parent.mkdir(parents=True, exist_ok=True)
    (stage / path).touch()
    with suppress(OSError):
        status = (results / path).stat()
        os.utime(stage / path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _kept(layout: Layout, job: Job[Any], match: Match) -> Collection[str]:
    """The files that a job has here. From elsewhere come only those that the study keeps."""
    return match.intact & set(layout.required(job)) if match.source else match.intact


def _untrusted(layout: Layout, job: Job[Any], match: Match) -> list[str]:
    """Files at a finished job's paths that its record does not vouch for, such as a killed run's."""
    outputs = layout.rules[job.rule]
    return [
        path
        for name, path in layout.files(job).items()
        if name not in match.intact
        and not (outputs[name].on_request and name not in match.finished.record.files)
    ]


def _retire(results: Path, layout: Layout, job: Job[Any], last: InFolder | None) -> None:
    written = {name: file.path for name, file in last.record.files.items()} if last else {}
    (results / layout.record(job)).unlink(missing_ok=True)
    for name, path in (written | layout.files(job)).items():
        # Votes are read with their test's plan, so that stays until its job writes the new one.
        if name != "plan":
            _set_previous(results, path)


def _retire_dropped(results: Path, finished: InFolder) -> None:
    """Tables and figures of what the study no longer has would pass for current ones. A test's files stay."""
    finished.location.unlink()
    for file in finished.record.files.values():
        if file.path.startswith(("tables/", "figures/")):
            _set_previous(results, file.path)


def _set_previous(results: Path, path: str) -> None:
    if (results / path).exists():
        _remove(results / PREVIOUS, [path])
        _move(results / path, results / PREVIOUS / path)


def _supersede(results: Path, finished: InFolder) -> InFolder:
    record = finished.record
    folder = results / SUPERSEDED / f"{record.identity}-{os.urandom(4).hex()}"
    aside = set_aside(folder, record)
    if not record.failure:
        for name, path in finished.paths.items():
            if path.is_file():
                _link(path, aside.paths[name])
        record.write(aside.location)
    _remove(results, [str(finished.location), *(file.path for file in record.files.values())])
    return aside


def _fetch(results: Path, layout: Layout, job: Job[Any], match: Match, link: bool) -> None:
    record, kept, files = match.finished.record, _kept(layout, job, match), {}
    for name, path in layout.files(job).items():
        if name in kept and link:
            assert isinstance(match.finished, InFolder)
            _link(match.finished.paths[name], results / path)
        elif name in kept:
            match.finished.copy(name, results / path)
        if name in kept or name in layout.recorded(job):
            absent = name not in kept and bool(match.reused_from)
            files[name] = record.files.get(name, StoredFile(path))._replace(path=path, absent=absent)
    placed: Record = replace(record, wildcards=job.wildcards, files=files, reused_from=match.reused_from)
    placed.write(results / layout.record(job))


def _link(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:  # not every file system has hard links
        shutil.copyfile(source, target)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)


def _remove(root: Path, paths: Iterable[str]) -> None:
    """Delete files or folders, and the folders below `root` that this leaves empty."""
    for path in (root / name for name in paths):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        elif path.is_symlink() or path.exists():
            path.unlink()
        else:
            continue
        with suppress(OSError):
            for parent in path.relative_to(root).parents[:-2]:
                (root / parent).rmdir()
