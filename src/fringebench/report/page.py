"""The report: one HTML file that needs nothing beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fringebench.metrics.table import Metric
from fringebench.report.answer import Answer, card_of, phase_limit_grid, times_grid
from fringebench.report.formats import Grid, bjontegaard_grid, grid_of, summary_grid
from fringebench.report.gallery import data_uri, viewers
from fringebench.report.origins import origin_words
from fringebench.report.rows import Row, curve_name, grouped
from fringebench.report.styling import Styling
from fringebench.report.templates import render

_NAMES = {"hologram": "Hologram", "codec": "Codec", "plane": "Plane"}
_RATES = {"point": "Point", "target_bpp": "Target (bpp)", "bpp": "Rate (bpp)", "status": "Status"}
_LOSSLESS = {
    "hologram": "Hologram",
    "codec": "Codec",
    "precision": "Precision",
    "bpp": "Rate (bpp)",
    "exact": "Exact",
}
_MOST_NAMED = 5


class Plot(NamedTuple):
    label: str
    svg: bytes


@dataclass(frozen=True)
class Contents:
    """All that the page shows. Names are already as the reader should see them."""

    title: str
    provenance: Mapping[str, Any]
    tables: Mapping[str, list[Row]]
    metrics: Mapping[str, Metric]
    answer: Answer
    styling: Styling
    notes: Sequence[str] = ()
    mean_plots: Sequence[Plot] = ()
    plots: Mapping[str, Sequence[Plot]] = field(default_factory=dict)  # by hologram
    sections: Sequence[str] = ()  # of other stages: HTML, already escaped


def report_page(contents: Contents) -> str:
    tables, answer = contents.tables, contents.answer
    points, lossless = (
        [row | {"whence": origin_words(row)} for row in tables[name]]
        for name in ("rate_distortion", "lossless")
    )
    scores = {name: metric.axis for name, metric in contents.metrics.items()}
    marked = [
        row | {flag: "yes" * bool(row.get(flag)) for flag in ("stretched", "stalled")} for row in points
    ]
    further = {"round_trip_snr": "SNR without a codec (dB)", "stretched": "Stretched", "stalled": "Stalled"}
    return render(
        "report.html",
        title=contents.title,
        notes=contents.notes,
        provenance=contents.provenance,
        has_codecs=bool(points or lossless),
        has_curves=bool(points),
        anchor=next((curve_name(*ranking.standings.anchor) for ranking in answer.rankings), ""),
        cards=[card_of(ranking, contents.styling) for ranking in answer.rankings],
        is_ranked=any(ranking.verdict for ranking in answer.rankings),
        footnotes=list(
            dict.fromkeys(
                note for ranking in answer.rankings for note in ranking.standings.footnotes.notes.items()
            )
        ),
        origins=_origins(points + lossless),
        stalls=_stalls(points),
        phase_limits=phase_limit_grid(answer.phase_limits),
        times=times_grid(tables["timings_by_codec"]),
        mean_plots=_embedded(contents.mean_plots),
        plots={name: _embedded(plots) for name, plots in contents.plots.items()},
        summary=summary_grid(tables["summary"], metrics=contents.metrics),
        bjontegaard=bjontegaard_grid(tables["bjontegaard"], metrics=contents.metrics),
        points=grid_of(marked, _NAMES | _RATES | scores | further | {"whence": "Origin"}),
        lossless=grid_of(lossless, _LOSSLESS | scores | {"whence": "Origin"}, "Lossless coding."),
        lossless_rates=grid_of(lossless, _LOSSLESS, "Lossless coding."),
        problems=_problems(points + lossless),
        stretched=sum(bool(row.get("stretched")) for row in points),
        viewers=viewers(tables["pictures"], tables, contents.metrics),
        sections=contents.sections,
    )


def _embedded(plots: Sequence[Plot]) -> list[dict[str, str]]:
    return [{"label": plot.label, "source": data_uri(plot.svg, ".svg")} for plot in plots]


def _origins(points: list[Row]) -> list[str]:
    totals = grouped(points, "codec")
    return [
        f"{codec}: {_share(len(own), len(totals[codec,]))} {words}."
        for (codec, words), own in grouped(points, "codec", "whence").items()
        if words
    ]


def _share(count: int, total: int) -> str:
    return (
        "every point is" if count == total else f"{count} of {total} points {'is' if count == 1 else 'are'}"
    )


def _stalls(points: list[Row]) -> list[str]:
    sentences = []
    for curve, own in grouped((row for row in points if row.get("stalled")), "codec", "plane").items():
        names = [name for (name,) in grouped(own, "hologram")]
        where = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} holograms"
        sentences.append(f"{curve_name(*curve)} on {where}")
    return sentences


def _problems(points: list[Row]) -> Grid:
    rows = [row for row in points if row.get("status") in ("unreachable", "failed")]
    rows += [
        {**row, "note": "the lossless result is not exact"} for row in points if row.get("exact") is False
    ]
    return grid_of(rows, _NAMES | _RATES | {"note": "Cause"})
