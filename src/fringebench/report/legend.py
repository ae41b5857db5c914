"""What goes below a figure's plots, where it hides no curve however long it is."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fringebench.report.fonts import supply_fonts
from fringebench.report.origins import Footnotes

LETTERS_AN_INCH = 15  # at the legend's size, with room to spare
_LEAST_PLOT_INCHES = 1.2
_NOTE_POINTS = 6.5
_GAP_INCHES = 0.03


def add_footer(
    figure: Figure,
    lines: Sequence[Line2D],
    footnotes: Footnotes,
    remark: str = "",
    height: float | None = None,
) -> float:
    """Add a legend of `lines`, a `remark` and the footnotes, and return the inches that they take.

    The figure grows by that much, or gets this `height`.
    """
    width, plots = figure.get_size_inches()
    notes = [remark] * bool(remark) + [f"{sign} {words}" for sign, words in footnotes.notes.items()]
    below = _GAP_INCHES
    if notes:
        text = _filled(notes, int(1.2 * LETTERS_AN_INCH * width))
        place: dict[str, Any] = {"transform": figure.dpi_scale_trans, "ha": "center", "va": "bottom"}
        note = figure.text(width / 2, below, text, size=_NOTE_POINTS, color="0.25", **place)
        supply_fonts(figure)
        below += note.get_window_extent().height / figure.dpi
    if lines:
        below += _add_legend(figure, lines, below)
    total = plots + below if height is None else max(height, below + _LEAST_PLOT_INCHES)
    figure.set_size_inches(width, total)
    figure.set_layout_engine("constrained", rect=(0, below / total, 1, 1 - below / total))
    return below


def _filled(notes: Sequence[str], letters: int) -> str:
    """Notes share a line where they fit it whole."""
    lines: list[str] = []
    for note in notes:
        if lines and len(f"{lines[-1]}    {note}") <= letters:
            lines[-1] += f"    {note}"
        else:
            lines += textwrap.wrap(note, letters)
    return "\n".join(lines)


def _add_legend(figure: Figure, lines: Sequence[Line2D], bottom: float) -> float:
    """In as few rows as fit. Returns its height in inches."""
    width = figure.get_figwidth()
    for columns in dict.fromkeys(math.ceil(len(lines) / rows) for rows in range(1, len(lines) + 1)):
        legend = figure.legend(
            # Matplotlib fills column by column, and people read row by row.
            handles=[line for column in range(columns) for line in lines[column::columns]],
            loc="lower center",
            bbox_to_anchor=(width / 2, bottom),
            bbox_transform=figure.dpi_scale_trans,
            ncols=columns,
            borderaxespad=0,
            columnspacing=1,
            handletextpad=0.4,
        )
        supply_fonts(figure)
        size = legend.get_window_extent()
        if size.width <= figure.bbox.width or columns == 1:
            break
        legend.remove()
    legend.set_in_layout(False)
    return size.height / figure.dpi
