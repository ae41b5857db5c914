"""Running Snakemake in this process, with its events handed to the caller and not to the terminal."""

import contextlib
import io
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from fringebench.run import internals
from fringebench.run.binding import Binding
from fringebench.run.failures import Failure, Failures
from fringebench.run.installation import PROFILES, SNAKEFILE
from fringebench.run.session import Session
from fringebench.support.errors import FringebenchError
from fringebench.support.threads import core_count

LOG = "logs/snakemake.log"

Progress = Callable[[int, int], None]  # gets the jobs done and their total


@dataclass
class Outcome:
    succeeded: bool = False
    failed: list[Failure] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def run_workflow(session: Session, cores: int | None, extra: Sequence[str], progress: Progress) -> Outcome:
    """Run the session's jobs. `extra` goes to Snakemake."""
    outcome = _run_once(session, cores, extra, progress)
    # A bitstream that a pack lacked may come out otherwise here. Its other views are then scored anew.
    coded_again = any(job.rule == "encode" and job not in session.why for job in session.started)
    if coded_again and [failure.job for failure in outcome.failed] == ["tables"]:
        started = session.started
        outcome = _run_once(session, cores, extra, progress)
        session.started = started | session.started
    return outcome


def _run_once(session: Session, cores: int | None, extra: Sequence[str], progress: Progress) -> Outcome:
    profile = PROFILES / "default"
    # Snakemake passes over a missing profile in silence.
    if not profile.is_dir():
        raise FringebenchError(f"The installation lacks {profile}. Install fringebench again.")
    # Snakemake writes to its working folder, which a dry run must not.
    folder = Path(session.scratch.name) if session.dry_run else session.results
    arguments = [*_with_our_profiles(extra), "--snakefile", str(SNAKEFILE), "--directory", str(folder)]
    arguments += ["--workflow-profile", str(profile), *(["--dry-run"] * session.dry_run)]
    if cores:
        arguments += ["--cores", str(cores)]
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints):
            parser, options = internals.parse_command_line(arguments)
    except SystemExit:
        cause = complaints.getvalue().strip().rpartition("\n")[2]
        raise FringebenchError(f"Snakemake refused the arguments after `--`: {cause}") from None
    if options.cores is None and options.jobs is None:
        options.cores = core_count()
    session.claim()
    Binding.opened, outcome, failures = session, Outcome(), Failures()
    with _log_file(session) as log, contextlib.chdir(Path.cwd()):

        def write(line: str) -> None:
            # A full disk must not hide the error that it causes.
            with contextlib.suppress(OSError):
                print(line, file=log)

        with internals.Listener(progress, failures, outcome.errors.append, write).listening():
            outcome.succeeded = internals.run_command_line(parser, options)
    outcome.failed = failures.all()
    return outcome


def _with_our_profiles(arguments: Sequence[str]) -> list[str]:
    """`--profile slurm` means ours, unless the user has a profile of that name."""
    words = [
        part
        for word in arguments
        for part in (word.split("=", 1) if word.startswith("--profile=") else [word])
    ]
    for index, name in enumerate(words[1:], 1):
        if words[index - 1] == "--profile" and not internals.has_profile(name) and (PROFILES / name).is_dir():
            words[index] = str(PROFILES / name)
    return words


def _log_file(session: Session) -> TextIO:
    if session.dry_run:
        return Path(os.devnull).open("w")
    path = session.results / LOG
    path.parent.mkdir(exist_ok=True)
    return path.open("w", buffering=1, encoding="utf-8")
