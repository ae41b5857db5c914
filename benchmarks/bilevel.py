"""`bilevel` against `jbig2`: bytes and speed, on binarised computed scenes and thresholded recordings.

Set FRINGEBENCH_PUBLIC_DATA to the folder of public data. `--large` measures memory at 16384 x 16384.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import Table, process_cost

import fringebench as fb
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import make_codec
from fringebench.holograms.synthesis.conversions import binary_version
from fringebench.holograms.synthesis.scenes import synthesize

LEAST_MEAN_SAVING = 0.2
LEAST_SPEED = 2e6  # samples for each CPU second
MOST_BYTES = 4e9


def computed(scene, **options):
    return synthesize(scene, kind="binary", **options).data


def recorded(file, **options):
    folder = os.environ.get("FRINGEBENCH_PUBLIC_DATA") or sys.exit("Set FRINGEBENCH_PUBLIC_DATA.")
    hologram = fb.load(Path(folder, "holograms", file), **options)
    if hologram.kind == "complex":
        return binary_version(hologram).data
    return hologram.data > np.median(hologram.data)


# These set the codec's constants.
TUNING = {
    "deep": lambda: computed("motorcycle", size=(512, 512)),
    "Fourier cards": lambda: computed("gallery", size=(512, 512), method="fourier-fresnel", sideband="v"),
    "shallow, colour": lambda: computed("astronaut", size=(256, 384), colour=True),
    "die": lambda: recorded("macroscopic/ulf7.BMP"),
    "needle": lambda: recorded(
        "microscopy/electron_fe_needle.hdf5", variable="Experiments/Hologram of Fe needle/data"
    ),
    "letters": lambda: recorded("complex/sh.mat"),
}
# These only test them.
HELD_OUT = {
    "shallow": lambda: computed("astronaut", size=(1024, 1024), sideband="v", seed=1),
    "Fourier deep": lambda: computed("motorcycle", size=(512, 512), method="fourier-fresnel", seed=2),
    "deep, colour": lambda: computed("motorcycle", size=(384, 384), colour=True, seed=3),
    "horse": lambda: recorded("macroscopic/horse.bmp"),
    "chart": lambda: recorded("microscopy/usaf_plus3cm.tif"),
    "star": lambda: recorded("microscopy/star-target.png"),
}


def coded(samples, codec):
    """The file's bytes, and the samples encoded and decoded in a CPU second."""
    start = time.process_time()
    stream = encode_hologram(fb.Hologram(samples), make_codec(codec), precision="binary").stream
    middle = time.process_time()
    decoded = fb.decode(stream).data
    end = time.process_time()
    if not np.array_equal(decoded, samples):
        sys.exit(f"{codec} is not lossless.")
    return len(stream), samples.size / (middle - start), samples.size / (end - middle)


def compare():
    for codec in ("jbig2", "bilevel"):
        coded(np.eye(16, dtype=bool), codec)  # loads the compiled code
    table = Table(
        "hologram", "samples", "`jbig2`, bits a sample", "`bilevel`", "saving", "encode, M/s", "decode, M/s"
    )
    for group, holograms in (("tuning", TUNING), ("held out", HELD_OUT)):
        savings = []
        for name, make in holograms.items():
            samples = make()
            anchor, (size, *speeds) = coded(samples, "jbig2")[0], coded(samples, "bilevel")
            savings.append(1 - size / anchor)
            table.row(
                name,
                " x ".join(map(str, samples.shape)),
                *(f"{8 * one / samples.size:.3f}" for one in (anchor, size)),
                f"{savings[-1]:.1%}",
                *(f"{speed / 1e6:.1f}" for speed in speeds),
                met=size < anchor and min(speeds) >= LEAST_SPEED,
            )
        mean = np.mean(savings)
        table.row(f"mean, {group}", "", "", "", f"{mean:.1%}", "", "", met=mean >= LEAST_MEAN_SAVING)
    table.finish()


def large():
    """Memory hardly depends on the scene, so a small one is repeated. `encode` also decodes, to check."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "large.npy")
        np.save(source, np.tile(TUNING["deep"](), (16, 32)))
        options = ("--codec", "bilevel", "--lossless")
        cost = process_cost("-m", "fringebench", "encode", source, source.with_suffix(".fbh"), *options)
    table = Table("encode and check", "CPU seconds", "seconds", "peak GB")
    cells = (f"{cost.cpu:.0f}", f"{cost.wall:.0f}", f"{cost.peak / 1e9:.2f}")
    table.row("16384 x 16384", *cells, met=cost.peak < MOST_BYTES)
    table.finish()


if __name__ == "__main__":
    large() if "--large" in sys.argv else compare()
