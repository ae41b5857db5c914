"""Reading votes: ours or another lab's, of any of the three kinds."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fringebench.subjective import cells, vote_checks
from fringebench.subjective.columns import ANSWERS, CIRCUMSTANCES, IDENTITY, METRICS, RATES
from fringebench.subjective.export import unfinished_sessions, vote_rows
from fringebench.subjective.store import SQLITE_MARK
from fringebench.support.csv_numbers import is_missing
from fringebench.support.csv_reader import SUMMARY_WORDS, Row, Sheet, read_csv
from fringebench.support.errors import FringebenchError, listed

_ABOUT_THE_VOTE = ("subject", *ANSWERS, *CIRCUMSTANCES)
_DESCRIBING = (*IDENTITY, "hidden_reference", *RATES, *METRICS)
# Columns that a table with one column per subject often has besides.
_SUMMARIES = (
    *("mos", "dmos", "mean", "average", "median", "sum", "total"),
    *("sd", "std", "stdev", "ci", "ci95", "n"),
)
# A heading with one of these words in it is a summary too: 'Std Dev', '95% CI', 'Mean score'.
_SUMMARY_WORDS = frozenset(
    (*_SUMMARIES, "avg", "stddev", "deviation", "var", "variance", "confidence", "kurtosis", "count")
) - {"n"}
_CODING = ("bitrate", "rate", "qp", "level")
_PARAMETERS = (*_CODING, "id", "index")
_KNOWN = (*_ABOUT_THE_VOTE, *_DESCRIBING, *_SUMMARIES, *_PARAMETERS)
_ABSTAINED = ("", "na", "n/a", "nan")
_FORMS = (
    "Ratings need subject, stimulus, score (or stimulus and a column for each subject); pairs need "
    "subject, a, b, winner (or a, b, a_wins, b_wins); thresholds need subject, stimulus, worse."
)

Record = dict[str, Any]


@dataclass
class Votes:
    """`stimuli` has a row for each stimulus, in the order of the files. `votes` points to those rows.

    Its columns: `item`, `score` (ratings); `item`, `worse`, `unrecognisable` (thresholds); `item`, `other`,
    `wins`, `losses` (pairs). All have `subject`, which is missing in counted pairs.
    """

    kind: str
    stimuli: pd.DataFrame
    votes: pd.DataFrame
    warnings: list[str]


def read_votes(paths: Sequence[Path], pool_displays: bool = False) -> Votes:
    """Read CSV files, folders of tests or their SQLite files, all of one kind of votes."""
    sheets = [_sheet(path) for path in paths]
    kinds = {_kind(sheet): sheet.name for sheet in sheets}
    if len(kinds) != 1:
        found = "; ".join(f"{name} holds {kind}" for kind, name in kinds.items()) or "No file is given"
        raise FringebenchError(f"{found}. Analyse one kind of votes at a time.")
    (kind,) = kinds
    stimuli = _Stimuli(pool_displays)
    warnings: list[str] = []
    records = []
    for number, sheet in enumerate(sheets):
        own = list(_READERS[kind](sheet, stimuli, warnings))
        if not own:
            raise FringebenchError(f"{sheet.name} holds no votes. Check that it is the right file.")
        records += [record | {"file": number} for record in own]
        warnings += vote_checks.circumstances(sheet)
    votes = pd.DataFrame(records)
    table = stimuli.table()
    stored = [number for number, path in enumerate(paths) if _is_stored(path)]
    for number in stored:
        warnings += unfinished_sessions(paths[number])
    warnings += vote_checks.short_sessions(votes[~votes["file"].isin(stored)], table, sheets)
    if kind == "ratings":
        warnings += vote_checks.scores_off_the_scale(votes, sheets)
    vote_checks.refuse_shared_names(votes, sheets)
    vote_checks.refuse_gaps(table, stimuli.places)
    warnings += vote_checks.lookalikes(table, votes)
    warnings += [
        f"The votes on '{name}' differ in {column}, and are pooled. If they are on different pictures, "
        "name the stimuli apart."
        for column, name in stimuli.varying.items()
        if column in _CODING
    ]
    return Votes(kind, table, votes.drop(columns=["file", "line"]), warnings)


class _Stimuli:
    """Numbers the stimuli as they appear, and keeps the columns in which all votes on each agree."""

    def __init__(self, pool_displays: bool) -> None:
        self._ignored = (*_ABOUT_THE_VOTE, *_SUMMARIES, *(["display"] if pool_displays else []))
        self._items: dict[tuple[Any, ...], int] = {}
        self._seen: dict[tuple[Any, ...], int] = {}
        self._rows: list[Record] = []
        self.places: list[str] = []  # the file and line of each stimulus's first vote
        # The other columns, each with the first stimulus whose votes differ in it.
        self.varying: dict[str, str] = {}

    def item(self, sheet: Sheet, row: Row, columns: dict[str, str]) -> int:
        """`columns` gives, for each meaning, the sheet's column."""
        columns = {meaning: column for meaning, column in columns.items() if meaning not in self._ignored}
        texts = (sheet.name, *columns, *(row.cells[column] for column in columns.values()))
        if texts not in self._seen:
            cells.name(sheet, row, columns["stimulus"])
            described = {key: cells.description(sheet, row, column, key) for key, column in columns.items()}
            self._seen[texts] = self._add(described, sheet.place(row, columns["stimulus"]))
        return self._seen[texts]

    def _add(self, described: Record, where: str) -> int:
        item = self._items.setdefault(tuple(described.get(column) for column in IDENTITY), len(self._rows))
        if item == len(self._rows):
            self._rows.append({})
            self.places.append(where)
        for column, value in described.items():
            if self._rows[item].setdefault(column, value) != value:
                if column in _DESCRIBING:
                    raise FringebenchError(
                        f"{where}: {column} differs from an earlier vote on '{described['stimulus']}' "
                        f"({self.places[item]}). Make them agree, or name the stimuli apart."
                    )
                self.varying.setdefault(column, described["stimulus"])
        return item

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._rows).drop(columns=list(self.varying)).dropna(axis="columns", how="all")
        if "hidden_reference" in table:
            table["hidden_reference"] = table["hidden_reference"].eq(True)
        first = [column for column in IDENTITY if column in table]
        return table[first + [column for column in table if column not in first]]


