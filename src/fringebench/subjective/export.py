"""Stored votes as the rows of a long CSV."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fringebench.subjective.order import Trial
from fringebench.subjective.plan import VOTES_FILE, Plan
from fringebench.subjective.protocols import PROTOCOLS
from fringebench.subjective.store import Subject, Vote, VoteStore
from fringebench.support.csv_writer import write_csv
from fringebench.support.errors import FringebenchError


def export_votes(votes: str | Path, output: str | Path) -> int:
    """Write the counted votes of a test's folder, or of its SQLite file, as CSV. Returns their number.

    Args:
        votes: The folder of a test, or its SQLite file.
        output: The CSV file to write, with a row for each vote outside training.
    """
    if Path(output).suffix.lower() != ".csv":
        raise FringebenchError(f"{output} does not end in .csv. Give the name of the CSV file to write.")
    columns, rows = vote_rows(Path(votes))
    write_csv(output, columns, rows)
    return len(rows)


def vote_rows(path: Path) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and a row for each vote outside training."""
    store = VoteStore(path / VOTES_FILE if path.is_dir() else path)
    rows = [
        _row(store.plan, session.subject, trial, vote)
        for session in store.sessions()
        for trial, vote in zip(session.trials, session.votes, strict=False)
        if not store.plan.stimuli[trial.stimulus].training
    ]
    if not rows:
        raise FringebenchError(
            f"{store.path} holds no votes yet, training aside. Let subjects take the test first."
        )
    return list(dict.fromkeys(column for row in rows for column in row)), rows


def unfinished_sessions(path: Path) -> list[str]:
    """A warning if subjects of a test's folder, or of its SQLite file, stopped before their last trial."""
    store = VoteStore(path / VOTES_FILE if path.is_dir() else path)
    stopped = [
        f"{session.subject.name} after {len(session.votes)} of {len(session.trials)} trials"
        for session in store.sessions()
        if len(session.votes) < len(session.trials)
    ]
    if not stopped:
        return []
    return [
        f"Sessions in {path} were abandoned or are not yet finished: {'; '.join(stopped)}. "
        "Their votes count. Let the subjects finish, or delete their rows from the exported votes."
    ]


def _row(plan: Plan, subject: Subject, trial: Trial, vote: Vote) -> dict[str, Any]:
    return {
        "subject": subject.name,
        **(_pair if plan.protocol == "pairs" else _judgement)(plan, trial, vote),
        "display": subject.display,
        "acuity": subject.acuity,
        "colour_vision": subject.colour_vision,
        "trial": vote.position + 1,
        "seconds": round(vote.seconds, 2),
        "fitted_screen": bool(vote.fitted_screen),
        "late_frames": vote.late_frames,
        "time": datetime.fromtimestamp(vote.time, UTC).isoformat(timespec="seconds"),
    }


def _judgement(plan: Plan, trial: Trial, vote: Vote) -> dict[str, Any]:
    entry = plan.stimuli[trial.stimulus]
    answer: dict[str, Any]
    if PROTOCOLS[plan.protocol].votes == "ratings":
        answer = {"score": int(vote.answer)}
    else:
        side = "right" if trial.left is None else "left"
        worse = {"same": "same", side: "test"}.get(vote.answer, "reference")
        answer = {"worse": worse, "unrecognisable": bool(vote.unrecognisable), "test_side": side}
    described = {"source": entry.source, "hidden_reference": entry.hidden_reference, **entry.columns}
    return {"stimulus": entry.name, **answer, **described}


def _pair(plan: Plan, trial: Trial, vote: Vote) -> dict[str, Any]:
    left, right = (plan.stimuli[index] for index in trial if index is not None)
    return {
        "a": left.name,
        "b": right.name,
        "winner": (left if vote.answer == "left" else right).name,
        "source": left.source,
        "a_hidden_reference": left.hidden_reference,
        "b_hidden_reference": right.hidden_reference,
        **{f"a_{column}": value for column, value in left.columns.items()},
        **{f"b_{column}": value for column, value in right.columns.items()},
    }
