"""Reading CSV tables as people and spreadsheets save them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, islice
from pathlib import Path
from typing import NamedTuple

from fringebench.support.csv_numbers import MARK_NAMES, NumberColumn, is_missing, table_mark
from fringebench.support.csv_writer import FORMULA_STARTS
from fringebench.support.errors import FringebenchError
from fringebench.support.text import read_text

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 30
# What people call a row that sums up the others.
SUMMARY_WORDS = frozenset(
    (
        *("mean", "means", "average", "averages", "avg", "median", "geomean", "overall", "summary"),
        *("sum", "total", "totals", "subtotal", "count"),
        *("sd", "std", "stdev", "stddev", "deviation", "variance"),
        *("mittelwert", "durchschnitt", "summe", "gesamt", "moyenne", "promedio", "média"),
        *("平均", "平均值", "合计", "合計", "总计", "평균", "합계"),
    )
)


@dataclass(frozen=True)
class Row:
    line: int  # on which the row starts, from 1
    cells: dict[str, str]  # trimmed text, by column
    unnamed: dict[int, str] = field(default_factory=dict)  # text under empty headings, by position from 0
    later_lines: dict[str, int] = field(default_factory=dict)  # of the cells after a quoted line break

    def line_of(self, column: str) -> int:
        return self.later_lines.get(column, self.line)


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str
    names: frozenset[str] = frozenset()  # columns of names, where 1.2 says nothing of the decimal mark

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if column not in self.columns]:
            raise FringebenchError(
                f"{self.name} has no column '{missing[0]}': its columns are {', '.join(self.columns)}. "
                f"It needs {', '.join(columns)}."
            )

    def place(self, row: Row, column: str) -> str:
        """The file and line of a cell, for a message."""
        return f"{self.name}, line {row.line_of(column)}"

    def below_units(self, warnings: list[str], *columns: str) -> tuple[Row, ...]:
        """The rows, less a first one that gives units, such as (dB), for these columns of numbers."""
        cells = [row.cells[column] for row in self.rows[:1] for column in columns]
        if len(self.rows) < 2 or not all(cells) or re.search(r"\d", "".join(cells)):
            return self.rows
        warnings.append(f"{self.name}, line {self.rows[0].line}, was taken for a row of units, and left out.")
        return self.rows[1:]

    def holds_number(self, row: Row, column: str) -> bool:
        """Whether the cell is a number under either decimal mark."""
        return bool(self._numbers[column].readings[row.cells[column]])

    def number(self, row: Row, column: str) -> float | None:
        """The cell's number, by the table's decimal mark; None if it is empty or marked as missing."""
        cell, numbers = row.cells[column], self._numbers[column]
        values, shown = numbers.readings[cell], numbers.shown_mark
        value, fault = None, "is not a number. Correct the cell."
        if len(set(values.values())) > 1:
            value = numbers.settle(cell, *((shown, False) if shown else self._mark))
            fault = (
                "may hold a decimal mark or a thousands separator. "
                "Save the numbers with decimal points and no separators."
            )
        elif values:
            value = values.get(shown or ".")
            fault = f"lacks the decimal {MARK_NAMES[shown or '.']} of its column. Use one decimal mark."
        if value is None and not is_missing(cell):
            raise FringebenchError(f"{self.place(row, column)}: {column} is '{cell}', which {fault}")
        return value

    def finite(self, row: Row, column: str) -> float:
        """As `number`, for a cell that must hold one."""
        value = self.number(row, column)
        if value is None or not math.isfinite(value):
            raise FringebenchError(
                f"{self.place(row, column)}: {column} is '{row.cells[column]}', but must be a finite "
                "number. Fill it in, or delete the row."
            )
        return value

    @cached_property
    def _numbers(self) -> dict[str, NumberColumn]:
        return {column: NumberColumn(row.cells[column] for row in self.rows) for column in self.columns}

    @cached_property
    def _mark(self) -> tuple[str | None, bool]:
        columns = [numbers for column, numbers in self._numbers.items() if column not in self.names]
        return table_mark(columns, self.delimiter)


class _Record(NamedTuple):
    cells: list[str]
    lines: list[int]  # on which each cell starts


class _Unreadable(Exception):
    """Its arguments are the line on which the record starts, and the parser's complaint."""


def read_csv(path: str | Path, wanted: Iterable[str], names: Iterable[str] = ()) -> Sheet:
    """Read a table in any Unicode encoding, with any usual delimiter, below any title rows.

    Args:
        path: The file.
        wanted: Column names. The header is the row with the most of them. They match whatever their case
            and spacing, and come back as spelled here; other columns keep their names.
        names: The columns that hold names, even where those look like numbers.
    """
    text = read_text(path)
    spelled = {_key(name): name for name in wanted}
    try:
        delimiter, start = _find_header(text, spelled)
        header, *records = islice(_records(text, delimiter), start, None)
    except _Unreadable as error:
        line, complaint = error.args
        raise FringebenchError(
            f"{path}, line {line}, is not a row of a CSV table ({complaint}). Check its quotation marks."
        ) from None
    except ValueError:
        raise FringebenchError(f"{path} is empty. It needs a header and rows.") from None
    columns = [spelled.get(_key(cell), cell) for cell in header.cells]
    if repeated := [column for column in columns if column and columns.count(column) > 1]:
        raise FringebenchError(
            f"{path}, line {header.lines[0]}, has two columns named '{repeated[0]}'. Rename or delete one."
        )
    rows = tuple(_row(record, columns, path) for record in records if record.cells != header.cells)
    return Sheet(str(path), tuple(filter(None, columns)), rows, delimiter, frozenset(names))


def _row(record: _Record, columns: list[str], path: str | Path) -> Row:
    cells, lines = record
    if any(cells[len(columns) :]):
        raise FringebenchError(
            f"{path}, line {lines[0]}, has more cells than the header. If its numbers have decimal commas, "
            "separate the cells with semicolons."
        )
    named = list(zip(columns, cells + [""] * len(columns), strict=False))
    return Row(
        lines[0],
        {name: cell for name, cell in named if name},
        {position: cell for position, (name, cell) in enumerate(named) if cell and not name},
        {name: line for name, line in zip(columns, lines, strict=False) if line > lines[0]},
    )


def _find_header(text: str, names: dict[str, str]) -> tuple[str, int]:
    """The delimiter, and the index of the header among the records."""
    candidates = [
        (len(names.keys() & set(map(_key, cells))), sum(map(bool, cells)), delimiter, index)
        for delimiter in _DELIMITERS
        for index, (cells, _) in enumerate(islice(_records(text, delimiter, strict=False), _TITLE_ROWS))
    ]
    # A header that has no wanted name is at least the first of the widest rows.
    *_, delimiter, index = max(
        candidates, key=lambda found: (found[0], min(found[1], 2), -found[3], found[1])
    )
    return delimiter, index


def _records(text: str, delimiter: str, strict: bool = True) -> Iterator[_Record]:
    # Strict parsing catches a quotation mark that is never closed, but refuses blanks after a closing one.
    quoted = rf'((?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*+") *'
    text = re.sub(quoted, r"\1", text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for record in reader:
            cells = [_text(cell) for cell in record]
            if any(cells) and not cells[0].lower().startswith(("sep=", "```")):
                yield _Record(cells, list(accumulate((cell.count("\n") for cell in record), initial=line)))
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:  # otherwise this may be the wrong delimiter, and the fault is found again with the right
            raise _Unreadable(line, error) from None


def _text(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS) else cell


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())