def _sheet(path: Path) -> Sheet:
    if not _is_stored(path):
        sheet = read_csv(path, _KNOWN, cells.NAMES)
        if _kind(sheet) == "ratings" and "score" not in sheet.columns:
            # Again, so that subjects called A and B keep their capitals.
            return read_csv(path, _not_subjects(sheet), cells.NAMES - {"a", "b"})
        return sheet
    columns, records = vote_rows(path)
    rows = (
        Row(line, {name: str(record.get(name, "")) for name in columns})
        for line, record in enumerate(records, 2)  # as in the exported file
    )
    return Sheet(str(path), tuple(columns), tuple(rows), ",")


def _is_stored(path: Path) -> bool:
    """Whether the path is the folder of a test or its SQLite file, rather than a CSV."""
    if not path.is_file():
        return path.is_dir()
    with path.open("rb") as file:
        return file.read(len(SQLITE_MARK)) == SQLITE_MARK


def _kind(sheet: Sheet) -> str:
    has = set(sheet.columns)
    if has & {"winner", "a_wins", "b_wins"}:
        return "pairs"
    if "worse" in has:
        return "thresholds"
    if "score" in has or ("stimulus" in has and "subject" not in has):
        return "ratings"
    raise FringebenchError(f"{sheet.name} has the columns {', '.join(sheet.columns[:12])}. {_FORMS}")


def _ratings(sheet: Sheet, stimuli: _Stimuli, warnings: list[str]) -> Iterator[Record]:
    if "score" not in sheet.columns:
        yield from _ratings_by_column(sheet, stimuli, warnings)
        return
    sheet.require("subject", "stimulus", "score")
    columns = {column: column for column in sheet.columns}
    for row in _without_summaries(sheet, warnings):
        if sheet.number(row, "score") is not None:
            subject, score = cells.name(sheet, row, "subject"), sheet.finite(row, "score")
            item = stimuli.item(sheet, row, columns)
            yield {"subject": subject, "item": item, "score": score, "line": row.line_of("score")}


def _names_summary(cell: str) -> bool:
    """Whether a cell is no more than a label such as 'Mean', 'Std. Dev.' or 'Grand total'."""
    words = set(re.findall(r"\w+", cell.casefold())) - {"grand", "standard", "dev", "score", "all"}
    return bool(words) and words <= SUMMARY_WORDS | {"mos"}


def _without_summaries(sheet: Sheet, warnings: list[str]) -> list[Row]:
    """The rows of a long table but those whose subject is 'Mean' or the like. A stimulus may be so named."""
    names = {name for name in {row.cells["subject"] for row in sheet.rows} if _names_summary(name)}
    if names:
        warnings.append(f"The rows of {sheet.name} whose subject is {listed(sorted(names))} were left out.")
    return [row for row in sheet.rows if row.cells["subject"] not in names]


def _not_subjects(sheet: Sheet) -> list[str]:
    """The headings that keep their meaning in a wide table, whose subjects may go by letters."""
    lettered = set("abcdefghijklm") <= {column.lower() for column in sheet.columns}
    return [name for name in _KNOWN if name not in (("a", "b", "n") if lettered else ("a", "b"))]


def _is_summary(heading: str) -> bool:
    return not _SUMMARY_WORDS.isdisjoint(re.findall(r"[^\W\d_]+", heading.lower()))


