"""Speed and memory of `stft`, on a computed scene in depth.

Times are CPU times, and encoding includes rate control. Decoding must reach 3 million samples a second, and
16384 x 16384 must take under 10 GB, going by the growth from 2048 to 4096. An argument, `time` or `memory`,
runs only that half.
"""

import sys
import tempfile
import time
from functools import cache, partial
from pathlib import Path

import numpy as np
from measure import Table, process_cost, timed

import fringebench as fb
from fringebench.coding.memory import peak_bytes
from fringebench.coding.registry import make_codec
from fringebench.holograms.synthesis.scenes import describe, synthesize
from fringebench.support.threads import thread_count

CASES = {512: (0.1, 1, 4), 2048: (1,)}  # rates, by side
LEAST_DECODED, MOST_BYTES = 3e6, 10e9
MEASURED_SIDES, LARGEST_SIDE, MEMORY_RATE = (2048, 4096), 16384, 4
LARGEST_COMPUTED = 2048  # a larger hologram repeats one of this side

computed = cache(synthesize)


def scene(side):
    """The hologram, and the distance of its scene."""
    size = (min(side, LARGEST_COMPUTED),) * 2
    small = computed("gallery", size=size)
    samples = np.tile(small.data, (side // size[0],) * 2)
    distance = describe("gallery", size=size).distances[1]
    return fb.Hologram.assemble(samples, small.kind, small.optics, small.rendering), distance


def times(table):
    for side, rates in CASES.items():
        hologram, distance = scene(side)
        for rate in rates:
            encode = partial(fb.encode, hologram, "stft", rate, object_distance=distance)
            taken, stream = timed(encode, 2 if side <= 512 else 1, time.process_time)
            speed = side**2 / timed(partial(fb.decode, stream), 3, time.process_time)[0]
            name = f"{side} x {side}, {rate} bpp"
            table.row(f"encode {name}", f"{taken:.2f} s", "")
            table.row(f"decode {name}", f"{speed / 1e6:.1f} M samples/s", "3", met=speed >= LEAST_DECODED)


def memory(table, folder):
    samples, stream, decoded = (folder / name for name in ("in.npy", "coded.fbh", "out.npy"))
    peaks = {"encode": [], "decode": []}
    for side in MEASURED_SIDES:
        hologram, distance = scene(side)
        np.save(samples, hologram.data)
        options = ["--codec", "stft", "--bitrate", MEMORY_RATE, "--object-distance", f"{distance}m"]
        options += [
            "--pitch",
            f"{hologram.optics.pitch}m",
            "--wavelength",
            f"{hologram.optics.wavelengths[0]}m",
        ]
        peaks["encode"].append(process_cost("-m", "fringebench", "encode", samples, stream, *options).peak)
        peaks["decode"].append(process_cost("-m", "fringebench", "decode", stream, decoded).peak)
        stream.unlink()
        decoded.unlink()
    for step, measured in peaks.items():
        extrapolated = np.polyval(np.polyfit(np.square(MEASURED_SIDES), measured, 1), LARGEST_SIDE**2)
        for side, peak in zip((*MEASURED_SIDES, LARGEST_SIDE), (*measured, extrapolated), strict=True):
            job = make_codec("stft"), (side, side), "complex", "hologram", thread_count()
            bound = peak_bytes(*job, bitrate=MEMORY_RATE, decoding=step == "decode")
            name = f"{step} {side} x {side}, {MEMORY_RATE} bpp" + ", extrapolated" * (side == LARGEST_SIDE)
            table.row(
                name,
                f"{peak / 1e9:.2f} GB",
                f"declared: {bound / 1e9:.2f} GB",
                met=peak <= bound < MOST_BYTES,
            )


if __name__ == "__main__":
    fb.decode(fb.encode(scene(64)[0], codec="stft", bitrate=4))  # compiles
    results = Table("step", "measured", "limit")
    if sys.argv[1:] != ["memory"]:
        times(results)
    if sys.argv[1:] != ["time"]:
        with tempfile.TemporaryDirectory() as scratch:
            memory(results, Path(scratch))
    results.finish()
