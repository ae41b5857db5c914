"""The same crop of a view, from the reference and from each codec."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from fringebench.metrics.table import METRICS
from fringebench.report.legend import LETTERS_AN_INCH, add_footer
from fringebench.report.origins import footnotes_on
from fringebench.report.rows import Row, finite
from fringebench.report.style import journal_figure
from fringebench.report.styling import Styling

_MOST_COLUMNS = 6
_LARGEST_INCHES = 1.75
_LINE_INCHES = 0.125


class Panel(NamedTuple):
    crop: np.ndarray  # rows x cols (x 3), uint8
    row: Row  # the point, with the scores of the whole view


def strip_figure(reference: np.ndarray, panels: Sequence[Panel], styling: Styling) -> Figure:
    """The `reference` crop and the panels, each above its name, its own rate and its score."""
    footnotes = footnotes_on(panel.row for panel in panels)
    rows = math.ceil((len(panels) + 1) / _MOST_COLUMNS)
    columns = math.ceil((len(panels) + 1) / rows)
    side = min(styling.page_width / columns, _LARGEST_INCHES)
    show_plane = any(panel.row["plane"] == "object" for panel in panels)
    captions = ["Reference"]
    for _, row in panels:
        name = (
            styling.label(row["codec"])
            + footnotes.sign(row["codec"])
            + f", {row['plane']} plane" * show_plane
        )
        captions.append(f"{textwrap.fill(name, int(side * LETTERS_AN_INCH))}\n{_numbers(row)}")
    lines = max(len(caption.splitlines()) for caption in captions)
    shape = min(reference.shape[0] / reference.shape[1], 2)
    with journal_figure(
        rows * (shape * (side - 0.08) + _LINE_INCHES * lines + 0.12), columns, side
    ) as figure:
        crops = (reference, *(panel.crop for panel in panels))
        for index, (crop, caption) in enumerate(zip(crops, captions, strict=True), 1):
            axes = figure.add_subplot(rows, columns, index, xticks=[], yticks=[], frame_on=False)
            # Without interpolation a PDF holds the pixels themselves, and the speckle with them.
            axes.imshow(crop, cmap="gray", vmin=0, vmax=255, interpolation="none")
            axes.set_xlabel(caption, size=7, labelpad=2)
        add_footer(figure, [], footnotes)
    return figure


def _numbers(row: Row) -> str:
    name = next((name for name in ("psnr_target", "psnr") if finite(row.get(name))), None)
    score = f", {row[name]:.1f} {METRICS[name].unit}" if name else ""
    return f"{row['bpp']:#.3g} bpp{score}"