def _ratings_by_column(sheet: Sheet, stimuli: _Stimuli, warnings: list[str]) -> Iterator[Record]:
    known = _not_subjects(sheet)
    counts = {name: cells.count_numbers(sheet, name) for name in sheet.columns if name not in _DESCRIBING}
    numeric = [name for name, (numbers, texts) in counts.items() if numbers and numbers >= texts]
    subjects = [name for name in numeric if name not in known and not _is_summary(name)]
    columns = {column: column for column in sheet.columns if column not in subjects}
    rows = [row for row in sheet.rows if any(sheet.number(row, subject) is not None for subject in subjects)]
    while rows and _names_summary(rows[-1].cells["stimulus"]):
        warnings.append(f"The row '{rows.pop().cells['stimulus']}' at the end of {sheet.name} was left out.")
    items = [stimuli.item(sheet, row, columns) for row in rows]
    # A long table whose columns have other names would otherwise pass for a few subjects.
    if len(set(items)) < len(items) or not subjects:
        cause = "no column holds a subject's scores"
        if subjects:
            again = int(pd.Index(items).duplicated().argmax())
            first = rows[items.index(items[again])]
            cause = f"a stimulus has several rows (line {first.line} and line {rows[again].line})"
        raise FringebenchError(f"{sheet.name} has no column 'score', and {cause}. {_FORMS}")
    others = [name for name, (numbers, _) in counts.items() if numbers and name not in subjects]
    warnings.append(
        f"These columns of {sheet.name} were read as subjects: {', '.join(subjects)}."
        + (f" These were not: {', '.join(others)}." if others else "")
    )
    for row, item in zip(rows, items, strict=True):
        for subject in subjects:
            if sheet.number(row, subject) is not None:
                score = sheet.finite(row, subject)
                yield {"subject": subject, "item": item, "score": score, "line": row.line_of(subject)}


def _thresholds(sheet: Sheet, stimuli: _Stimuli, warnings: list[str]) -> Iterator[Record]:
    sheet.require("subject", "stimulus", "worse")
    columns = {column: column for column in sheet.columns}
    for row in sheet.rows:
        worse = row.cells["worse"].lower()
        if worse in _ABSTAINED:
            continue
        if worse not in ("same", "test", "reference"):
            raise cells.fault(sheet, row, "worse", "Write same, test or reference.")
        marked = cells.flag(sheet, row, "unrecognisable") if "unrecognisable" in columns else math.nan
        subject, item = cells.name(sheet, row, "subject"), stimuli.item(sheet, row, columns)
        yield {
            "subject": subject,
            "item": item,
            "worse": worse,
            "unrecognisable": float(marked),
            "line": row.line,
        }


def _pairs(sheet: Sheet, stimuli: _Stimuli, warnings: list[str]) -> Iterator[Record]:
    counted = "winner" not in sheet.columns
    sheet.require("a", "b", *(("a_wins", "b_wins") if counted else ("winner",)))
    plain = [column for column in sheet.columns if column not in ("a_wins", "b_wins", "stimulus")]
    shared = {column: column for column in plain if not column.startswith(("a_", "b_"))}
    sides = [
        shared
        | {column[2:]: column for column in plain if column.startswith(f"{side}_")}
        | {"stimulus": side}
        for side in "ab"
    ]
    rows = sheet.below_units(warnings, "a_wins", "b_wins") if counted else sheet.rows
    for row in rows:
        # A filter may be called "mean", but then it is compared with something.
        if counted and _names_summary(f"{row.cells['a']} {row.cells['b']}") and _is_one_sided(row):
            warnings.append(f"{sheet.name}, line {row.line}, sums up the others, and was left out.")
            continue
        wins, losses = (
            (_count(sheet, row, f"{side}_wins") for side in "ab") if counted else _outcome(sheet, row)
        )
        if not counted and not wins + losses:
            continue
        item, other = (stimuli.item(sheet, row, columns) for columns in sides)
        if item == other:
            # Some tests show a stimulus beside itself as a control; that says nothing of the scale.
            continue
        subject = cells.name(sheet, row, "subject") if "subject" in sheet.columns else None
        yield {
            "subject": subject,
            "item": item,
            "other": other,
            "wins": wins,
            "losses": losses,
            "line": row.line,
        }


def _is_one_sided(row: Row) -> bool:
    return is_missing(row.cells["a"]) or is_missing(row.cells["b"])


def _count(sheet: Sheet, row: Row, column: str) -> float:
    count = sheet.finite(row, column)
    # Halves are how ties are counted; any other fraction is a proportion, which has no weight.
    if count < 0 or count % 0.5:
        raise cells.fault(sheet, row, column, "Write a number of votes, from 0.")
    return count


def _outcome(sheet: Sheet, row: Row) -> tuple[float, float]:
    """The wins of a and of b. The winner is a name, or else the letter of its column."""
    winner, names = row.cells["winner"], (row.cells["a"], row.cells["b"])
    if winner and winner in names:
        return float(winner == names[0]), float(winner != names[0])
    if winner.lower() in _ABSTAINED:
        return 0, 0
    for choices in (tuple(name.lower() for name in names), ("a", "b")):
        if choices.count(winner.lower()) == 1:
            return float(winner.lower() == choices[0]), float(winner.lower() == choices[1])
    raise cells.fault(sheet, row, "winner", f"Write '{names[0]}' or '{names[1]}'.")


_READERS = {"ratings": _ratings, "thresholds": _thresholds, "pairs": _pairs}
