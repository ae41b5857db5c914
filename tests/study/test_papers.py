"""The study of each paper's protocol, as it is shipped, runs to its report."""

import csv
import json
import shutil
import subprocess
import sys

import pytest
import yaml
from studies import ROOT, read_table

pytestmark = pytest.mark.slow


def run(paper, folder):
    (folder / "config").mkdir()
    shutil.copy(ROOT / f"config/{paper}-paper.yaml", folder / "config")
    command = [sys.executable, "-m", "fringebench", "run", f"config/{paper}-paper.yaml"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    title = yaml.safe_load((folder / f"config/{paper}-paper.yaml").read_text())["title"]
    assert title in (folder / "results/report.html").read_text()
    return folder / "results"


def protocol(test):
    return json.loads((test / "plan.json").read_text())["protocol"]


def stimuli(results):
    with (results / "subjective/stimuli.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_codec_paper_has_five_codecs_at_four_rates(tmp_path):
    results = run("codec", tmp_path)
    rows = read_table(results, "rate_distortion")
    assert len(rows) == len(stimuli(results)) == 5 * 4
    assert {row["status"] for row in rows if row["codec"] not in ("jpeg", "jpeg-uniform")} == {"ok"}
    assert protocol(results / "subjective/test") == "continuous"


def test_the_display_paper_has_two_viewpoints_at_two_distances(tmp_path):
    results = run("display", tmp_path)
    assert {row["status"] for row in read_table(results, "rate_distortion")} == {"ok"}
    assert len(read_table(results, "views")) == len(stimuli(results)) == 3 * 4 * 2 * 2
    assert (results / "figures/motorcycle/corner.pdf").is_file()
    assert protocol(results / "subjective/test") == "dsis-sequential"


def test_the_threshold_papers_error_grows_as_its_levels_fall(tmp_path):
    results = run("threshold", tmp_path)
    rows = read_table(results, "rate_distortion")
    assert {row["status"] for row in rows} == {"fixed"}
    for codec, levels in (("qnt", (31, 15, 11, 9, 7, 5, 3)), ("block-dft", (20, 15, 10, 7, 5, 3, 1))):
        error = {row["point"]: float(row["filtered_error"]) for row in rows if row["codec"] == codec}
        in_order = [error[f"levels={level}"] for level in levels]
        assert in_order == sorted(set(in_order))
    assert protocol(results / "subjective/test") == "threshold"


def test_the_speckle_papers_filters_all_lower_the_contrast(tmp_path):
    results = run("speckle", tmp_path)
    rows = read_table(results, "speckle")
    unfiltered = {row["hologram"]: float(row["sc"]) for row in rows if row["level"] == "0"}
    filtered = [row for row in rows if row["level"] != "0"]
    assert len(filtered) == 2 * 3 * 4
    assert all(float(row["sc"]) < unfiltered[row["hologram"]] for row in filtered)
    assert protocol(results / "speckle/phase-1") == "pairs"
