"""What the curves say: Bjøntegaard deltas, the winners, and the rates that keep the phase."""

from collections import Counter
from dataclasses import asdict
from statistics import fmean

from fringebench.metrics.bjontegaard import Delta, bjontegaard_delta
from fringebench.metrics.table import METRICS, PHASE_LIMIT
from fringebench.report.rows import Row, curve_name, finite, grouped

_SAME_RATE = 0.02
_MOST_NAMED = 4


def bjontegaard_rows(points: list[Row], anchor: tuple[str, str], interpolation: str) -> list[Row]:
    """Every curve against the anchor's on the same hologram, for every metric that the hologram has."""
    rows = []
    for (hologram,), own in grouped(points, "hologram").items():
        curves = {key: _distinct(curve) for key, curve in grouped(own, "codec", "plane").items()}
        metrics = [name for name in METRICS if any(row.get(name) is not None for row in own)]
        for (codec, plane), curve in curves.items():
            for metric in metrics if (codec, plane) != anchor else ():
                delta = Delta(note="the anchor has no curve for this hologram")
                if anchor in curves:
                    delta = bjontegaard_delta(
                        _scores(curves[anchor], metric),
                        _scores(curve, metric),
                        interpolation,
                        higher_is_better=METRICS[metric].higher_is_better,
                    )
                identity = {"hologram": hologram, "codec": codec, "plane": plane, "metric": metric}
                rows.append(
                    {**identity, "anchor_codec": anchor[0], "anchor_plane": anchor[1], **asdict(delta)}
                )
    return rows


def _distinct(curve: list[Row]) -> list[Row]:
    """Targets out of a codec's reach all end at its floor or ceiling, which is one point."""
    kept = [row for row in curve if row["status"] in ("ok", "fixed")]
    for row in curve:
        if row["status"] == "unreachable" and all(
            abs(row["bpp"] / other["bpp"] - 1) > _SAME_RATE for other in kept
        ):
            kept.append(row)
    return kept


def _scores(curve: list[Row], metric: str) -> list[tuple[float, float]]:
    return [(row["bpp"], row[metric]) for row in curve if row.get(metric) is not None]


def winners(deltas: list[Row], metric: str) -> list[Row]:
    """For each hologram, the row of the curve that gains most on the anchor, or of the anchor if none does.

    `unranked` counts the curves that have no delta, and so could not take part.
    """
    best = []
    for group in grouped((row for row in deltas if row["metric"] == metric), "hologram").values():
        ranked = [row for row in group if row["bd_quality"] is not None]
        if ranked:
            top = max(ranked, key=lambda row: row["bd_quality"])
            if top["bd_quality"] <= 0:
                anchor = {"codec": top["anchor_codec"], "plane": top["anchor_plane"], "note": ""}
                top = {**top, **anchor, "bd_quality": 0.0, "bd_rate_percent": 0.0}
            best.append({**top, "unranked": len(group) - len(ranked)})
    return best


def verdict(deltas: list[Row], metric: str) -> str | None:
    """Which codec wins on this metric, on how many holograms and by how much, and which took no part."""
    best = winners(deltas, metric)
    return _leader(best, deltas, metric) + _unranked(deltas, metric) if best else None


def _unranked(deltas: list[Row], metric: str) -> str:
    """A curve far above the anchor's has no delta either, so a winner is only the best of the rest."""
    missing = (row for row in deltas if row["metric"] == metric and row["bd_quality"] is None)
    curves = [
        f"{curve_name(*curve)} on {rows[0]['hologram'] if len(rows) == 1 else f'{len(rows)} holograms'}"
        for curve, rows in grouped(missing, "codec", "plane").items()
    ]
    listed = "; ".join(curves) if len(curves) <= _MOST_NAMED else f"{len(curves)} curves, on some holograms"
    return f" Not ranked, for want of a delta: {listed}." if curves else ""


def _leader(best: list[Row], deltas: list[Row], metric: str) -> str:
    measure = METRICS[metric]
    anchor = (best[0]["anchor_codec"], best[0]["anchor_plane"])
    (leader, wins), *others = Counter((row["codec"], row["plane"]) for row in best).most_common()
    if others and others[0][1] == wins:
        return f"{measure.label}: no codec leads on most holograms."
    where = f"{wins} of {len(best)} holograms" if len(best) > 1 else best[0]["hologram"]
    sentence = f"{measure.label}: {curve_name(*leader)} is best on {where}"
    if leader == anchor:
        return f"{sentence}; it is the anchor."
    own = grouped(deltas, "codec", "plane", "metric")[*leader, metric]
    own = [row for row in own if row["bd_quality"] is not None]
    gain = fmean(row["bd_quality"] for row in own)
    sentence += f". Against {curve_name(*anchor)} it has {gain:+.2f} {measure.unit} at equal rate"
    if all(row["bd_rate_percent"] is not None for row in own):
        sentence += f", or {fmean(row['bd_rate_percent'] for row in own):+.1f}% rate at equal quality"
    return f"{sentence}, as a mean over {len(own)} holograms." if len(own) > 1 else f"{sentence}."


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
