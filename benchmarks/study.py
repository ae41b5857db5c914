"""A whole study of a 2048 x 2048 hologram, against the first release: `study.py [FOLDER]`.

Two anchors code it in the object plane at four rates, and each bitstream is scored on eight views. The
release is taken from the repository's history. Given the same FOLDER again, its run is not repeated.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measure import Table, process_cost

import fringebench as fb

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "24daa26"
DISTANCES = [0.08, 0.095]  # metres: the front and the back of the scene
LEAST_CPU_RATIO, LEAST_DISK_RATIO, FORECAST_FACTOR = 2.5, 5, 2
# How far a score may move: views are rendered in single precision, so a few pixels round the other way.
ROUNDING = dict.fromkeys(("bpp", "snr", "psnr_hologram", "psnr"), 1e-4) | dict.fromkeys(
    ("ssim_hologram", "ssim", "vifp"), 1e-5
)
# Each version compiles its loops before it is timed.
WARM_UP = """
import numpy as np
from fringebench.views.scores import score_view
score_view(*np.random.default_rng(0).integers(0, 256, (2, 2048, 2048), np.uint8))
"""


def write_study(folder):
    """The study, and the hologram that it names."""
    hologram = fb.synthesize("motorcycle", size=(2048, 2048))
    fb.save(hologram, folder / "motorcycle.npy")
    optics = {"pitch": hologram.optics.pitch, "wavelength": hologram.optics.wavelengths[0]}
    study = {
        "holograms": {"motorcycle": {"path": "motorcycle.npy", **optics, "distances": DISTANCES}},
        "codecs": ["hevc", "jpeg2000"],
        "planes": ["object"],
        "bitrates": [0.25, 0.5, 1, 2],
    }
    (folder / "release.yaml").write_text(yaml.safe_dump(study))
    (folder / "now.yaml").write_text(yaml.safe_dump(study | {"keep_views": "previews"}))


def export_release(folder):
    (folder / "code").mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
    subprocess.run(["tar", "-x", "-C", folder / "code"], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "code/src"], check=True)
    return {"PYTHONPATH": str(folder / "code/src")}


def run(folder, name, **environment):
    """CPU seconds and bytes on disk of the study `name`, run from nothing on two cores."""
    results = folder / name
    shutil.rmtree(results, ignore_errors=True)
    process_cost("-c", WARM_UP, **environment)
    command = ["run", folder / f"{name}.yaml", "--results", results, "--cores", 2]
    cost = process_cost("-m", "fringebench", *command, **environment)
    return cost.cpu, sum(path.stat().st_size for path in results.rglob("*") if path.is_file())


def score_changes(folder):
    """The largest change of each score, over the points and over their views."""
    changes = []
    for table, views in (("rate_distortion", []), ("views", ["viewpoint", "distance"])):
        keys = ["codec", "point", *views]
        old, new = (
            pd.read_csv(folder / f"{name}/tables/{table}.csv").set_index(keys).sort_index()
            for name in ("release", "now")
        )
        if not old.index.equals(new.index):
            sys.exit(f"{table}.csv has other rows than the release's.")
        scores = [score for score in ROUNDING if score in old]
        changes.append((new[scores] - old[scores]).abs().fillna(np.inf).max())
    return pd.concat(changes, axis=1).max(axis=1)


def main(folder):
    folder.mkdir(exist_ok=True)
    kept = folder / "release.json"
    if not kept.exists():
        write_study(folder)
        kept.write_text(json.dumps(run(folder, "release", **export_release(folder))))
    (old_cpu, old_disk), (cpu, disk) = json.loads(kept.read_text()), run(folder, "now")

    table = Table("", RELEASE, "now", "ratio", "target")
    for name, old, new, least in (
        ("CPU seconds", old_cpu, cpu, LEAST_CPU_RATIO),
        ("MB on disk", old_disk / 1e6, disk / 1e6, LEAST_DISK_RATIO),
    ):
        table.row(name, f"{old:.0f}", f"{new:.0f}", f"{old / new:.1f}", least, met=old / new >= least)
    for score, change in score_changes(folder).items():
        most = ROUNDING[score]
        table.row(f"largest change of {score}", "", f"{change:.1g}", "", f"{most:g}", met=change <= most)
    table.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
