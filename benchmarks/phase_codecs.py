"""`stft` against the anchors on phase-only holograms, by psnr_target in dB.

The best anchor is taken at each rate, over both planes. With FRINGEBENCH_PUBLIC_DATA set, the published macaw
of phase_only/ in that folder is measured too. Arguments name the anchors; by default hevc and jpeg2000.
"""

import os
import sys
from pathlib import Path

from measure import Table

import fringebench as fb
from fringebench.holograms.synthesis.scenes import describe, target_of

RATES = (0.25, 0.5, 1, 2, 4)


def cases():
    for algorithm in ("iterative", "double-phase"):
        options = {"kind": "phase", "size": 512, "algorithm": algorithm}
        made, distance = (
            fb.synthesize("motorcycle", **options),
            describe("motorcycle", **options).distances[0],
        )
        yield algorithm, made, target_of("motorcycle", **options), distance
    if public := os.environ.get("FRINGEBENCH_PUBLIC_DATA"):
        folder = Path(public, "phase_only")
        macaw = fb.load(folder / "macaw_green_phase.png", kind="phase", pitch=6.4e-6, wavelength=520e-9)
        yield "macaw", macaw, folder / "macaw_green_target.png", 0.2


def coded(hologram, target, distance, rate, codec, plane):
    stream = fb.encode(hologram, codec, rate, plane, distance)
    radius = hologram.rendering.fourier_filter
    return fb.view_against_target(fb.decode(stream), target, distance, fourier_filter=radius).scores[
        "psnr_target"
    ]


def main():
    anchors = [
        (codec, plane) for codec in sys.argv[1:] or ("hevc", "jpeg2000") for plane in ("hologram", "object")
    ]
    table = Table("hologram", "bitrate", "uncoded", "stft", "best anchor", "which", "gain")
    for name, *case in cases():
        uncoded = fb.view_against_target(*case).scores["psnr_target"]
        for rate in RATES:
            ours = coded(*case, rate, "stft", "hologram")
            best, which = max((coded(*case, rate, *anchor), ", ".join(anchor)) for anchor in anchors)
            scores = (f"{score:.2f}" for score in (uncoded, ours, best))
            # Near the ceiling, all codecs are within a hundredth of a decibel.
            table.row(name, rate, *scores, which, f"{ours - best:+.2f}", met=ours > best - 0.01)
    table.finish()


if __name__ == "__main__":
    main()
