"""One look for every figure: a journal column wide, colour-blind-safe, and the same bytes in every run."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from fringebench.report.fonts import FAMILY, supply_fonts
from fringebench.report.styling import COLUMN_INCHES, FORMATS
from fringebench.support.files import replacing

LINE_STYLES: dict[str, Any] = {"hologram": "-", "object": "--"}

# Okabe and Ito's palette without its yellow, then Paul Tol's muted one. Past the first seven, hue alone is
# too little, so every codec has its own marker as well. The lengths are coprime: no pair repeats early.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#332288", "#882255", "#999933", "#44AA99", "#888888"),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "p", "*", "h", "d")

_STYLE: dict[Any, Any] = {
    "font.family": FAMILY,
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1,
    "lines.markersize": 3.5,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#DDDDDD",
    "grid.linewidth": 0.4,
    "pdf.fonttype": 42,  # embedded TrueType: publishers refuse Type 3
    "ps.fonttype": 42,
    "svg.hashsalt": "fringebench",
    "savefig.dpi": 300,
    "text.parse_math": False,  # a name with dollar signs stays text
}
_NO_DATE: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class JournalFigure(Figure):
    """A figure that keeps its style and its fonts wherever it is drawn or saved later."""

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(_STYLE):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_STYLE):
            supply_fonts(self)
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """For a notebook, which shows a plain figure only once pyplot is in use."""
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=150)
        return content.getvalue()


@contextmanager
def journal_figure(height: float = 2.6, columns: int = 1, width: float = COLUMN_INCHES) -> Iterator[Figure]:
    """A figure `height` inches high, of `columns` that are each `width` wide. Fill it inside the block."""
    with matplotlib.style.context(["default", _STYLE]):
        yield JournalFigure(figsize=(width * columns, height), layout="constrained")


def save_figure(figure: Figure, stem: str | Path, formats: Iterable[str] = FORMATS) -> None:
    """Write the figure as `stem` plus the suffix of each format."""
    for form in (form.lstrip(".") for form in formats):
        with replacing(f"{stem}.{form}") as partial, matplotlib.style.context("default"):
            figure.savefig(partial, format=form, metadata=_NO_DATE.get(form))
        # The layout is settled by the first file; solving it again for each would double the time.
        figure.set_layout_engine("none")


def look(index: int) -> dict[str, Any]:
    """The colour and marker of the codec, or other series, at this place in a study's list."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
