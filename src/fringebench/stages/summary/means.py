"""Means over holograms: of the deltas, and of the curves."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean

import numpy as np

from fringebench.metrics.table import Metric
from fringebench.report.rows import Curve, Row, finite, grouped
from fringebench.stages.summary.deltas import distinct, origin_of

Groups = Mapping[str, Sequence[str]]  # the holograms of `all`, and of each named group
_INTERPOLATED_POINTS = 5


def summary_rows(deltas: list[Row], groups: Groups) -> list[Row]:
    """The mean deltas of each curve in each group, each over the holograms that have it."""
    rows = []
    for group, names in groups.items():
        inside = _of(deltas, names)
        for (codec, plane, metric), own in grouped(inside, "codec", "plane", "metric").items():
            rates, qualities = (
                [row[delta] for row in own if row[delta] is not None]
                for delta in ("bd_rate_percent", "bd_quality")
            )
            counted = [
                row for row in own if row["bd_rate_percent"] is not None or row["bd_quality"] is not None
            ]
            rows.append(
                {"group": group, "codec": codec, "plane": plane, "metric": metric}
                | {"bd_rate_percent": fmean(rates) if rates else None}
                | {"bd_quality": fmean(qualities) if qualities else None, "holograms": len(counted)}
                | {
                    "rate_holograms": len(rates),
                    "quality_holograms": len(qualities),
                    "origin": origin_of(own),
                }
                | {"stalled_holograms": sum(bool(row.get("stalled")) for row in counted)}
            )
    return rows


def mean_curve_rows(points: list[Row], groups: Groups, metrics: Iterable[Metric], anchor: Curve) -> list[Row]:
    """For each group and metric, the curves that can be averaged over one set of holograms."""
    rows = []
    for metric in metrics:
        for group, names in groups.items():
            scored = behind_means(points, names, metric, anchor)
            holograms = grouped(scored, "hologram")
            if len(holograms) < 2:
                continue
            channels = {
                name: max(row.get("channels") or 1 for row in own) for (name,), own in holograms.items()
            }
            # A mean of grey and colour holograms' totals would be the rate of none of them.
            per_channel = len(set(channels.values())) > 1
            shares = {name: count if per_channel else 1 for name, count in channels.items()}
            ceilings = [
                next(filter(finite, (row.get(f"uncoded_{metric.name}") for row in own)), None)
                for own in holograms.values()
            ]
            common = {
                "group": group,
                "metric": metric.name,
                "per_channel": per_channel,
                "holograms": len(holograms),
            }
            common["uncoded"] = None if None in ceilings else fmean(ceilings)  # type: ignore[arg-type]
            for (codec, plane), own in grouped(scored, "codec", "plane").items():
                curves = [
                    [_point(row, metric, shares[name]) for row in rows]
                    for (name,), rows in grouped(own, "hologram").items()
                ]
                if len(curves) == len(holograms):
                    identity = common | {"codec": codec, "plane": plane, "origin": origin_of(own)}
                    rows += [identity | mean for mean in list(_by_point(curves)) or _interpolated(curves)]
    return rows


def behind_means(points: list[Row], names: Sequence[str], metric: Metric, anchor: Curve) -> list[Row]:
    """The scored points of those holograms on which every codec has a curve, or failing that the anchor.

    A published curve has no say in this: it often covers few.
    """
    scored = [
        row for row in _of(points, names) if row.get("status") != "failed" and finite(row.get(metric.name))
    ]
    own = grouped((row for row in scored if row.get("origin") != "published"), "codec").values()
    covered = [{row["hologram"] for row in rows} for rows in own]
    shared = set.intersection(*covered) if covered else set()
    if len(shared) < 2:
        shared = {row["hologram"] for row in scored if (row["codec"], row["plane"]) == anchor}
    return _of(scored, shared)


def _of(rows: list[Row], holograms: Iterable[str]) -> list[Row]:
    names = set(holograms)
    return [row for row in rows if row["hologram"] in names]


def _point(row: Row, metric: Metric, channels: int) -> Row:
    target = row.get("target_bpp") and round(row["target_bpp"] / channels, 12)
    return row | {"bpp": row["bpp"] / channels, "target_bpp": target, "score": row[metric.name]}


def _by_point(curves: list[list[Row]]) -> Iterator[Row]:
    """The mean rate and score at each point that all holograms have, if those are most of the points."""
    named = grouped((row for curve in curves for row in curve), "point")
    shared = {
        point: rows
        for (point,), rows in named.items()
        if len({row["hologram"] for row in rows}) == len(rows) == len(curves)
    }
    if 2 * len(shared) <= min(map(len, curves)):
        return
    for point, rows in shared.items():
        targets = {row["target_bpp"] for row in rows}
        means = {"rate": fmean(row["bpp"] for row in rows), "score": fmean(row["score"] for row in rows)}
        yield {"point": point, "target_rate": targets.pop() if len(targets) == 1 else None, **means}


def _interpolated(curves: list[list[Row]]) -> list[Row]:
    """For curves whose points differ: the mean score at rates spread over the range that all cover."""
    lines = [np.transpose(sorted((row["bpp"], row["score"]) for row in distinct(curve))) for curve in curves]
    low, high = max(rates[0] for rates, _ in lines), min(rates[-1] for rates, _ in lines)
    if low >= high:
        return []
    rates = np.geomspace(low, high, _INTERPOLATED_POINTS)
    scores = np.mean([np.interp(np.log(rates), np.log(line[0]), line[1]) for line in lines], axis=0)
    return [
        {"point": None, "target_rate": None, "rate": rate, "score": score}
        for rate, score in zip(rates.tolist(), scores.tolist(), strict=True)
    ]
