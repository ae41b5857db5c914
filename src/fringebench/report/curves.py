"""Rate-distortion plots, as Matplotlib figures."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from fringebench.metrics.table import PHASE_LIMIT, Metric
from fringebench.report.legend import LETTERS_AN_INCH, add_footer
from fringebench.report.origins import Footnotes, footnotes_on
from fringebench.report.rate_axis import set_rate_axis
from fringebench.report.rows import Row, finite, grouped
from fringebench.report.style import LINE_STYLES, journal_figure, look
from fringebench.report.styling import Styling

_PLOT_SHAPE = 0.66  # height over width, without the legend
_PANEL_INCHES = 1.25  # the least width of a plot in a grid
_PANEL_SHAPE = 0.68
_PAGE_INCHES = 8  # the height that the plots of a grid may take
_TICKS_INCHES = (0.29, 0.14)  # for the numbers left of such a plot, and below it
_LABEL_INCHES = 0.18
_GREY = "0.3"
_HOLLOW: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "zorder": 3}
_RING: dict[str, Any] = {"linestyle": "none", "marker": "o", "fillstyle": "none", "markersize": 7, "mew": 0.5}
_CEILING: dict[str, Any] = {"color": _GREY, "linestyle": "-.", "linewidth": 0.7}
_LIMIT: dict[str, Any] = {"color": _GREY, "linestyle": ":"}
_PUBLISHED = (0, (1, 1.2))


def curves_figure(points: list[Row], metric: Metric, styling: Styling) -> Figure:
    """One hologram's score against the rate. Every one of `points` has a finite score."""
    return _one_plot(points, metric, styling, _rate_label(points), footnotes_on(points))


def mean_figure(means: list[Row], points: list[Row], metric: Metric, styling: Styling) -> Figure:
    """The rows of `mean_curves` for one group and metric. `points` are those that the means were taken of."""
    published = {row["codec"] for row in points if row.get("origin") == "published"}
    rows = [
        row
        | {"bpp": row["rate"], "target_bpp": row["target_rate"], metric.name: row["score"]}
        | {f"uncoded_{metric.name}": row["uncoded"], "origin": "published" * (row["codec"] in published)}
        for row in means
    ]
    drawn = {(row["codec"], row["plane"]) for row in means}
    shown = [row for row in points if (row["codec"], row["plane"]) in drawn]
    remark = f"Means over {means[0]['holograms']} holograms."
    if left_out := styling.ordered({(row["codec"], row["plane"]) for row in points} - drawn):
        codecs = {codec for codec, _ in drawn}
        names = (styling.label(codec) + f" ({plane} plane)" * (codec in codecs) for codec, plane in left_out)
        remark += f" Not on all of them: {', '.join(dict.fromkeys(names)).rstrip('.')}."
    label = "Bit rate (bpp, each channel)" if means[0]["per_channel"] else _rate_label(points)
    return _one_plot(rows, metric, styling, label, footnotes_on(shown), remark)


def grid_capacity(styling: Styling) -> int:
    """How many holograms a grid can show on one page."""
    columns = _most_columns(styling)
    return columns * int(_PAGE_INCHES / (styling.page_width / columns * _PANEL_SHAPE + 0.33))


def _most_columns(styling: Styling) -> int:
    return int(styling.page_width / _PANEL_INCHES)


