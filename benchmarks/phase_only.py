"""Scoring one decoded full-HD colour phase-only hologram, against the same steps in plain NumPy.

A point's scores are snr and phase_rmse, psnr, ssim and vifp against the original's picture, and the three
against the target. The original's picture is made once for all points, so it is not timed.
"""

import sys
import time
from pathlib import Path

import numpy as np
from measure import Table

import fringebench as fb
from fringebench.holograms.synthesis.scenes import target_of
from fringebench.views.scores import score_hologram, score_view

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import plain_references as plain

SIZE, PITCH, WAVELENGTHS, DISTANCE, LEAST = (1080, 1920), 6.4e-6, (638e-9, 520e-9, 450e-9), 0.2, 5


def ours(original, decoded, picture, target):
    view, scores = fb.view_against_target(decoded, target, DISTANCE)
    return score_hologram(original, decoded) | score_view(picture, view.image) | scores


def in_numpy(original, decoded, picture, target):
    channels = []
    for channel, wavelength in enumerate(WAVELENGTHS):
        before, after = (hologram.data[..., channel] / 255 * 2 * np.pi for hologram in (original, decoded))
        amplitude = plain.phase_amplitude(after, PITCH, wavelength, DISTANCE)
        shown, scores = plain.against_target(amplitude, target[..., channel] / 255)
        x, y, error = (
            picture[..., channel],
            np.rint(65535 * shown),
            (after - before + np.pi) % (2 * np.pi) - np.pi,
        )
        scores["snr"] = -10 * np.log10(np.mean(2 - 2 * np.cos(error)))
        scores["phase_rmse"] = np.sqrt(np.mean(error**2))
        scores["psnr"] = 10 * np.log10(65535**2 / np.mean((x - y) ** 2))
        channels.append(scores | {"ssim": plain.ssim(x.astype(float), y, 65535), "vifp": plain.vifp(x, y)})
    return {name: np.mean([scores[name] for scores in channels]) for name in channels[0]}


def cpu_time(function, arguments, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return min(times), result


def main():
    rng, target = np.random.default_rng(0), target_of("astronaut", kind="phase", size=SIZE, colour=True)
    levels = rng.integers(0, 256, (*SIZE, 3), np.uint8)
    original, decoded = (
        fb.Hologram(samples, kind="phase", pitch=PITCH, wavelength=WAVELENGTHS)
        for samples in (levels, levels + rng.integers(0, 20, levels.shape, np.uint8))
    )
    arguments = (original, decoded, fb.view_against_target(original, target, DISTANCE).view.image, target)
    (fast, scores), (slow, expected) = cpu_time(ours, arguments, 3), cpu_time(in_numpy, arguments, 1)
    same = all(abs(scores[name] - value) < 1e-3 for name, value in expected.items())
    table = Table("point", "ours (CPU s)", "NumPy (CPU s)", "speed-up", "target")
    name = "1080 x 1920 x 3" + ("" if same else ": DIFFERENT SCORES")
    table.row(
        name,
        f"{fast:.2f}",
        f"{slow:.2f}",
        f"{slow / fast:.1f}",
        f"{LEAST} times",
        met=same and slow >= LEAST * fast,
    )
    table.finish()


if __name__ == "__main__":
    main()
