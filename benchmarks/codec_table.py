"""Every lossy codec against `hevc`, in the hologram plane, on the demo's holograms and on recorded ones.

Prints the tables of docs/codecs.md, none of which depends on the machine's load. The recorded holograms come
from the folder in FRINGEBENCH_PUBLIC_DATA. Name codecs on the command line to run only those. Exits with 1 if
a codec other than JPEG misses a rate by over 5%, or our back end is over 0.3 dB from OpenJPEG.
"""

import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from measure import Table

import fringebench as fb
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.frames.channels import quantised_parts
from fringebench.coding.registry import make_codec
from fringebench.holograms.resolve import SETTING_NAMES
from fringebench.holograms.synthesis.options import SCENE_OPTIONS
from fringebench.holograms.synthesis.scenes import synthesize
from fringebench.metrics.bjontegaard import bjontegaard_delta
from fringebench.support.threads import parallel_map

DEMO = Path(__file__).parents[1] / "config" / "config.yaml"
RECORDED = {"sh": "complex/sh.mat", "ulf7": "macroscopic/ulf7.BMP", "horse": "macroscopic/horse.bmp"}
CROP = 384  # the side of the central square of a recorded hologram
RATES = (0.1, 0.25, 0.5, 1, 2)
ANCHOR = "hevc"
CODECS = (
    *("vvc", "av1", "jpegxl", "jpeg2000", "jpeg2000-ext", "wave-atom"),
    *("jpeg", "jpeg-uniform", "block-dft", "qnt"),
)
HIGH_FLOOR = ("jpeg", "jpeg-uniform")
MOST_BACK_END_GAP = 0.3  # dB


class Point(NamedTuple):
    bpp: float  # per channel
    snr: float
    on_target: bool
    encodes: float


def holograms() -> dict[str, fb.Hologram]:
    found, known = {}, (*SCENE_OPTIONS, *SETTING_NAMES)
    for name, entry in yaml.safe_load(DEMO.read_text(encoding="utf-8"))["holograms"].items():
        if entry.get("kind") == "binary":
            continue
        options = {key: value for key, value in entry.items() if key in known}
        found[name] = synthesize(entry["synthetic"], **options)
    folder = os.environ.get("FRINGEBENCH_PUBLIC_DATA")
    if not folder:
        print("FRINGEBENCH_PUBLIC_DATA is not set: leaving out the recorded holograms.", file=sys.stderr)
        return found
    for name, path in RECORDED.items():
        samples = fb.load(Path(folder, "holograms", path)).data
        top, left = ((side - CROP) // 2 for side in samples.shape[:2])
        found[name] = fb.Hologram(samples[top : top + CROP, left : left + CROP])
    return found


def curve(hologram: fb.Hologram, codec: str) -> list[Point]:
    def point(rate: float) -> Point:
        encoded = encode_hologram(hologram, make_codec(codec), bitrate=rate)
        snr = fb.metrics.snr(hologram.data, decode_stream(encoded.stream).data)
        return Point(encoded.bpp / hologram.channels, snr, encoded.status == "ok", encoded.encodes)

    return parallel_map(point, RATES)


def back_end_gaps(hologram: fb.Hologram) -> list[float]:
    """Our Mallat less OpenJPEG's in dB, on the first picture, at equal sizes without the main header."""
    values, quantiser, _ = quantised_parts(hologram.read(0), 16)[0]
    picture = quantiser.codes(values)
    theirs = make_codec("jpeg2000", {"levels": 4})
    ours = make_codec("jpeg2000-ext", {"decomposition": "mallat", "directional_levels": 0})

    def error(codec: fb.PictureCodec, payload: bytes) -> float:
        return np.mean((codec.decode(payload, picture.shape, 16) - picture.astype(float)) ** 2)

    def gap(rate: float) -> float:
        codestream = theirs.encode(picture, 16, rate)
        size = len(codestream) - codestream.index(b"\xff\x90")  # the first tile's marker
        payload = ours.encode(picture, 16, 8 * size / picture.size)
        return 10 * np.log10(error(theirs, codestream) / error(ours, payload))

    return parallel_map(gap, RATES)


def bjontegaard_cell(anchor: list[Point], test: list[Point]) -> str:
    delta = bjontegaard_delta([point[:2] for point in anchor], [point[:2] for point in test])
    gain = "no fit" if delta.bd_quality is None else f"{delta.bd_quality:+.2f}"
    return gain + ("" if all(point.on_target for point in test) else " †")


def lowest_rate_cell(points: list[Point]) -> str:
    lowest = points[0]
    return f"{lowest.snr:.1f}" + ("" if lowest.on_target else f" at {lowest.bpp:.2f}")


def main(codecs: list[str]) -> None:
    inputs = holograms()
    curves = {codec: [curve(hologram, codec) for hologram in inputs.values()] for codec in (ANCHOR, *codecs)}

    print(f"Bjøntegaard SNR against `{ANCHOR}`, in dB (†: a rate is unreachable)\n")
    gains = Table("codec", *inputs, "encodes")
    for codec, own in curves.items():
        points = [point for one in own for point in one]
        cells = map(bjontegaard_cell, curves[ANCHOR], own)
        met = codec in HIGH_FLOOR or all(point.on_target for point in points)
        gains.row(f"`{codec}`", *cells, f"{np.mean([point.encodes for point in points]):.1f}", met=met)

    print(f"\nSNR at {RATES[0]} bpp, or at the nearest rate, in dB\n")
    lowest = Table("codec", *inputs)
    for codec, own in curves.items():
        lowest.row(f"`{codec}`", *map(lowest_rate_cell, own))

    print("\nOur back end with a Mallat transform, less OpenJPEG, in dB\n")
    calibration = Table("hologram", *(f"{rate} bpp" for rate in RATES))
    for name, hologram in inputs.items():
        gaps = back_end_gaps(hologram)
        calibration.row(name, *(f"{gap:+.2f}" for gap in gaps), met=max(map(abs, gaps)) <= MOST_BACK_END_GAP)
    gains.missed += calibration.missed
    gains.finish()


if __name__ == "__main__":
    main(sys.argv[1:] or list(CODECS))
