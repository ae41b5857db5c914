"""What `fringebench run` shows: progress, a dry run's forecast, the outcome."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.table import Table

from fringebench.cli.output import show, warn
from fringebench.report.formats import Grid, bjontegaard_grid, summary_grid
from fringebench.run.forecast import forecast
from fringebench.run.runner import LOG, Outcome, run_workflow
from fringebench.run.session import Session
from fringebench.support.errors import FringebenchError
from fringebench.support.jsonfiles import read_json

_MOST_FAILURES_SHOWN = 5
_MOST_DELTAS_SHOWN = 36


def run(session: Session, cores: int | None, extra: Sequence[str], as_json: bool) -> int:
    """Run the session, and return the exit status."""
    for name, hologram in session.study.holograms.items():
        if hologram.source.found:
            print(f"Found {name}: {hologram.source.found}", file=sys.stderr)
    for note in session.study.notes:
        warn(note)
    session.tell = lambda line: print(line, file=sys.stderr)
    with _progress(hidden=session.dry_run) as progress:
        outcome = run_workflow(session, cores, extra, progress)
    if not outcome.succeeded:
        _explain_stop(session, outcome)
        return 1
    planned = forecast(session.study, session.started, session.timed)
    if session.dry_run:
        if as_json:
            show({**planned, "missing": session.study.missing}, as_json)
        else:
            _print_forecast(planned)
        return 0
    failures = [f"{job} failed: {reason}" for job, reason in session.failures()]
    refuted = session.refutations()
    _print_failures(failures)
    _print_verdict(session, refuted)
    report = session.results / session.layout.rules["report"]["report"].pattern
    if as_json:
        verified = {"verified": _points_verified(session), "refuted": refuted} if session.claimed else {}
        show({"jobs": planned["jobs"], "failed": len(failures), "report": report, **verified}, as_json)
    elif report.exists():
        _print_results(session, ran=bool(session.started))
        print(f"Report: {report}")
    return 1 if failures or refuted else 0


@contextmanager
def _progress(hidden: bool) -> Iterator[Callable[[int, int], None]]:
    console = Console(stderr=True)
    columns = ("Jobs", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, disable=hidden, redirect_stdout=False, refresh_per_second=2
    ) as bar:
        task = bar.add_task("", total=None, visible=False)
        tenths = {10}

        def advance(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total, visible=True)
            # A log file gets a line for every tenth, in place of the moving bar.
            if not hidden and not console.is_terminal and 10 * done // total not in tenths:
                tenths.add(10 * done // total)
                print(f"{done} of {total} jobs done", file=sys.stderr)

        yield advance


def _explain_stop(session: Session, outcome: Outcome) -> None:
    # Snakemake puts the error's type before our message, and the frames that raised it after.
    causes = [error.strip().rpartition("Error:\n")[2].partition('\n  File "')[0] for error in outcome.errors]
    if not session.started and not outcome.failed:
        raise FringebenchError(causes[0] if causes else "Interrupted.")
    failures = [f"{job} failed: {cause}" + (f" ({log})" if log else "") for job, cause, log in outcome.failed]
    _print_failures(failures or causes[:1])
    print(
        f"The run stopped; see {session.results / LOG}. The same command goes on from here.", file=sys.stderr
    )


def _print_failures(failures: list[str]) -> None:
    for failure in failures[:_MOST_FAILURES_SHOWN]:
        print(f"Error: {failure}", file=sys.stderr)
    if len(failures) > _MOST_FAILURES_SHOWN:
        print(f"Error: {len(failures) - _MOST_FAILURES_SHOWN} more jobs failed.", file=sys.stderr)


def _points_verified(session: Session) -> int:
    return sum(job.rule == "decode" for job in session.claimed)


def _print_verdict(session: Session, refuted: list[str]) -> None:
    for line in refuted[:_MOST_FAILURES_SHOWN]:
        print(f"Error: {line}", file=sys.stderr)
    if refuted:
        print(
            f"Error: verification failed: {len(refuted)} reused scores differ from those computed here. "
            "Do not trust that source: run the study without it, in a new results folder.",
            file=sys.stderr,
        )
    elif session.claimed:
        print(f"Verified: {_points_verified(session)} reused points, computed again, match.", file=sys.stderr)


def _print_forecast(planned: dict[str, Any]) -> None:
    if not planned["jobs"]:
        print("Nothing to do: all results are up to date.")
        return
    rows = [[group["rule"], str(group["count"]), group["of"], group["why"]] for group in planned["reasons"]]
    _print_grid(Grid(["Rule", "Jobs", "Of", "Why"], rows, numeric={1}))
    print(
        f"{sum(planned['jobs'].values())} jobs, roughly {planned['core_hours']:g} core-hours.\n"
        f"Peak memory: {_size(planned['peak_memory_mb'])} for the largest job.\n"
        f"Disk: about {_size(planned['disk_mb'])}, and {_size(planned['temporary_disk_mb'])} "
        "or more of temporary files while it runs."
    )


def _size(megabytes: int) -> str:
    return f"{max(megabytes, 1)} MB" if megabytes < 1000 else f"{megabytes / 1000:.1f} GB"


def _print_results(session: Session, ran: bool) -> None:
    if not ran:
        print("Nothing to do: all results are up to date.")
    tables = read_json(session.results / session.layout.rules["tables"]["data"].pattern)
    grid = bjontegaard_grid(tables["bjontegaard"], brief=True)
    if len(grid.rows) > _MOST_DELTAS_SHOWN:
        grid = summary_grid(tables["summary"], brief=True)
    if grid.rows:
        print(grid.caption)
        _print_grid(grid)
    if missed := sum(row["status"] == "unreachable" for row in tables["rate_distortion"]):
        print(f"Bit rates out of their codec's reach: {missed}. The report lists them.")


def _print_grid(grid: Grid) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, heading in enumerate(grid.headings):
        table.add_column(heading, justify="right" if index in grid.numeric else "left", overflow="fold")
    for row in grid.rows:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    console.print(table)
