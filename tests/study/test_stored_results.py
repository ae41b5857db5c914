"""A results folder of format 1, as a user has kept it."""

import json
import shutil

import numpy as np
import pytest
import yaml
from studies import Workbench

import fringebench as fb


@pytest.fixture
def bench(tmp_path, data):
    folder = shutil.copytree(data / "results-1", tmp_path / "kept")
    return Workbench(folder, yaml.safe_load((folder / "study.yaml").read_text()))


def test_its_bitstream_decodes_to_its_score(bench):
    (row,) = bench.table("rate_distortion")
    original = np.load(bench.folder / "dice.npy")
    error = original - fb.decode((bench.results / row["bitstream"]).read_bytes()).data
    assert 20 * np.log10(np.linalg.norm(original) / np.linalg.norm(error)) == pytest.approx(
        float(row["snr"]), abs=1e-3
    )


@pytest.mark.slow
def test_a_run_goes_on_in_it_and_keeps_its_columns_and_scores(bench):
    before = {name: bench.table(name) for name in ("rate_distortion", "views")}
    bench.run()
    for name, (old,) in before.items():
        (new,) = bench.table(name)
        assert old.keys() <= new.keys()
        assert float(new["psnr"]) == pytest.approx(float(old["psnr"]), abs=0.3)
    assert (bench.results / "report.html").is_file()


def test_a_newer_format_is_refused_and_left_alone(bench, cli):
    (bench.results / "provenance.json").write_text(json.dumps({"format": 3}))
    before = bench.table("rate_distortion")
    refused = cli("run", bench.file, "--results", bench.results)
    assert (refused.status, "newer fringebench" in refused.err) == (2, True)
    assert bench.table("rate_distortion") == before
