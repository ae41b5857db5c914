"""Running studies through the real workflow, as a user does."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml

ROOT = Path(__file__).parents[1]
OPTICS = {"pitch": "4.8 um", "wavelength": "532nm"}


def speckle(shape=(96, 112), seed=0):
    """A band-limited random field: compressible, and quick to make."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    radius = np.hypot(*np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij"))
    return np.fft.ifft2(noise / (1 + (radius / 0.1) ** 2)).astype(np.complex64)


def read_table(results, name):
    with (results / "tables" / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def published(results):
    """The bytes of every result that must not vary between runs."""
    folders = ("bitstreams", "figures", "tables", "views")
    files = [path for folder in folders for path in (results / folder).rglob("*")]
    files += [results / "report.html", results / "provenance.json"]
    varying = ("timings.csv", "timings_by_codec.csv", ".snakemake_timestamp")
    times = re.compile(rb'<div id="times">.*?</table>', re.DOTALL)
    return {
        str(p.relative_to(results)): times.sub(b"", p.read_bytes())
        for p in files
        if p.is_file() and p.name not in varying
    }


@dataclass
class Workbench:
    """A folder with a study, which a test edits as `study`, and its results."""

    folder: Path
    study: dict = field(default_factory=dict)
    environment: dict = field(default_factory=dict)

    @property
    def results(self):
        return self.folder / "results"

    @property
    def file(self):
        path = self.folder / "study.yaml"
        path.write_text(yaml.safe_dump(self.study, sort_keys=False, allow_unicode=True), encoding="utf-8")
        return path

    def command(self, *arguments):
        return [sys.executable, "-m", "fringebench", "run", self.file, "--results", self.results, *arguments]

    def run(self, *arguments, status=0):
        environment = os.environ | self.environment
        done = subprocess.run(
            self.command(*arguments), capture_output=True, text=True, env=environment, timeout=900
        )
        assert done.returncode == status, done.stderr
        return done

    def forecast(self):
        return json.loads(self.run("--dry-run", "--json").stdout)

    def table(self, name):
        return read_table(self.results, name)


TABLES_ONLY = ("--", "tables/rate_distortion.csv")
AGGREGATIONS = ("tables", "figures", "report")


def counting_study(folder):
    """One hologram, a built-in codec and `counting_codec`, at one point and one view each."""
    (folder / "codec").mkdir(parents=True)
    shutil.copy(ROOT / "tests/counting_codec.py", folder / "codec/mine.py")
    np.save(folder / "codec/weights.npy", 1.0)
    np.save(folder / "dice.npy", speckle((48, 56)))
    study = {
        "holograms": {"dice": {"path": "dice.npy", **OPTICS, "distances": [0.004]}},
        "codecs": {"jpeg2000": {}, "mine": {"type": "python", "path": "codec/mine.py"}},
        "bitrates": [3],
        "planes": ["hologram"],
        "viewpoints": ["centre"],
    }
    return Workbench(folder, study)


def costly(jobs):
    return {rule: count for rule, count in jobs.items() if rule not in AGGREGATIONS}


def scores(bench, without=("origin", "reused_from")):
    """The rows of the tables of scores, less the columns that may differ."""
    rows = [row for name in ("rate_distortion", "views") for row in bench.table(name)]
    return [{k: cell for k, cell in row.items() if k not in without and "seconds" not in k} for row in rows]


def redate(folder, seconds):
    """Date every file by `seconds(path)`, counted from now."""
    now = time.time()
    for path in folder.rglob("*"):
        os.utime(path, (now + seconds(path),) * 2)
