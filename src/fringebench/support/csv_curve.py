"""Reading one rate-distortion curve from a table that may hold more than its points."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from fringebench.support.csv_numbers import readings
from fringebench.support.csv_reader import SUMMARY_WORDS, Row, Sheet, read_csv
from fringebench.support.errors import FringebenchError, listed

_AXES = ("rate", "quality")
# Two values in one of these columns mean two curves.
_CURVE_NAMES = (
    *("codec", "hologram", "plane", "metric", "viewpoint", "distance", "channel", "curve", "series"),
    *("encoder", "method", "algorithm", "sequence", "image", "source", "scene", "content", "dataset"),
)
# These may differ between the points of one curve.
_REMARKS = ("status", "note", "notes", "comment", "comments", "remark", "remarks", "date", "encodes")
_EXTREMES = frozenset(("min", "max", "minimum", "maximum"))
_FEWEST_POINTS = 4


class SeveralCurves(FringebenchError):
    """The table holds more than one curve. `example` is a choice of one, as COLUMN=VALUE."""

    example = ""


@dataclass(frozen=True)
class CurveFile:
    points: list[tuple[float, float]]  # (rate, quality), in the file's order
    lines: list[int]  # of each point
    warnings: list[str]


def read_curve(path: Path, where: Mapping[str, str]) -> CurveFile:
    """Read the columns `rate` and `quality`, leaving out rows of means and totals.

    Args:
        path: The CSV file. One with several curves is refused, unless `where` picks one.
        where: The value that a row must have in each of these columns.
    """
    sheet = read_csv(path, (*_CURVE_NAMES, *_REMARKS, *where, *_AXES), names=(*_CURVE_NAMES, *_REMARKS))
    sheet.require(*_AXES, *where)
    warnings: list[str] = []
    rows = _chosen(sheet, _filled_down(sheet.below_units(warnings, *_AXES)), where)
    summaries = dict(_labelled_summaries(rows))
    rows = [row for row in rows if row.line not in summaries]
    # Without the summaries, whose size and spelling say nothing of how the points are written.
    sheet = replace(sheet, rows=tuple(row for row in sheet.rows if row.line not in summaries))
    points = [_point(sheet, row) for row in rows]
    while _ends_in_summary(points):
        points.pop()
        summaries[rows.pop().line] = "the mean or sum of the rows above"
    _refuse_several(sheet, rows, points)
    warnings += [
        f"{path}, line {line} ({what}), is no point of the curve, and was left out."
        for line, what in sorted(summaries.items())
    ]
    if (start := _second_start(points)) is not None:
        warnings.append(
            f"{path}, line {rows[start].line}: the rates start again. All rows were read as one curve; "
            "if they are two, give each its own file."
        )
    return CurveFile(points, [row.line for row in rows], warnings)


def _filled_down(given: Iterable[Row]) -> list[Row]:
    """A spreadsheet's merged cell names its curve on the first row only."""
    rows = []
    above: dict[str, str] = {}
    for row in given:
        above |= {name: cell for name, cell in row.cells.items() if cell and name in _CURVE_NAMES}
        rows.append(replace(row, cells=row.cells | above))
        above = {name: cell for name, cell in above.items() if not _is_bare_summary(cell)}
    return rows


def _chosen(sheet: Sheet, rows: list[Row], where: Mapping[str, str]) -> list[Row]:
    for column, value in where.items():
        values = dict.fromkeys(row.cells[column] for row in rows)
        if not (rows := [row for row in rows if _plain(row.cells[column]) == _plain(value)]):
            raise FringebenchError(f"{sheet.name} has no row with {column} '{value}', only {listed(values)}.")
    return rows


