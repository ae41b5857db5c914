"""Views of 4096 x 4096, from array to 16-bit image, against plain NumPy and against their bare transforms.

With the argument `transforms` it leaves out plain NumPy, which takes a minute.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from measure import Table, timed

import fringebench as fb
from fringebench.optics.fft import BlockTransform
from fringebench.optics.lines import lines_per_block, share, spans

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import plain_references as plain

SIDE, PITCH, WAVELENGTH, DISTANCE, RADIUS = 4096, 4.8e-6, 532e-9, 0.2, 0.25
MOST_OVER_FFTS = 2.5
# Method, aperture, the least speed-up, and the 1-D transforms that are needed: how many, and how long.
CASES = [
    ("asm", 1024, 10, 1024 + 4 * SIDE + SIDE, 2 * SIDE),
    ("asm", SIDE, 0, SIDE + 4 * SIDE + SIDE, 2 * SIDE),
    ("fresnel", 1024, 0, 1024 + SIDE, SIDE),
    ("fresnel", SIDE, 0, 2 * SIDE, SIDE),
    ("fourier-fresnel", 2048, 0, 2 * 2048, 2048),
    ("fourier-fresnel", SIDE, 0, 2 * SIDE, SIDE),
]


def bare_transforms(count, length):
    """That many transforms by FFTW on all threads, of lines that never leave the cache."""

    def run(blocks):
        fft = BlockTransform(length, np.dtype(np.complex64), (SIDE, SIDE))
        for _ in blocks:
            fft.forward()

    share(run, spans(count, lines_per_block(length)))


def against_transforms(render, transforms):
    """The least CPU seconds of a view and of its bare transforms. Taking turns, both meet the same load."""
    runs = (render, partial(bare_transforms, *transforms))
    return np.min([[timed(run, 1, time.process_time)[0] for run in runs] for _ in range(9)], axis=0)


def main(with_numpy):
    field = np.random.default_rng(0).standard_normal((SIDE, 2 * SIDE), np.float32).view(np.complex64)
    table = Table(
        "view", "ours (CPU s)", "bare FFTs (CPU s)", "ours / FFTs", "NumPy (s)", "speed-up", "target"
    )
    for method, side, least, *transforms in CASES:
        radius = RADIUS if method == "fourier-fresnel" else None
        hologram = fb.Hologram(
            field, pitch=PITCH, wavelength=WAVELENGTH, method=method, reference_radius=radius
        )
        render = partial(fb.reconstruct, hologram, DISTANCE, (side, side), -1, 1)
        ours, bare = against_transforms(render, transforms)
        name, met, compared = f"{method}, aperture {side}", ours / bare <= MOST_OVER_FFTS, ("", "")
        if with_numpy:
            wall, view = timed(render)
            arguments = (field, PITCH, WAVELENGTH, DISTANCE, (side, side), -1, 1, method, radius)
            theirs, expected = timed(partial(plain.view, *arguments), 1)
            same = np.abs(view.image.astype(np.int32) - expected).max() <= 1
            name += "" if same else ": A DIFFERENT PICTURE"
            met, compared = met and same and theirs / wall >= least, (f"{theirs:.2f}", f"{theirs / wall:.1f}")
        target = f"{MOST_OVER_FFTS} x FFTs" + f", {least} times NumPy" * bool(least)
        table.row(name, f"{ours:.3f}", f"{bare:.3f}", f"{ours / bare:.1f}", *compared, target, met=met)
    table.finish()


if __name__ == "__main__":
    main(sys.argv[1:] != ["transforms"])
