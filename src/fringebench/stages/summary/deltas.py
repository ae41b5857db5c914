"""Each curve against the anchor's: Bjøntegaard deltas, and the stalls that would flatter them."""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from fringebench.metrics.bjontegaard import Delta, bjontegaard_delta
from fringebench.metrics.table import METRICS, Metric
from fringebench.report.rows import Curve, Row, finite, grouped

_SAME_RATE = 0.02
# A further bit gains 3 dB on complex samples and 6 dB on real ones. Under a third of the less is a stall.
STALL_DB_A_BIT = 1.0
_LEAST_STALL_BITS = 0.45  # per channel; over less, the headers and the search's tolerance count too much
_DOUBLING = 1.8  # two targets an octave apart may each be 5% off


def bjontegaard_rows(
    points: list[Row], anchor: Curve, interpolation: str, metrics: Iterable[Metric] = METRICS.values()
) -> list[Row]:
    """Every curve against the anchor's on the same hologram, for every metric that the hologram has."""
    rows, metrics = [], list(metrics)
    for (hologram,), own in grouped(points, "hologram").items():
        curves = {key: distinct(curve) for key, curve in grouped(own, "codec", "plane").items()}
        present = [metric for metric in metrics if any(row.get(metric.name) is not None for row in own)]
        for (codec, plane), curve in curves.items():
            stalled = [
                name for name, one in (("test", curve), ("anchor", curves.get(anchor, []))) if stalls(one)
            ]
            for metric in present if (codec, plane) != anchor else ():
                base, test = (_scores(one, metric.name) for one in (curves.get(anchor, []), curve))
                if curve and curve[0].get("origin") == "published" and not test:
                    continue  # its authors did not report this metric
                delta = Delta(note="the anchor has no curve for this hologram")
                if anchor in curves:
                    delta = bjontegaard_delta(
                        base, test, interpolation, higher_is_better=metric.higher_is_better
                    )
                rows.append(
                    {"hologram": hologram, "codec": codec, "plane": plane, "metric": metric.name}
                    | {"anchor_codec": anchor[0], "anchor_plane": anchor[1], **asdict(delta)}
                    | {"origin": origin_of(curve), "stalled": "both" if stalled[1:] else "".join(stalled)}
                    | {"above_anchor": _lies_above(base, test, metric)}
                )
    return rows


def distinct(curve: list[Row]) -> list[Row]:
    """The points that count. Targets out of a codec's reach all end at its floor or ceiling, which is one."""
    kept = [row for row in curve if row.get("status") not in ("unreachable", "failed")]
    for row in curve:
        if row.get("status") == "unreachable" and all(
            abs(row["bpp"] / other["bpp"] - 1) > _SAME_RATE for other in kept
        ):
            kept.append(row)
    return kept


def stalls(curve: list[Row]) -> bool:
    """Whether the last doubling of the rate bought next to no SNR."""
    scores = sorted(
        (row["bpp"] / (row.get("channels") or 1), row["snr"]) for row in curve if row.get("snr") is not None
    )
    if not scores:
        return False
    top, best = scores[-1]
    earlier = [(rate, snr) for rate, snr in scores if rate <= min(top / _DOUBLING, top - _LEAST_STALL_BITS)]
    return bool(earlier) and best - earlier[-1][1] < STALL_DB_A_BIT * (top - earlier[-1][0])


def origin_of(rows: Iterable[Row]) -> str:
    """The origins that these points have, such as `measured` or `measured+reused`."""
    return "+".join(sorted({word for row in rows for word in (row.get("origin") or "measured").split("+")}))


def _scores(curve: list[Row], metric: str) -> list[tuple[float, float]]:
    return [(row["bpp"], row[metric]) for row in curve if row.get(metric) is not None]


def _lies_above(anchor: list[tuple[float, float]], test: list[tuple[float, float]], metric: Metric) -> bool:
    """Whether every point beats the anchor at its rate, which can be told even of a curve without a delta."""
    anchor = sorted(point for point in anchor if finite(point[1]))
    # Beyond the anchor's highest rate nothing is known of it; below its lowest, it is no better than there.
    test = [point for point in test if anchor and point[0] <= anchor[-1][0] * (1 + _SAME_RATE)]
    if not test:
        return False
    (anchor_rates, anchor_scores), (rates, scores) = np.transpose(anchor), np.transpose(test)
    gaps = scores - np.interp(np.log(rates), np.log(anchor_rates), anchor_scores)
    return bool((gaps * metric.sign > 0).all())