def _plain(name: str) -> str:
    """HEVC and hevc are one codec."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _words(cell: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", cell.casefold()))


def _is_bare_summary(cell: str) -> bool:
    return bool(_words(cell)) and _words(cell) <= SUMMARY_WORDS | _EXTREMES


def _labelled_summaries(rows: list[Row]) -> Iterator[tuple[int, str]]:
    """The line and label of each row that calls itself a mean, a total or the like."""
    labels = [
        {
            name: cell
            for name, cell in _all_cells(row).items()
            if name not in _REMARKS or _is_bare_summary(cell)
        }
        for row in rows
    ]
    uses = Counter((name, word) for cells in labels for name, cell in cells.items() for word in _words(cell))
    # A word on a whole curve's rows is its name, as in "mean-scale hyperprior".
    too_often = min(_FEWEST_POINTS, len(rows))
    rates = Counter(frozenset(readings(row.cells["rate"]).values()) for row in rows)
    for row, cells in zip(rows, labels, strict=True):
        # "max" may name a setting. As a summary, it repeats a rate.
        repeats = rates[frozenset(readings(row.cells["rate"]).values())] > 1
        telling = SUMMARY_WORDS | _EXTREMES if repeats else SUMMARY_WORDS
        for name, cell in cells.items():
            if any(uses[name, word] < too_often for word in _words(cell) & telling):
                yield row.line, f"'{cell}'"


def _all_cells(row: Row) -> dict[str, str]:
    return row.cells | {f"column {position + 1}": cell for position, cell in row.unnamed.items()}


def _point(sheet: Sheet, row: Row) -> tuple[float, float]:
    rate = sheet.finite(row, "rate")
    if rate <= 0:
        raise FringebenchError(
            f"{sheet.place(row, 'rate')}: rate is '{row.cells['rate']}', but must be positive. "
            "Correct or remove that point."
        )
    lossless = sheet.number(row, "quality") == math.inf
    return rate, math.inf if lossless else sheet.finite(row, "quality")


def _ends_in_summary(points: list[tuple[float, float]]) -> bool:
    """Whether the last row holds the means or sums of those above, but for rounding, whatever its label."""
    if len(points) <= _FEWEST_POINTS or points[-1] in points[:-1]:
        return False
    return all(
        min(abs(last - fmean(above)), abs(last - sum(above))) <= 0.01 * (max(above) - min(above)) < math.inf
        for *above, last in zip(*points, strict=True)
    )


def _refuse_several(sheet: Sheet, rows: list[Row], points: list[tuple[float, float]]) -> None:
    cells = list(map(_all_cells, rows))
    for column in dict.fromkeys(name for row in cells for name in row if name not in _AXES + _REMARKS):
        curves: dict[str, set[tuple[float, float]]] = defaultdict(set)
        lines: dict[str, int] = {}
        spellings: dict[str, str] = {}
        name = ""
        for row, own, point in zip(rows, cells, points, strict=True):
            if name := own.get(column) or name:
                name = spellings.setdefault(_plain(name), name)
                curves[name].add(point)
                lines.setdefault(name, row.line)
        if _are_several(column, curves):
            error = SeveralCurves(
                f"{sheet.name} holds several curves: {column} is {listed(curves)}, the second from line "
                f"{list(lines.values())[1]}. Give each curve its own file."
            )
            error.example = f"{column}={next(iter(curves))}" if column in sheet.columns else ""
            raise error


def _are_several(column: str, curves: Mapping[str, set[tuple[float, float]]]) -> bool:
    """Whether a column's values, each with its points, name curves rather than describe points."""
    if len({frozenset(points) for points in curves.values()}) < 2:
        return False
    sizes = sorted(map(len, curves.values()))
    if column in _CURVE_NAMES:
        # "hevc qp22", "hevc qp27" and so on name the points of one curve.
        numbered = sizes[-1] == 1 and len({re.sub(r"[\d.,]+", "", name) for name in curves}) == 1
        return column == "hologram" or not numbered
    if all(map(readings, curves)):
        return sizes[0] >= _FEWEST_POINTS
    return sizes[-2] > 1 and sizes[-1] >= _FEWEST_POINTS


def _second_start(points: list[tuple[float, float]]) -> int | None:
    """Where the rates turn back, if the rows are runs in one direction, each long enough to be a curve."""
    if len(set(points)) < 2 * _FEWEST_POINTS:
        return None
    rising = [after[0] > before[0] for before, after in pairwise(points)]
    starts = [index for index, rises in enumerate(rising, 1) if rises != rising[0]]
    whole = all(end - start >= _FEWEST_POINTS for start, end in pairwise([0, *starts, len(points)]))
    return starts[0] if starts and whole else None
