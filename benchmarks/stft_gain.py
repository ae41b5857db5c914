"""Bjøntegaard gains of `stft` over each hologram's best anchor, for the study in stft.yaml.

Set FRINGEBENCH_PUBLIC_DATA to the folder of public data. It takes about ten CPU-minutes. An argument names a
folder that keeps the anchors' curves for the next run; empty it when an anchor or a scene changes.
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from statistics import mean, median_low

import yaml
from measure import Table

import fringebench as fb
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import make_codec
from fringebench.holograms.synthesis.scenes import describe, synthesize
from fringebench.metrics.bjontegaard import bjontegaard_delta
from fringebench.views.viewpoints import VIEWPOINTS

STUDY = yaml.safe_load(Path(__file__).with_name("stft.yaml").read_text(encoding="utf-8"))
TUNED = 7  # the first holograms of the study
SIDE = 512  # recorded holograms are cut to this, about their centre
LEAST_MEAN_GAIN, MOST_RATE_ERROR = 1.5, 0.01
METRICS = ["snr", *STUDY["viewpoints"]]


def hologram_of(entry, public):
    """The hologram, and the distances of its scene."""
    settings = dict(entry)
    if scene := settings.pop("synthetic", None):
        return synthesize(scene, **settings), describe(scene, **settings).distances
    path, distances = (
        Path(public, settings.pop("path").removeprefix("public/")),
        settings.pop("distances", ()),
    )
    whole = fb.load(path, **settings)
    window = tuple(slice(max(0, n - SIDE) // 2, (n + SIDE) // 2) for n in (whole.rows, whole.cols))
    return fb.Hologram.assemble(
        whole.data[window].copy(), whole.kind, whole.optics, whole.rendering
    ), distances


def views_of(hologram, distances, clip=None):
    """The study's views at the median distance. The first one's clip serves all."""
    views = {}
    for name in STUDY["viewpoints"] if distances else ():
        aperture = hologram.rows // 2, hologram.cols // 2
        views[name] = fb.reconstruct(hologram, median_low(distances), aperture, *VIEWPOINTS[name], clip)
        clip = clip or views[name].clip
    return views


def curve(hologram, distances, codec, plane):
    """For each rate of the study: the rate reached, the SNR, and each view's PSNR."""
    references = views_of(hologram, distances)
    clip = references["centre"].clip if references else None
    distance = (min(distances) + max(distances)) / 2 if distances else None
    points = []
    for rate in STUDY["bitrates"]:
        encoded = encode_hologram(hologram, make_codec(codec), bitrate=rate, plane=plane, distance=distance)
        samples = fb.decode(encoded.stream).data
        decoded = fb.Hologram.assemble(samples, hologram.kind, hologram.optics, hologram.rendering)
        point = {"bpp": encoded.bpp / hologram.channels, "snr": fb.metrics.snr(hologram.data, samples)}
        for name, view in views_of(decoded, distances, clip).items():
            point[name] = fb.metrics.psnr(references[name].image, view.image)
        points.append(point)
    return points


def anchor_curves(name, hologram, distances, folder):
    curves = {}
    for codec in ("hevc", "jpeg2000"):
        for plane in STUDY["planes"] if distances else ["hologram"]:
            file = folder / f"{name} {codec} {plane}.json"
            if not file.exists():
                file.write_text(json.dumps(curve(hologram, distances, codec, plane)))
            curves[f"{codec}, {plane}"] = json.loads(file.read_text())
    return curves


def least_gain(ours, anchors, metric):
    """The gain in dB over the anchor that is best by this metric, and that anchor; None without views."""
    if metric not in ours[0]:
        return None, None
    gains = []
    for name, points in anchors.items():
        delta = bjontegaard_delta(*([(p["bpp"], p[metric]) for p in each] for each in (points, ours)))
        if delta.bd_quality is None:
            print(f"No {metric} gain over {name}: {delta.note}", file=sys.stderr)
        else:
            gains.append((delta.bd_quality, name))
    return min(gains, default=(None, None))


def cells(gains):
    return ["" if gain is None else f"{gain:+.2f}" for gain in gains]


def main(public, folder):
    views = [f"{name} PSNR (dB)" for name in STUDY["viewpoints"]]
    table = Table("hologram", "best anchor", "SNR (dB)", *views, "largest rate error")
    rows = []
    for name, entry in STUDY["holograms"].items():
        hologram, distances = hologram_of(entry, public)
        anchors = anchor_curves(name, hologram, distances, folder)
        ours = curve(hologram, distances, "stft", "hologram")
        gains, best = zip(*(least_gain(ours, anchors, metric) for metric in METRICS), strict=True)
        error = max(abs(point["bpp"] / rate - 1) for point, rate in zip(ours, STUDY["bitrates"], strict=True))
        met = gains[0] is not None and all(gain > 0 for gain in gains if gain is not None)
        table.row(name, best[0], *cells(gains), f"{error:.2%}", met=met and error <= MOST_RATE_ERROR)
        rows.append(gains)
    for name, half in (("mean, tuned", rows[:TUNED]), ("mean, others", rows[TUNED:]), ("mean, all", rows)):
        means = [mean(gain for gain in column if gain is not None) for column in zip(*half, strict=True)]
        table.row(name, "", *cells(means), "", met=means[0] >= LEAST_MEAN_GAIN)
    table.finish()


if __name__ == "__main__":
    data = os.environ.get("FRINGEBENCH_PUBLIC_DATA")
    if not data:
        sys.exit("Set FRINGEBENCH_PUBLIC_DATA to the folder of public data.")
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        kept.mkdir(parents=True, exist_ok=True)
        main(data, kept)
