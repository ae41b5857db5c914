"""Bjøntegaard gains of `stft` over each hologram's best anchor, for the study in stft.yaml.

Set FRINGEBENCH_PUBLIC_DATA to the folder of public data. The anchors take about 12 CPU-minutes, and `stft`
one. An argument names a folder that keeps the anchors' curves; empty it when an anchor or a scene changes.
`--all` adds the slow curves that are otherwise left out, and takes half an hour more.
"""

import argparse
import json
import os
import sys
import tempfile
from collections import defaultdict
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
TUNING = list(STUDY["holograms"])[:7]
SIDE = 384  # recorded holograms are cut to this, about their centre
LEAST_MEAN_GAIN, LEAST_GAIN, MOST_RATE_ERROR = 2.5, 1.5, 0.01
NEVER_BEST = ("av1", "jpegxl")  # both are slow, and trail vvc: docs/stft.md says how that is known
CLEAR_LEAD = 0.5  # dB
MOST_SNR = 55  # dB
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
        # Near the end of an 8-bit frame's noise, rounding sends the SNR towards infinity. Such a point would
        # swamp the mean, so it gives way to one at a lower rate.
        for target in (rate, 0.8 * rate, 0.6 * rate):
            encoded = encode_hologram(
                hologram, make_codec(codec), bitrate=target, plane=plane, distance=distance
            )
            samples = fb.decode(encoded.stream).data
            if (snr := fb.metrics.snr(hologram.data, samples)) < MOST_SNR:
                break
        decoded = fb.Hologram.assemble(samples, hologram.kind, hologram.optics, hologram.rendering)
        point = {"bpp": encoded.bpp / hologram.channels, "target": target, "snr": snr}
        for name, view in views_of(decoded, distances, clip).items():
            point[name] = fb.metrics.psnr(references[name].image, view.image)
        points.append(point)
    return points


def anchor_curves(name, hologram, distances, folder, complete):
    def kept(codec, plane):
        file = folder / f"{name} {codec} {plane}.json"
        if not file.exists():
            file.write_text(json.dumps(curve(hologram, distances, codec, plane)))
        return json.loads(file.read_text())

    planes = STUDY["planes"] if distances else ["hologram"]
    chosen = {codec: planes for codec in STUDY["codecs"] if codec != "stft"}
    chosen |= dict.fromkeys(("qnt", "block-dft"), planes[:1])
    if not complete:
        # vvc follows hevc, so it is spared a plane in which hevc is clearly worse.
        lead = gain(kept("hevc", planes[-1]), kept("hevc", planes[0]), "snr") or 0
        chosen["vvc"] = planes if abs(lead) < CLEAR_LEAD else [planes[int(lead > 0)]]
        chosen |= dict.fromkeys(NEVER_BEST, ())
    return {f"{codec}, {plane}": kept(codec, plane) for codec in chosen for plane in chosen[codec]}


def gain(ours, theirs, metric):
    """In dB; None if the curves cannot be compared."""
    return bjontegaard_delta(*([(p["bpp"], p[metric]) for p in each] for each in (theirs, ours))).bd_quality


def least_gain(ours, anchors, metric):
    """The gain over the anchor that is best by this metric, and that anchor; None without views."""
    if metric not in ours[0]:
        return None, None
    gains = {name: gain(ours, points, metric) for name, points in anchors.items()}
    if unfit := [name for name in gains if gains[name] is None]:
        print(f"No {metric} gain over {'; '.join(unfit)}", file=sys.stderr)
    return min(((gains[name], name) for name in gains if name not in unfit), default=(None, None))


def cells(gains):
    return ["" if gain is None else f"{gain:+.2f}" for gain in gains]


def main(public, folder, complete):
    views = [f"{name} PSNR (dB)" for name in STUDY["viewpoints"]]
    table = Table("hologram", "best anchor", "SNR (dB)", *views, "largest rate error")
    groups = defaultdict(list)
    for name, entry in STUDY["holograms"].items():
        hologram, distances = hologram_of(entry, public)
        anchors = anchor_curves(name, hologram, distances, folder, complete)
        ours = curve(hologram, distances, "stft", "hologram")
        gains, best = zip(*(least_gain(ours, anchors, metric) for metric in METRICS), strict=True)
        error = max(abs(point["bpp"] / point["target"] - 1) for point in ours)
        met = (gains[0] or 0) >= LEAST_GAIN and all(gain > 0 for gain in gains if gain is not None)
        table.row(name, best[0], *cells(gains), f"{error:.2%}", met=met and error <= MOST_RATE_ERROR)
        kind = "complex" if hologram.kind == "complex" else "camera frames"
        for group in (f"{kind}, {'tuning' if name in TUNING else 'held out'}", kind, "all"):
            groups[group].append(gains)
    for name, rows in sorted(groups.items(), reverse=True):
        means = [mean(gain for gain in column if gain is not None) for column in zip(*rows, strict=True)]
        table.row(f"mean, {name}", "", *cells(means), "", met=name != "all" or means[0] >= LEAST_MEAN_GAIN)
    table.finish()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?")
    parser.add_argument("--all", action="store_true")
    arguments, data = parser.parse_args(), os.environ.get("FRINGEBENCH_PUBLIC_DATA")
    if not data:
        sys.exit("Set FRINGEBENCH_PUBLIC_DATA to the folder of public data.")
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(arguments.folder or scratch)
        kept.mkdir(parents=True, exist_ok=True)
        main(data, kept, arguments.all)
