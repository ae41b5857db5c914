"""The Bjøntegaard deltas of one metric as papers print them: holograms down, codecs across."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fringebench.metrics.table import Metric
from fringebench.report.formats import latex_text
from fringebench.report.origins import Footnotes
from fringebench.report.rows import Curve
from fringebench.report.styling import Styling

DELTAS = ("bd_rate_percent", "bd_quality")
_SIGNS = {"*": r"\ast ", "†": r"\dagger ", "‡": r"\ddagger ", "§": r"\S ", "¶": r"\P "}


class Cell(NamedTuple):
    value: float
    holograms: int = 1  # how many it is the mean of
    best: bool = False
    stalled: bool = False
    doubtful: bool = False  # for its low overlap, or a fit that overshoots; a mean, if most of its deltas are


@dataclass(frozen=True)
class Line:
    """The deltas of one hologram, or their means over a group."""

    name: str  # of the hologram or the group
    cells: dict[tuple[Curve, str], Cell]  # by curve and one of DELTAS; a missing delta has no cell
    is_mean: bool = False
    shared: bool = False  # the means are only over the holograms on which every curve has that delta
    complete: bool = True  # every mean is over all holograms of the group


@dataclass(frozen=True)
class Standings:
    metric: Metric
    anchor: Curve
    curves: list[Curve]
    lines: list[Line]
    footnotes: Footnotes

    def text(self, cell: Cell, delta: str) -> str:
        """With as many decimals in every cell as the metric's scale calls for."""
        if delta == "bd_rate_percent":
            return f"{cell.value:+.1f}"
        if self.metric.unit == "dB":
            return f"{cell.value:+.2f}"
        cells = (item for line in self.lines for item in line.cells.items())
        largest = max(abs(other.value) for (_, name), other in cells if name == delta) or 1
        return f"{cell.value:+.{max(0, 2 - math.floor(math.log10(largest)))}f}"

    @property
    def quality_name(self) -> str:
        """Such as BD-PSNR."""
        short = re.search(r"[A-Z][A-Z-]{2,}\w*", self.metric.label)
        return f"BD-{short[0] if short else 'score'}"

    @property
    def has_planes(self) -> bool:
        """Whether a codec's name alone does not say which curve is meant."""
        return any(plane == "object" for _, plane in (self.anchor, *self.curves))


def summary_latex(standings: Standings, styling: Styling) -> str:
    """A `tabular` above its notes, to be input in a `table` or `table*`."""
    metric, curves = styling.relabelled(standings.metric), styling.ordered(standings.curves)
    units = [r"(\%)", f"({latex_text(metric.unit)})" if metric.unit else ""]
    heads = [_name(standings, curve, styling, r"\\ \strut ") for curve in curves]
    body = [
        r"\toprule",
        _row(["", *(rf"\multicolumn{{2}}{{c}}{{\shortstack{{{head}}}}}" for head in heads)]),
        "".join(rf"\cmidrule(lr){{{2 * index + 2}-{2 * index + 3}}}" for index in range(len(curves))),
        _row(["", *["BD-rate", latex_text(standings.quality_name)] * len(curves)]),
        _row(["Hologram", *units * len(curves)]),
    ]
    for before, line in zip([None, *standings.lines], standings.lines, strict=False):
        if before is None or before.is_mean != line.is_mean or (line.is_mean and before.name != line.name):
            body.append(r"\midrule")
        body += _rows(standings, line, curves, styling)
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}. With graphicx too, it shrinks to the width of its column.",
            r"\begingroup\footnotesize\setlength{\tabcolsep}{3.5pt}%",
            rf"\sbox0{{\begin{{tabular}}{{l{'rr' * len(curves)}}}",
            *body,
            r"\bottomrule",
            r"\end{tabular}}%",
            r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
            r"\parbox{\wd0}{\vspace{3pt}\usebox0\par\smallskip\scriptsize\raggedright",
            *_notes(standings, metric, styling),
            r"}\endgroup",
            "",
        ]
    )


def _name(standings: Standings, curve: Curve, styling: Styling, joint: str = ", ") -> str:
    name = latex_text(styling.label(curve[0])) + _superscript(standings.footnotes.sign(curve[0]))
    return name + f"{joint}{curve[1]} plane" * standings.has_planes


def _rows(standings: Standings, line: Line, curves: list[Curve], styling: Styling) -> list[str]:
    cells = [(line.cells.get((curve, delta)), delta) for curve in curves for delta in DELTAS]
    name = latex_text(styling.label(line.name))
    counts = {cell.holograms for cell in line.cells.values()}
    if line.is_mean:
        name = "Mean" + f", {name}" * (line.name != "all") + ", shared" * line.shared
        name += f" ({min(counts)})" if len(counts) == 1 and not line.complete else ""
    rows = [_row([name, *(_number(standings, cell, delta) if cell else "--" for cell, delta in cells)])]
    if len(counts) > 1:
        rows.append(_row([r"\quad holograms", *(str(cell.holograms if cell else 0) for cell, _ in cells)]))
    return rows


def _number(standings: Standings, cell: Cell, delta: str) -> str:
    text = standings.text(cell, delta)
    text = rf"\mathit{{{text}}}" if cell.doubtful else text
    text = rf"\textbf{{\boldmath${text}$}}" if cell.best else f"${text}$"
    return text + r"\rlap{$^{\mathrm{s}}$}" * cell.stalled


def _notes(standings: Standings, metric: Metric, styling: Styling) -> list[str]:
    label = latex_text(metric.label)
    cells = [cell for line in standings.lines for cell in line.cells.values()]
    notes = [
        rf"Bj\o ntegaard deltas of {label} against {_name(standings, standings.anchor, styling)}:",
        "the change in rate at equal score, and in score at equal rate"
        + ("." if metric.higher_is_better else " (lower is better)."),
    ]
    notes += ["Bold: the best of its row."] * any(cell.best for cell in cells)
    if any(cell.doubtful for cell in cells):
        notes.append(
            r"Italic: the curves overlap by under 75\%, or their fit overshoots; in a mean, on most."
        )
    if any(len(line.cells) < len(DELTAS) * len(standings.curves) for line in standings.lines):
        notes.append("Dash: no two monotonic, overlapping curves of four points.")
    if any(line.shared for line in standings.lines):
        notes.append(
            "Shared: over the holograms on which every codec has that delta. Only such means are ranked."
        )
    if any(cell.stalled for cell in cells):
        notes.append(r"$^{\mathrm{s}}$\,This curve or the anchor's stalls.")
    footnotes = standings.footnotes.notes.items()
    return notes + [
        rf"{_superscript(sign)}\,{latex_text(words[0].upper() + words[1:])}." for sign, words in footnotes
    ]


def _superscript(signs: str) -> str:
    return f"$^{{{''.join(_SIGNS.get(sign, sign) for sign in signs).strip()}}}$" if signs else ""


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
