"""A study of one very large hologram: each job's memory and time, against what its rule declared.

By default 16384 x 16384 with hevc, jpeg2000 and stft, which takes 10 GB of memory on 2 cores, and 10 GB in
the folder; twice that in colour. Given the same folder again, it runs only the jobs that are new.
"""

import argparse
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import yaml
from measure import Table, process_cost
from PIL import Image
from skimage.data import astronaut

from fringebench.holograms.settings import Optics
from fringebench.run.session import open_session
from fringebench.views.object_plane import from_object_plane

PITCH, WAVELENGTHS = 1e-6, (640e-9, 532e-9, 473e-9)
MONO_VIEW_LIMIT, JOB_LIMIT = 4e9, 16e9
FORECAST_FACTOR = 2


def write_hologram(path, side, distance, wavelengths):
    """A diffuse picture over the middle quarter of the area, at `distance` metres, channel by channel."""
    optics, random = Optics(PITCH, wavelengths), np.random.default_rng(0)
    with path.open("wb") as file:
        shape = (3, side, side) if len(wavelengths) > 1 else (side, side)
        np.lib.format.write_array_header_1_0(file, {"descr": "<c8", "fortran_order": False, "shape": shape})
        for channel in range(len(wavelengths)):
            field = np.zeros((side, side), np.complex64)
            picture = np.asarray(Image.fromarray(astronaut()[..., channel]).resize((side // 2, side // 2)))
            for row, amplitudes in zip(field[side // 4 :], picture, strict=False):
                phases = 2 * np.pi * random.random(len(amplitudes), np.float32)
                row[side // 4 :][: len(amplitudes)] = amplitudes * (np.cos(phases) + 1j * np.sin(phases))
            from_object_plane(field, optics, channel, distance, field.shape, overwrite=True).tofile(file)


def job_peaks(command, logs):
    """The most resident memory of each job with its programs, by its log, sampled twenty times a second."""
    peaks = {}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            now = {}
            with suppress(psutil.Error, OSError):
                for process in psutil.Process(run.pid).children(recursive=True):
                    log = Path(f"/proc/{process.pid}/fd/1").readlink()
                    if log.is_relative_to(logs):
                        family = [process, *process.children(recursive=True)]
                        now.setdefault(log, sum(member.memory_info().rss for member in family))
            peaks |= {log: max(size, peaks.get(log, 0)) for log, size in now.items()}
            time.sleep(0.05)
    if run.returncode:
        sys.exit(run.returncode)
    return {log.relative_to(logs).with_suffix(""): size for log, size in peaks.items()}


def main(folder, side, colour, codecs, planes):
    folder = folder.resolve()
    folder.mkdir(exist_ok=True)
    hologram, file, results = folder / "large.npy", folder / "study.yaml", folder / "results"
    distance, aperture, wavelengths = side * PITCH, side // 8, WAVELENGTHS if colour else WAVELENGTHS[1:2]
    if not hologram.exists():
        write_hologram(hologram, side, distance, wavelengths)
    entry = {"path": hologram.name, "pitch": PITCH, "wavelength": list(wavelengths)}
    entry |= {"distances": [distance], "aperture": [aperture] * 2, "viewpoints": ["centre"]}
    study = {"holograms": {"large": entry}, "codecs": codecs, "planes": planes, "bitrates": [1]}
    file.write_text(yaml.safe_dump(study | {"keep_views": "previews"}))

    table = Table("job", "CPU seconds", "forecast", "peak GB", "declared GB")
    if not colour:
        flags = [f"--pitch={PITCH}", f"--wavelength={wavelengths[0]}", f"--distance={distance}"]
        flags += [f"--aperture={aperture}", "--output", folder / "view.png"]
        view = process_cost("-m", "fringebench", "reconstruct", hologram, *flags)
        cells = (f"{view.cpu:.0f}", "", f"{view.peak / 1e9:.1f}", "")
        table.row("reconstruct, file to PNG", *cells, met=view.peak <= MONO_VIEW_LIMIT)

    peaks = job_peaks(
        [sys.executable, "-m", "fringebench", "run", file, "--results", results], results / "logs"
    )
    for job in open_session(file, results, dry_run=True).jobs.values():
        if job.step.gathers:
            continue
        name = Path(job.rule, *job.wildcards.values())
        usage = json.loads((results / f"work/records/{name}.json").read_text())["usage"]
        bound = 1e6 * job.cost.memory_by_threads()[: usage["threads"]][-1]
        peak = max(peaks.get(name, 0), 1e6 * usage["peak_memory_mb"])
        seconds, expected = usage["cpu_seconds"], job.cost.core_seconds
        met = peak <= min(bound, JOB_LIMIT) and 1 / FORECAST_FACTOR <= expected / seconds <= FORECAST_FACTOR
        table.row(
            job, f"{seconds:.0f}", f"{expected:.0f}", f"{peak / 1e9:.1f}", f"{bound / 1e9:.1f}", met=met
        )
    table.finish()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--side", type=int, default=16384)
    parser.add_argument("--colour", action="store_true")
    parser.add_argument("--codecs", nargs="+", default=["hevc", "jpeg2000", "stft"])
    parser.add_argument("--planes", nargs="+", default=["hologram", "object"])
    main(**vars(parser.parse_args()))
