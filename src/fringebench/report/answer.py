"""The report's opening: the mean deltas, the winners and the coding times, in tables that fit a phone."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from fringebench.metrics.table import METRICS, PHASE_LIMIT
from fringebench.report.formats import Grid, grid_of
from fringebench.report.rows import Row, curve_name
from fringebench.report.styling import Styling
from fringebench.report.summary_table import DELTAS, Line, Standings


class Ranking(NamedTuple):
    """What one metric says."""

    standings: Standings
    verdict: str | None
    winners: list[Row]


@dataclass(frozen=True)
class Answer:
    rankings: list[Ranking]
    phase_limits: list[Row]


def card_of(ranking: Ranking, styling: Styling) -> dict[str, Any]:
    standings = ranking.standings
    means = [line for line in standings.lines if line.is_mean and line.cells]
    return {
        "title": standings.metric.label + " (lower is better)" * (not standings.metric.higher_is_better),
        "means": [_means(standings, line, styling) for line in means if line.name == "all"],
        "groups": [_means(standings, line, styling) for line in means if line.name != "all"],
        "verdict": ranking.verdict,
        "winners": _winners(ranking),
    }


def _means(standings: Standings, line: Line, styling: Styling) -> Grid:
    rows: list[list[str]] = []
    bold = set()
    for curve in styling.ordered(standings.curves):
        cells = [line.cells.get((curve, delta)) for delta in DELTAS]
        counts = dict.fromkeys(str(cell.holograms) for cell in cells if cell)
        bold |= {(len(rows), column) for column, cell in enumerate(cells, 1) if cell and cell.best}
        name = curve[0] + standings.footnotes.sign(curve[0]) + f" ({curve[1]} plane)" * standings.has_planes
        name += "\nstalled, or its anchor" * any(cell.stalled for cell in cells if cell)
        numbers = [
            standings.text(cell, delta) if cell else "–" for cell, delta in zip(cells, DELTAS, strict=True)
        ]
        rows.append([name, *numbers, ", ".join(counts) or "0"])
    where = "" if line.name == "all" else f" of {line.name}"
    caption = (
        f"Over the holograms{where} on which every curve has that delta."
        if line.shared
        else f"Means over the holograms{where}."
    )
    if not line.complete and not line.shared and len(rows) > 1:
        caption += " Those over different holograms cannot be compared."
    return Grid(
        ["Codec", "BD-rate (%)", _score_heading(standings), "Holograms"], rows, {1, 2, 3}, caption, bold
    )


def _score_heading(standings: Standings) -> str:
    return standings.quality_name + f" ({standings.metric.unit})" * bool(standings.metric.unit)


def _winners(ranking: Ranking) -> Grid:
    rows = []
    for row in ranking.winners:
        unranked = f"curves without a delta: {row['unranked']}" if row["unranked"] else ""
        note = "; ".join(filter(None, (row["note"], unranked)))
        rows.append({**row, "best": f"{curve_name(row['codec'], row['plane'])}\n{note}".strip()})
    columns = {"hologram": "Hologram", "best": "Best", "bd_rate_percent": "BD-rate (%)"}
    return grid_of(rows, columns | {"bd_quality": _score_heading(ranking.standings)})


def phase_limit_grid(rows: list[Row]) -> Grid:
    rows = [
        row | {"curve": curve_name(row["codec"], row["plane"]) + "\nat no rate tested" * ("bpp" not in row)}
        for row in rows
    ]
    columns = {"hologram": "Hologram", "curve": "Codec", "bpp": "Lowest rate (bpp)"}
    columns["wrapped_phase_rmse"] = METRICS["wrapped_phase_rmse"].axis
    return grid_of(
        rows, columns, f"The lowest tested rate with a wrapped phase RMSE of at most {PHASE_LIMIT} rad."
    )


def times_grid(times: list[Row]) -> Grid:
    def cell(row: Row, step: str) -> str:
        seconds, ratio = row[f"{step}_seconds"], row[f"{step}_ratio"]
        return (
            "" if seconds is None else f"{_rounded(seconds)} s" + (f" (× {_rounded(ratio)})" if ratio else "")
        )

    rows = [
        [curve_name(row["codec"], row["plane"]), cell(row, "encode"), cell(row, "decode")] for row in times
    ]
    caption = (
        "The mean time of one run at the final setting, and its ratio to the anchor's. "
        "Points that were made elsewhere, or by an earlier version, have no time. "
        "On small holograms, loading the codec dominates."
    )
    return Grid(["Codec", "Encoding", "Decoding"], rows, {1, 2}, caption)


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
