"""How long each codec takes for one run at its final setting, against the anchor."""

from statistics import fmean, geometric_mean

from fringebench.report.rows import Curve, Row, grouped

# Time on the clock counts a GPU's work, and processor time ignores a busy machine.
TIMES = ("encode_seconds", "decode_seconds", "encode_cpu_seconds", "decode_cpu_seconds")


def ratio_column(time: str) -> str:
    return time.replace("seconds", "ratio")


def time_rows(runs: list[Row], anchor: Curve) -> list[Row]:
    """For each curve, a run's mean seconds, and the geometric mean over holograms of its ratio to the anchor.

    Each of `runs` is a point that was coded here, with those of TIMES that are known.
    """
    curves = grouped(runs, "codec", "plane")
    anchors = grouped(curves.get(anchor, []), "hologram")
    rows = []
    for (codec, plane), own in curves.items():
        holograms = grouped(own, "hologram")
        row = {"codec": codec, "plane": plane, "holograms": len(holograms)}
        for time in TIMES:
            seconds = [run[time] for run in own if run.get(time) is not None]
            ratios = [_ratio(points, anchors.get(key, []), time) for key, points in holograms.items()]
            known = [ratio for ratio in ratios if ratio]
            row[time] = fmean(seconds) if seconds else None
            row[ratio_column(time)] = geometric_mean(known) if known else None
        rows.append(row)
    return rows


def _ratio(points: list[Row], anchor: list[Row], time: str) -> float | None:
    """Over the targets that both have; a codec of fixed settings has none, so over all its points."""
    own, its = ({run["point"]: run for run in runs if run.get(time)} for runs in (points, anchor))
    shared = [point for point in own if point in its and own[point].get("target_bpp")]
    if not own or not its:
        return None
    return fmean(own[point][time] for point in shared or own) / fmean(
        its[point][time] for point in shared or its
    )
