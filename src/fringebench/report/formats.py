"""Tables for people: a grid of text, and its Markdown and LaTeX."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from fringebench.metrics.table import LEADING, METRICS, Metric
from fringebench.report.rows import Row, curve_name

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA").lower()
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_LATEX = {
    # pdfLaTeX has Greek letters only in formulas.
    **{letter: f"$\\{name.title() if letter.isupper() else name}$" for letter, name in _GREEK.items()},
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[*"},  # after \\ these would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LIGATURE = re.compile(r"(?<=([-',]))(?=\1)|(?<=[`!?])(?=`)")  # between two signs that TeX would set as one


@dataclass(frozen=True)
class Grid:
    headings: list[str]
    rows: list[list[str]]
    numeric: Collection[int] = ()  # the columns to set flush right
    caption: str = ""
    bold: Collection[tuple[int, int]] = ()  # rows and columns


def grid_of(rows: list[Row], columns: Mapping[str, str], caption: str = "") -> Grid:
    """These columns, by key and heading, without those that are empty throughout."""
    keys = [key for key in columns if any(row.get(key) not in (None, "") for row in rows)]
    numeric = {index for index, key in enumerate(keys) if any(_is_number(row.get(key)) for row in rows)}
    cells = [[_cell(row.get(key), key) for key in keys] for row in rows]
    return Grid([columns[key] for key in keys], cells, numeric, caption)


def bjontegaard_grid(deltas: list[Row], brief: bool = False, metrics: Mapping[str, Metric] = METRICS) -> Grid:
    """The deltas against the anchor; `brief` keeps the leading metrics only."""
    rows = [
        {**row, "metric": metrics[row["metric"]].axis, "note": _delta_note(row)}
        for row in deltas
        if not brief or row["metric"] in LEADING
    ]
    columns = {"hologram": "Hologram", "codec": "Codec", "plane": "Plane", "metric": "Metric"}
    columns |= {"bd_rate_percent": "BD rate (%)", "bd_quality": "BD quality", "note": "Note"}
    if not rows:
        return Grid(list(columns.values()), [])
    anchor = curve_name(rows[0]["anchor_codec"], rows[0]["anchor_plane"])
    return grid_of(rows, columns, f"Bjøntegaard deltas against {anchor}. A negative rate means fewer bits.")


def summary_grid(means: list[Row], brief: bool = False, metrics: Mapping[str, Metric] = METRICS) -> Grid:
    """The mean deltas; `brief` keeps the leading metrics over all holograms only."""
    rows = [
        {**row, "metric": metrics[row["metric"]].axis}
        for row in means
        if not brief or (row["metric"] in LEADING and row["group"] == "all")
    ]
    columns = {"group": "Group", "codec": "Codec", "plane": "Plane", "metric": "Metric"}
    columns |= {"bd_rate_percent": "BD rate (%)", "rate_holograms": "Holograms (rate)"}
    columns |= {"bd_quality": "BD quality", "quality_holograms": "Holograms (quality)"}
    caption = "Mean deltas against the anchor, each over so many holograms. Compare only those over the same."
    return grid_of(rows, columns, caption)


def _delta_note(row: Row) -> str:
    stalled = {"test": "the curve stalls", "anchor": "the anchor stalls", "both": "both curves stall"}
    origin = "" if row.get("origin", "measured") == "measured" else row["origin"].replace("+", " and ")
    return "; ".join(filter(None, (row["note"], stalled.get(row.get("stalled", "")), origin)))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cell(value: Any, key: str) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    if key == "bd_rate_percent":
        return f"{value:+.1f}"
    if key == "bd_quality":
        return f"{value:+.3f}" if abs(value) >= 0.01 or not value else f"{value:+.2g}"
    if key in METRICS:
        return format(value, METRICS[key].number_format)
    return f"{value:.4g}"


def markdown(grid: Grid) -> str:
    def text(cell: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", " ".join(cell.split()))

    rule = ["---:" if index in grid.numeric else "---" for index in range(len(grid.headings))]
    lines = [f"| {' | '.join(map(text, cells))} |" for cells in (grid.headings, rule, *grid.rows)]
    return "\n".join([text(grid.caption), "", *lines, ""]).lstrip()


def latex_text(text: str) -> str:
    """A name that LaTeX sets as it is."""
    return _LIGATURE.sub("{}", "".join(_LATEX.get(letter, letter) for letter in " ".join(text.split())))


def latex(grid: Grid) -> str:
    """A bare `tabular`, which needs no package."""

    def line(cells: list[str]) -> str:
        signed = [
            f"${text}$" if index in grid.numeric and text.startswith(("+", "-")) else text
            for index, text in enumerate(map(latex_text, cells))
        ]
        return " & ".join(signed) + r" \\"

    alignment = "".join("r" if index in grid.numeric else "l" for index in range(len(grid.headings)))
    head = [f"% {' '.join(grid.caption.split())}", rf"\begin{{tabular}}{{{alignment}}}", r"\hline"]
    return "\n".join(
        [*head, line(grid.headings), r"\hline", *map(line, grid.rows), r"\hline", r"\end{tabular}", ""]
    )
