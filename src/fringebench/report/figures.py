"""Rate-distortion plots."""

import math
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from fringebench.metrics.table import METRICS, PHASE_LIMIT
from fringebench.report.rows import Row, grouped
from fringebench.report.style import LINE_STYLES, journal_figure, look, save_figure

_PLOT_INCHES = 2.3
_LEGEND_LINE_INCHES = 0.15
_LEGEND_LETTERS = 54  # what fits across a column
_WIDE_RATES = 300  # highest over lowest; beyond it, labels at 1, 2 and 5 would run into each other


def plot_curves(rows: list[Row], metric: str, codecs: list[str], stem: Path) -> None:
    """One metric against the rate. `codecs` is the study's whole list, which fixes each codec's look."""
    with _plot(rows, codecs, stem) as axes:
        for (codec, plane), curve in grouped(rows, "codec", "plane").items():
            curve = sorted(curve, key=lambda row: row["bpp"])
            style = look(codecs.index(codec))
            axes.plot(*_xy(curve, "bpp", metric), linestyle=LINE_STYLES[plane], **style)
            missed = [row for row in curve if row["status"] == "unreachable"]
            axes.plot(
                *_xy(missed, "bpp", metric), linestyle="none", markerfacecolor="white", zorder=3, **style
            )
        colour = rows[0]["channels"] > 1
        axes.set(
            xlabel=f"Bit rate (bpp{', all channels' * colour})", ylabel=METRICS[metric].axis, xscale="log"
        )
        plain = FuncFormatter(lambda value, _: f"{value:g}")
        rates = [row["bpp"] for row in rows]
        steps = (1,) if max(rates) > _WIDE_RATES * min(rates) else (1, 2, 5)
        axes.xaxis.set(
            major_locator=LogLocator(subs=steps), major_formatter=plain, minor_locator=NullLocator()
        )
        if METRICS[metric].unit == "rad" and all(row[metric] > 0 for row in rows):
            axes.set_yscale("log")
            axes.yaxis.set(
                major_locator=LogLocator(subs=(1, 3)), major_formatter=plain, minor_locator=NullLocator()
            )
        if metric == "wrapped_phase_rmse":
            axes.axhline(PHASE_LIMIT, color="0.3", linestyle=":")
            label = f"CTC limit, {PHASE_LIMIT} rad"
            axes.text(0.01, PHASE_LIMIT, label, transform=axes.get_yaxis_transform(), va="bottom", size=7)


def plot_corner(rows: list[Row], pair: list[str], codecs: list[str], stem: Path) -> None:
    """What the view from the hologram's edge loses, as codecs drop the high frequencies that carry it."""
    with _plot(rows, codecs, stem) as axes:
        for (codec, plane), curve in grouped(rows, "codec", "plane").items():
            curve = sorted(curve, key=lambda row: row["centre"])
            axes.plot(
                *_xy(curve, "centre", "corner"), linestyle=LINE_STYLES[plane], **look(codecs.index(codec))
            )
        lowest = min(row["centre"] for row in rows)
        axes.axline((lowest, lowest), slope=1, color="0.3", linestyle=":", zorder=1)
        axes.set(xlabel=f"View PSNR, {pair[0]} (dB)", ylabel=f"View PSNR, {pair[1]} (dB)")


def _xy(rows: list[Row], x: str, y: str) -> tuple[list[float], list[float]]:
    return [row[x] for row in rows], [row[y] for row in rows]


@contextmanager
def _plot(rows: list[Row], codecs: list[str], stem: Path) -> Iterator[Axes]:
    """Axes to draw on, saved with their legend below them, where it hides no curve however long it is."""
    legend = _legend(rows, codecs)
    labels = [str(line.get_label()) for line in legend]
    columns = max(1, min(4, _LEGEND_LETTERS // (max(map(len, labels)) + 6)))
    lines = sum(len(label.splitlines()) for label in labels)
    with journal_figure(_PLOT_INCHES + _LEGEND_LINE_INCHES * math.ceil(lines / columns)) as figure:
        yield figure.subplots()
        figure.legend(
            handles=legend, loc="outside lower center", ncols=columns, columnspacing=1, handletextpad=0.4
        )
        save_figure(figure, stem)


def _legend(rows: list[Row], codecs: list[str]) -> list[Line2D]:
    """A line for each codec and one for each plane, not for each of their pairs."""
    shown = {row["codec"] for row in rows}
    lines = [
        Line2D([], [], label=textwrap.fill(codec, _LEGEND_LETTERS - 8), **look(index))
        for index, codec in enumerate(codecs)
        if codec in shown
    ]
    if any(row["plane"] == "object" for row in rows):
        planes = [plane for plane in LINE_STYLES if any(row["plane"] == plane for row in rows)]
        lines += [Line2D([], [], color="0.3", linestyle=LINE_STYLES[p], label=f"{p} plane") for p in planes]
    if any(row.get("status") == "unreachable" for row in rows):
        hollow = {"linestyle": "none", "marker": "o", "markerfacecolor": "white"}
        lines.append(Line2D([], [], color="0.3", label="rate missed", **hollow))  # type: ignore[arg-type]
    return lines
