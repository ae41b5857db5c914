"""What the curves say: the winners, in rows and in a sentence, and the rates that keep the phase."""

from collections import Counter
from statistics import fmean

from fringebench.metrics.table import PHASE_LIMIT, Metric
from fringebench.report.rows import Row, curve_name, finite, grouped

_MOST_NAMED = 4


def winners(deltas: list[Row], metric: Metric) -> list[Row]:
    """For each hologram, the row of the curve that gains most on the anchor, or of the anchor if none does.

    `unranked` counts the other curves that have no `bd_quality`, and so could not take part.
    """
    best = []
    for group in grouped((row for row in deltas if row["metric"] == metric.name), "hologram").values():
        if top := _winner(group, metric):
            best.append(
                {**top, "unranked": sum(row["bd_quality"] is None and row is not top for row in group)}
            )
    return best


def _winner(rows: list[Row], metric: Metric) -> Row | None:
    ranked = [row for row in rows if row["bd_quality"] is not None]
    top = max(ranked, key=lambda row: metric.sign * row["bd_quality"], default=None)
    if top and metric.sign * top["bd_quality"] <= 0:
        anchor = {"codec": top["anchor_codec"], "plane": top["anchor_plane"], "note": ""}
        top = {**top, **anchor, "bd_quality": 0.0, "bd_rate_percent": 0.0}
    # A curve may need so few bits that it shares no rate with the anchor's.
    savers = [row for row in rows if row["bd_quality"] is None and (row["bd_rate_percent"] or 0) < 0]
    saver = min(savers, key=lambda row: row["bd_rate_percent"], default=None)
    if saver and (
        not top or (top["bd_rate_percent"] is not None and saver["bd_rate_percent"] < top["bd_rate_percent"])
    ):
        return saver
    # Or it has no delta at all, and still plainly beats the anchor.
    above = [row for row in rows if row["bd_quality"] is None and row["above_anchor"]]
    if above and not (top and top["bd_quality"]):
        return above[0] if len(above) == 1 else None
    return top


def verdict(deltas: list[Row], metric: Metric) -> str | None:
    """Which codec wins on this metric, on how many holograms and by how much, and which took no part."""
    deltas = [row for row in deltas if row["metric"] == metric.name]
    best = winners(deltas, metric)
    won = {(row["hologram"], row["codec"], row["plane"]) for row in best}
    missing = [
        row
        for row in deltas
        if row["bd_quality"] is None and (row["hologram"], row["codec"], row["plane"]) not in won
    ]
    above = [row for row in missing if row["above_anchor"]]
    if not best and not above:
        return None
    sentence = f"{metric.label}: {_leader(best, deltas, metric) if best else 'no codec can be ranked.'}"
    if above:
        sentence += f" Better than the anchor at every point, but without a delta: {_listed(above)}."
    if others := [row for row in missing if not row["above_anchor"]]:
        sentence += f" Not ranked, for want of a delta: {_listed(others, _MOST_NAMED)}."
    return sentence


def _listed(rows: list[Row], most: int | None = None) -> str:
    curves = [
        f"{curve_name(*curve)} on {own[0]['hologram'] if len(own) == 1 else f'{len(own)} holograms'}"
        for curve, own in grouped(rows, "codec", "plane").items()
    ]
    return f"{len(curves)} curves, on some holograms" if most and len(curves) > most else "; ".join(curves)


def _leader(best: list[Row], deltas: list[Row], metric: Metric) -> str:
    anchor = (best[0]["anchor_codec"], best[0]["anchor_plane"])
    (leader, wins), *others = Counter((row["codec"], row["plane"]) for row in best).most_common()
    if tied := [curve for curve, count in others if count == wins]:
        names = " and ".join(curve_name(*curve) for curve in (leader, *tied))
        return f"no codec leads on most holograms: {names} are each best on {wins} of {len(best)}."
    where = f"{wins} of {len(best)} holograms" if len(best) > 1 else best[0]["hologram"]
    sentence = f"{curve_name(*leader)} is best on {where}"
    if leader == anchor:
        return f"{sentence}; it is the anchor."
    own = grouped(deltas, "codec", "plane")[leader]
    gains, rates = (
        [row[key] for row in own if row[key] is not None] for key in ("bd_quality", "bd_rate_percent")
    )
    parts = []
    if gains:
        gain = f"{fmean(gains):+{'.2f' if metric.unit == 'dB' else '.3g'}} {metric.unit}".strip()
        parts.append(f"{gain} at equal rate{_over(gains, own)}")
    if rates:
        parts.append(f"{fmean(rates):+.1f}% rate at equal quality{_over(rates, own)}")
    if not parts:
        return f"{sentence}: it beats {curve_name(*anchor)} at every point, though it has no delta."
    return f"{sentence}. Against {curve_name(*anchor)} it has {', or '.join(parts)}."


def _over(values: list[float], rows: list[Row]) -> str:
    return f" (the mean of {len(values)})" if len(values) > 1 else " (on one hologram)" * (len(rows) > 1)


def phase_limit_rows(points: list[Row]) -> list[Row]:
    """For each metrology curve, the lowest measured rate whose wrapped phase error is within the limit."""
    rows = []
    measured = (row for row in points if finite(row.get("wrapped_phase_rmse")))
    for (hologram, codec, plane), curve in grouped(measured, "hologram", "codec", "plane").items():
        within = [row for row in curve if row["wrapped_phase_rmse"] <= PHASE_LIMIT]
        lowest = min(within, key=lambda row: row["bpp"], default={})
        rows.append({**lowest, "hologram": hologram, "codec": codec, "plane": plane})
    return rows


def corner_rows(views: list[Row], centre: str, corner: str) -> list[Row]:
    """One hologram's view PSNR from two viewpoints, at each point, as means over the distances."""
    rows = []
    for (codec, plane, _), group in grouped(views, "codec", "plane", "point").items():
        scores = {
            name: [row["psnr"] for row in group if row["viewpoint"] == name] for name in (centre, corner)
        }
        if all(values and all(map(finite, values)) for values in scores.values()):
            means = {"centre": fmean(scores[centre]), "corner": fmean(scores[corner])}
            rows.append({"codec": codec, "plane": plane, **means})
    return rows