def grid_figure(points: list[Row], metric: Metric, styling: Styling) -> Figure:
    """A plot for each hologram, across the page, with one legend."""
    holograms = grouped(points, "hologram")
    most = _most_columns(styling)
    rows = math.ceil(len(holograms) / most)
    columns = math.ceil(len(holograms) / rows)
    side = (styling.page_width - _LABEL_INCHES) / columns
    titles = [textwrap.wrap(styling.label(name), int(side * LETTERS_AN_INCH) - 4) for (name,) in holograms]
    above = 0.1 + 0.11 * max(map(len, titles))
    tall = min(_PANEL_SHAPE * side, 1.7) + above + _TICKS_INCHES[1]
    footnotes, ringed = footnotes_on(points), _singled_out(points)
    with journal_figure(rows * tall + _LABEL_INCHES, width=styling.page_width) as figure:
        below = add_footer(figure, _legend(points, styling, footnotes, metric), footnotes)
        # Placed by hand, as solving the layout of so many plots takes seconds.
        figure.set_layout_engine("none")
        width, height = figure.get_size_inches()
        for index, own in enumerate(holograms.values()):
            left = _LABEL_INCHES + index % columns * side + _TICKS_INCHES[0]
            bottom = height - (index // columns + 1) * tall + _TICKS_INCHES[1]
            wide, high = side - _TICKS_INCHES[0] - 0.03, tall - above - _TICKS_INCHES[1]
            axes = figure.add_axes((left / width, bottom / height, wide / width, high / height))
            axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            _draw(axes, own, metric, styling, marker_size=2.5)
            _ring(axes, [row for row in ringed if row["hologram"] == own[0]["hologram"]], metric, 5)
            axes.tick_params(labelsize=6, length=2, pad=1.5)
            axes.set_title("\n".join(titles[index]), size=7, pad=2, y=1)
        figure.supxlabel(_rate_label(points), size=8, y=(below + 0.03) / height)
        figure.supylabel(styling.relabelled(metric).axis, size=8, x=0.003, y=1 - rows * tall / 2 / height)
    return figure


def corner_figure(rows: list[Row], points: list[Row], pair: Sequence[str], styling: Styling) -> Figure:
    """What the view from the hologram's edge loses, as codecs drop the high frequencies that carry it."""
    curves = grouped(rows, "codec", "plane")
    footnotes = footnotes_on(row for row in points if (row["codec"], row["plane"]) in curves)
    with journal_figure(_PLOT_SHAPE * styling.width, width=styling.width) as figure:
        axes = figure.subplots()
        for (codec, plane), curve in curves.items():
            axes.plot(*_xy(curve, "centre", "corner"), linestyle=LINE_STYLES[plane], **_look(codec, styling))
        lowest = min(row["centre"] for row in rows)
        axes.axline((lowest, lowest), slope=1, zorder=1, **_LIMIT)
        axes.set(xlabel=f"View PSNR, {pair[0]} (dB)", ylabel=f"View PSNR, {pair[1]} (dB)")
        add_footer(figure, _legend(rows, styling, footnotes), footnotes, height=styling.height)
    return figure


def _one_plot(
    rows: list[Row], metric: Metric, styling: Styling, rate_label: str, footnotes: Footnotes, remark: str = ""
) -> Figure:
    with journal_figure(_PLOT_SHAPE * styling.width, width=styling.width) as figure:
        axes = figure.subplots()
        _draw(axes, rows, metric, styling)
        _ring(axes, _singled_out(rows), metric, _RING["markersize"])
        axes.set(xlabel=rate_label, ylabel=styling.relabelled(metric).axis)
        add_footer(figure, _legend(rows, styling, footnotes, metric), footnotes, remark, styling.height)
    return figure


def _draw(axes: Axes, rows: list[Row], metric: Metric, styling: Styling, marker_size: float = 3.5) -> None:
    curves, name = grouped(rows, "codec", "plane"), metric.name
    for codec, plane in styling.ordered(curves):
        curve, style = curves[codec, plane], _look(codec, styling)
        style["markersize"] = marker_size
        dashes = _PUBLISHED if curve[0].get("origin") == "published" else LINE_STYLES[plane]
        label = styling.label(codec) + " (object plane)" * (plane == "object")
        axes.plot(*_xy(curve, "bpp", name), linestyle=dashes, label=label, **style)
        if missed := [row for row in curve if row.get("status") == "unreachable"]:
            axes.plot(*_xy(missed, "bpp", name), **_HOLLOW, **style)
    if (ceiling := _ceiling(rows, metric)) is not None:
        axes.axhline(ceiling, **_CEILING)
    if name == "wrapped_phase_rmse":
        axes.axhline(PHASE_LIMIT, **_LIMIT)

    targets = sorted({row["target_bpp"] for row in rows if row.get("target_bpp")})
    set_rate_axis(axes, [row["bpp"] for row in rows], targets, styling.axis, styling.limits.get("bpp"))
    scores = [row[name] for row in rows]
    if metric.unit == "rad" and 0 < 10 * min(scores) < max(scores) and name not in styling.limits:
        axes.set_yscale("log")
        plain = FuncFormatter(lambda value, _: f"{value:g}")
        axes.yaxis.set(
            major_locator=LogLocator(subs=(1, 3)), major_formatter=plain, minor_locator=NullLocator()
        )
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    if name in styling.limits:
        axes.set_ylim(*styling.limits[name])


def _ring(axes: Axes, rows: list[Row], metric: Metric, size: float) -> None:
    if rows:
        style: dict[str, Any] = _RING | {"markersize": size}
        axes.plot(*_xy(rows, "bpp", metric.name), color=_GREY, **style)


def _legend(
    rows: list[Row], styling: Styling, footnotes: Footnotes, metric: Metric | None = None
) -> list[Line2D]:
    """A line for each codec and one for each plane, not for each of their pairs."""
    curves = styling.ordered(grouped(rows, "codec", "plane"))
    published = {row["codec"] for row in rows if row.get("origin") == "published"}
    lines = [
        Line2D(
            [],
            [],
            label=textwrap.fill(
                styling.label(codec) + footnotes.sign(codec), int(styling.width * LETTERS_AN_INCH) - 6
            ),
            linestyle=_PUBLISHED if codec in published else "-",
            **_look(codec, styling),
        )
        for codec in dict.fromkeys(codec for codec, _ in curves)
    ]
    keys: dict[str, dict[str, Any]] = {}
    planes = sorted({plane for _, plane in curves})
    if "object" in planes:
        keys |= {f"{plane} plane": {"linestyle": LINE_STYLES[plane]} for plane in planes}
    if any(row.get("status") == "unreachable" for row in rows):
        keys["rate missed"] = {"marker": "o", **_HOLLOW}
    if _singled_out(rows):
        keys["taken over"] = _RING
    if metric and _ceiling(rows, metric) is not None:
        keys["uncoded"] = _CEILING
    if metric and metric.name == "wrapped_phase_rmse":
        keys[f"CTC limit, {PHASE_LIMIT} rad"] = _LIMIT
    return lines + [Line2D([], [], label=label, **{"color": _GREY, **style}) for label, style in keys.items()]


def _singled_out(rows: list[Row]) -> list[Row]:
    """The reused points of a codec that has others too, where a footnote alone would not say which."""
    curves = grouped(rows, "codec", "plane").values()
    mixed = (curve for curve in curves if any(row.get("origin") != "reused" for row in curve))
    return [row for curve in mixed for row in curve if row.get("origin") == "reused"]


def _ceiling(rows: list[Row], metric: Metric) -> float | None:
    return next(filter(finite, (row.get(f"uncoded_{metric.name}") for row in rows)), None)


def _look(codec: str, styling: Styling) -> dict[str, Any]:
    style = look(styling.codecs.index(codec))
    return style | {"color": styling.colours.get(codec, style["color"])}


def _rate_label(points: list[Row]) -> str:
    return f"Bit rate (bpp{', all channels' * any((row.get('channels') or 1) > 1 for row in points)})"


def _xy(rows: list[Row], x: str, y: str) -> tuple[list[float], list[float]]:
    rows = sorted(rows, key=lambda row: row[x])
    return [row[x] for row in rows], [row[y] for row in rows]
