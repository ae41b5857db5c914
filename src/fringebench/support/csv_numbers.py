"""Numbers as spreadsheets write them, and which of point and comma is a table's decimal mark."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

MARK_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}
# In threes, or in twos before the last three as in India.
_GROUPED = {
    mark: re.compile(rf"[+-]?([1-9]\d{{0,2}}(\{mark}\d{{3}})+|[1-9]\d?(\{mark}\d\d)+\{mark}\d{{3}})")
    for mark in ".,"
}
_BLANK_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)")
# The two readings of 1,234 differ by 1000. Beyond this ratio to its neighbours, the other one is nearer.
_HALFWAY = 1000**0.5


def is_missing(cell: str) -> bool:
    return _plain(cell) in _MISSING


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number. Empty if it is no number."""
    text, found = _BLANK_BETWEEN_THOUSANDS.sub("", _plain(cell)), {}
    for mark, group in _OTHER.items():
        whole, point, fraction = text.partition(mark)
        if _GROUPED[group].fullmatch(whole):
            whole = whole.replace(group, "")
        if group not in whole + fraction and _PLAIN.fullmatch(number := whole + "." * len(point) + fraction):
            found[mark] = float(number)
    return found


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-").lower()


class NumberColumn:
    """What one column's cells show of the decimal mark: 1,5 shows it, 15 needs none, and 1,500 is open."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._counts = Counter(cells)
        self.readings = {cell: readings(cell) for cell in self._counts}
        self._open = [cell for cell, values in self.readings.items() if len(set(values.values())) > 1]
        self.open_marks = {mark for cell in self._open for mark in ".," if mark in _plain(cell)}
        self.blanks_between_thousands = any(
            values and _BLANK_BETWEEN_THOUSANDS.search(_plain(cell)) for cell, values in self.readings.items()
        )

    @cached_property
    def shown_mark(self) -> str | None:
        """The mark that fewest cells contradict, if any cell shows one."""
        shown = [next(iter(values)) for values in self.readings.values() if len(values) == 1]
        if not shown:
            return None
        # On a tie, the first cell to show a mark is believed.
        return min((shown[0], _OTHER[shown[0]]), key=self._contradictions)

    def _contradictions(self, mark: str) -> int:
        cells = [cell for cell, values in self.readings.items() if values and mark not in values]
        if self.suggests_thousands is False:
            cells += [cell for cell in self._open if mark not in _plain(cell)]
        return sum(self._counts[cell] for cell in cells)

    @cached_property
    def suggests_thousands(self) -> bool | None:
        """Whether the open cells lie nearer to the others as thousands; None without both sorts of cell."""
        sizes = ({abs(value) for value in values.values()} for values in self.readings.values())
        certain = [size.pop() for size in sizes if len(size) == 1]
        if not (certain and self._open):
            return None
        least = min(max(map(abs, self.readings[cell].values())) for cell in self._open)
        return least <= _HALFWAY * max(certain)

    @property
    def is_numeric(self) -> bool:
        numbers = sum(count for cell, count in self._counts.items() if self.readings[cell])
        return 2 * numbers > sum(count for cell, count in self._counts.items() if not is_missing(cell))

    def settle(self, cell: str, mark: str | None, guessed: bool) -> float | None:
        """The value of an open cell, or None where `mark` is unknown or the column speaks against it."""
        if mark is None:
            return None
        if mark in _plain(cell):
            doubtful = guessed and self.suggests_thousands
        else:
            # One 1.250 alone is more often a slip of the hand than a thousand.
            lone = self.suggests_thousands is None and mark == "," and len(self._open) == 1
            doubtful = self.suggests_thousands is False or lone
        return None if doubtful else self.readings[cell][mark]


def table_mark(columns: Iterable[NumberColumn], delimiter: str) -> tuple[str | None, bool]:
    """The one decimal mark of a table, if it can be told, and whether only custom speaks for it."""
    numeric = [column for column in columns if column.is_numeric]
    if shown := {column.shown_mark for column in numeric} - {None}:
        return (shown.pop() if len(shown) == 1 else None), False
    marks = {mark for column in numeric for mark in column.open_marks}
    if len(marks) > 1:
        return None, False
    if marks and any(column.blanks_between_thousands for column in numeric):
        return marks.pop(), False
    if marks == {","}:
        return ("," if delimiter == ";" else None), True
    return ".", delimiter != ","
