"""A whole study of a 2048 x 2048 hologram, against the first release: `study.py [FOLDER]`.

Two anchors code it in the object plane at four rates, and each bitstream is scored on eight views. The
release is taken from the repository's history. Given the same FOLDER again, its run is not repeated.
"""

import filecmp
import json
import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measure import Table, process_cost

import fringebench as fb
from fringebench.metrics.bjontegaard import bjontegaard_delta

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "24daa26"
DISTANCES = [0.08, 0.095]  # metres: the front and the back of the scene
LEAST_CPU_RATIO, LEAST_DISK_RATIO, FORECAST_FACTOR = 2.5, 5, 2
# How far a score may move. Views are rendered in single precision, so a few pixels round the other way.
ROUNDING = {
    "snr": 1e-4,
    "psnr_hologram": 1e-4,
    "psnr": 1e-4,
    "ssim_hologram": 1e-5,
    "ssim": 1e-5,
    "vifp": 1e-5,
}
MOST_FALL = 0.02  # dB, of a curve whose points rate control has moved along it
# Each version compiles its loops before it is timed.
WARM_UP = """
import numpy as np, fringebench as fb
from fringebench.views.scores import score_view
field = np.random.default_rng(0).standard_normal((2048, 4096), np.float32).view(np.complex64)
score_view(*[fb.reconstruct(fb.Hologram(field, pitch=5e-6, wavelength=5e-7), 0.1).image] * 2)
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


def tables_of(folder, table, *keys):
    """A table of the release and the same of today, by codec, point and `keys`."""
    old, new = (
        pd.read_csv(folder / f"{name}/tables/{table}.csv").set_index(["codec", "point", *keys]).sort_index()
        for name in ("release", "now")
    )
    if not old.index.equals(new.index):
        sys.exit(f"{table}.csv has other rows than the release's.")
    return old, new


def score_changes(folder):
    """How many bitstreams have kept their bytes, and the largest change of each of their scores."""
    files = tables_of(folder, "rate_distortion")[0].bitstream
    same = files.index[
        [filecmp.cmp(folder / "release" / f, folder / "now" / f, shallow=False) for f in files]
    ]
    changes = []
    for old, new in (
        tables_of(folder, "rate_distortion"),
        tables_of(folder, "views", "viewpoint", "distance"),
    ):
        rows = pd.MultiIndex.from_frame(old.index.to_frame()[["codec", "point"]]).isin(same)
        scores = [score for score in ROUNDING if score in old]
        changes.append((new[scores] - old[scores])[rows].abs().fillna(np.inf).max())
    return len(same), pd.concat(changes, axis=1).max(axis=1)


def curve_gains(folder):
    """Each codec's Bjøntegaard gain over itself in the release, in dB."""
    tables = tables_of(folder, "rate_distortion")
    for codec, metric in product(tables[0].index.unique("codec"), ("snr", "psnr")):
        curves = (table.loc[codec, ["bpp", metric]].to_numpy().tolist() for table in tables)
        yield f"{codec}, {metric}", bjontegaard_delta(*curves).bd_quality


def forecast_seconds(folder):
    command = [sys.executable, "-m", "fringebench", "run", folder / "now.yaml", "--results", folder / "none"]
    return 3600 * json.loads(subprocess.check_output([*command, "--dry-run", "--json"]))["core_hours"]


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
    ratio = (expected := forecast_seconds(folder)) / cpu
    met = 1 / FORECAST_FACTOR <= ratio <= FORECAST_FACTOR
    table.row(
        "forecast CPU seconds", "", f"{expected:.0f}", f"{ratio:.2f}", f"within {FORECAST_FACTOR}x", met=met
    )
    count, changes = score_changes(folder)
    for score, change in changes.items():
        name, most = f"largest change of {score}, on {count} equal bitstreams", ROUNDING[score]
        table.row(name, "", f"{change:.1g}", "", f"{most:g}", met=change <= most)
    for name, gain in curve_gains(folder):
        table.row(f"curve of {name} (dB)", "", f"{gain:+.3f}", "", -MOST_FALL, met=gain >= -MOST_FALL)
    table.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
