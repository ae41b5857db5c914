"""The meaning of cells in a table of votes or of objective scores."""

from typing import Any

from fringebench.subjective.columns import IDENTITY, METRICS, RATES
from fringebench.support.csv_numbers import is_missing
from fringebench.support.csv_reader import Row, Sheet
from fringebench.support.errors import FringebenchError

NAMES = frozenset((*IDENTITY, "subject", "a", "b", "winner")) - {"target_bpp", "distance"}
_YES = ("true", "yes", "y", "1", "1.0", "x")
_NO = ("false", "no", "n", "0", "0.0", "")


def fault(sheet: Sheet, row: Row, column: str, cure: str) -> FringebenchError:
    found = f"'{row.cells[column]}'" if row.cells[column] else "empty"
    return FringebenchError(f"{sheet.place(row, column)}: {column} is {found}. {cure}")


def name(sheet: Sheet, row: Row, column: str) -> str:
    if not row.cells[column]:
        raise fault(sheet, row, column, "Fill it in, or delete the row.")
    return row.cells[column]


def flag(sheet: Sheet, row: Row, column: str) -> bool:
    """A cell that says yes or no. An empty one, or one that the table lacks, says no."""
    word = row.cells.get(column, "").lower()
    if word not in _YES + _NO:
        raise fault(sheet, row, column, "Write true or false.")
    return word in _YES


def description(sheet: Sheet, row: Row, column: str, meaning: str | None = None) -> Any:
    """A cell that describes a stimulus: text, a number, a boolean, or None if empty.

    `meaning` is the column's name without any prefix.
    """
    meaning, text = meaning or column, row.cells[column]
    if meaning == "hidden_reference":
        return flag(sheet, row, column)
    if meaning in NAMES:
        return text or None
    if meaning in RATES + METRICS:
        return sheet.number(row, column)
    if text.isascii() and text.isdecimal() and str(int(text[:15])) == text:
        return int(text)
    if not any(map(str.isdigit, text)):
        return text or None
    try:
        return sheet.number(row, column)
    except FringebenchError:
        return text


def count_numbers(sheet: Sheet, column: str) -> tuple[int, int]:
    """How many of a column's cells hold a number, and how many other text."""
    filled = [row for row in sheet.rows if not is_missing(row.cells[column])]
    numbers = sum(sheet.holds_number(row, column) for row in filled)
    return numbers, len(filled) - numbers
