"""The votes of a test, in one SQLite file that also holds its plan and each subject's order."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path

from fringebench.subjective.order import Trial, trials_for
from fringebench.subjective.plan import Plan, parse_plan
from fringebench.support.errors import ArgumentError, FringebenchError

STORE_VERSION = 1
SQLITE_MARK = b"SQLite format 3\0"
_APPLICATION = int.from_bytes(b"FBVS")

_TABLES = (
    "CREATE TABLE plan (json TEXT NOT NULL)",
    """CREATE TABLE sessions (
        token TEXT PRIMARY KEY, subject TEXT NOT NULL, display TEXT NOT NULL,
        acuity TEXT NOT NULL, colour_vision TEXT NOT NULL)""",
    """CREATE TABLE trials (
        token TEXT NOT NULL REFERENCES sessions, position INTEGER NOT NULL,
        left_stimulus INTEGER, right_stimulus INTEGER, PRIMARY KEY (token, position))""",
    """CREATE TABLE votes (
        token TEXT NOT NULL, position INTEGER NOT NULL, answer TEXT NOT NULL,
        unrecognisable INTEGER NOT NULL, seconds REAL NOT NULL, fitted_screen INTEGER NOT NULL,
        late_frames INTEGER NOT NULL, time REAL NOT NULL,
        PRIMARY KEY (token, position), FOREIGN KEY (token, position) REFERENCES trials)""",
)


@dataclass(frozen=True)
class Subject:
    """A person at one display. The checks are `passed`, `failed` or `untested`."""

    name: str
    display: str
    acuity: str
    colour_vision: str


@dataclass(frozen=True)
class Vote:
    position: int
    answer: str
    unrecognisable: bool
    seconds: float
    fitted_screen: bool
    late_frames: int
    time: float  # seconds since 1970


@dataclass(frozen=True)
class Session:
    """One subject's way through the test. `votes` answer the first of the `trials`."""

    token: str
    subject: Subject
    trials: list[Trial]
    votes: list[Vote]


class VoteStore:
    """Every call is one transaction on its own connection, so threads and processes may share the file."""

    def __init__(self, path: Path, plan: Plan | None = None) -> None:
        """Open the votes. With `plan`, create them if need be, and refuse those of another test."""
        self.path = path
        if plan is None and not path.is_file():
            raise FringebenchError(
                f"{path} does not exist. Collect votes with `fringebench subjective serve`."
            )
        if plan is not None:
            self._adopt(plan)
        with self._transaction() as database:
            self.plan = self._stored_plan(database)

    def sign_in(self, subject: Subject) -> str:
        """The token of this subject's session. A known name and display, in any case, go on with theirs."""
        with self._transaction(write=True) as database:
            known = database.execute("SELECT token, subject, display FROM sessions ORDER BY rowid").fetchall()
            name = next(
                (row[1] for row in known if row[1].casefold() == subject.name.casefold()), subject.name
            )
            display = next(
                (row[2] for row in known if row[2].casefold() == subject.display.casefold()), subject.display
            )
            token = next((row[0] for row in known if row[1:] == (name, display)), None)
            if token is None:
                token = secrets.token_hex(16)
                database.execute(
                    "INSERT INTO sessions VALUES (?, ?, ?, 'untested', 'untested')", (token, name, display)
                )
                trials = enumerate(trials_for(self.plan, name.casefold()))
                database.executemany(
                    "INSERT INTO trials VALUES (?, ?, ?, ?)", [(token, n, *t) for n, t in trials]
                )
            database.execute(
                "UPDATE sessions SET acuity = coalesce(nullif(?, 'untested'), acuity), "
                "colour_vision = coalesce(nullif(?, 'untested'), colour_vision) WHERE token = ?",
                (subject.acuity, subject.colour_vision, token),
            )
        return token

    def record(self, token: str, vote: Vote) -> None:
        """Put the vote on disk if it answers the subject's next trial; a repeat changes nothing."""
        with self._transaction(write=True) as database:
            (done,) = database.execute("SELECT count(*) FROM votes WHERE token = ?", (token,)).fetchone()
            if vote.position == done:
                database.execute("INSERT INTO votes VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (token, *astuple(vote)))

    def session(self, token: str) -> Session | None:
        with self._transaction() as database:
            row = database.execute("SELECT * FROM sessions WHERE token = ?", (token,)).fetchone()
            return None if row is None else _session(database, row)

    def sessions(self) -> list[Session]:
        with self._transaction() as database:
            rows = database.execute("SELECT * FROM sessions ORDER BY subject, display").fetchall()
            return [_session(database, row) for row in rows]

    def _adopt(self, plan: Plan) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self._transaction(write=True) as database:
            if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                for table in _TABLES:
                    database.execute(table)
                database.execute(f"PRAGMA application_id = {_APPLICATION}")
                database.execute(f"PRAGMA user_version = {STORE_VERSION}")
            elif not plan.same_test(self._stored_plan(database)):
                if database.execute("SELECT count(*) FROM votes").fetchone()[0]:
                    raise ArgumentError(
                        f"{self.path} holds votes on other stimuli or settings than this plan's. "
                        "Restore that plan, or name a new file for the votes.",
                        "votes",
                    )
                database.execute("DELETE FROM trials")
                database.execute("DELETE FROM sessions")
            database.execute("DELETE FROM plan")
            database.execute("INSERT INTO plan VALUES (?)", (plan.model_dump_json(),))

    def _stored_plan(self, database: sqlite3.Connection) -> Plan:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise FringebenchError(f"{self.path} is not a file of fringebench's votes. Check the path.")
        if (version := database.execute("PRAGMA user_version").fetchone()[0]) != STORE_VERSION:
            raise FringebenchError(
                f"{self.path} has version {version}, not {STORE_VERSION}. Update fringebench."
            )
        return parse_plan(database.execute("SELECT json FROM plan").fetchone()[0], f"The plan in {self.path}")

    @contextmanager
    def _transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        # A rollback journal, not WAL: between votes the one file is complete, and may be copied.
        try:
            with closing(sqlite3.connect(self.path, timeout=30, isolation_level=None)) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("PRAGMA foreign_keys = ON")
                database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield database
                database.execute("COMMIT")
        except sqlite3.DatabaseError as error:
            raise FringebenchError(
                f"{self.path} cannot be used for votes: {error}. Check the file and the free space."
            ) from None


def _session(database: sqlite3.Connection, row: tuple[str, str, str, str, str]) -> Session:
    token, *subject = row
    trials = database.execute("SELECT * FROM trials WHERE token = ? ORDER BY position", (token,))
    votes = database.execute("SELECT * FROM votes WHERE token = ? ORDER BY position", (token,))
    return Session(token, Subject(*subject), [Trial(*t[2:]) for t in trials], [Vote(*v[1:]) for v in votes])
