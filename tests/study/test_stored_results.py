"""Results as users have kept them: folders of format 1 and 2, and a pack of format 1."""

import json
import os
import shutil
from importlib.metadata import version

import numpy as np
import pytest
import yaml
from studies import Workbench, costly

import fringebench as fb

GATHERING = {"speckle_sheet", "speckle_test", "speckle_table", "subjective_plan"}


def kept(tmp_path, sample):
    folder = shutil.copytree(sample, tmp_path / "kept", copy_function=shutil.copy)
    return Workbench(folder, yaml.safe_load((folder / "study.yaml").read_text()))


@pytest.fixture
def same_encoders(data):
    """Another version of an outside encoder rightly reruns its jobs. CI has the pinned ones."""
    made_with = json.loads((data / "results-1-all-stages/results/provenance.json").read_text())["versions"]
    if any(version(name) != made_with[name] for name in ("pillow", "imageio-ffmpeg")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the samples were coded with other encoders")


@pytest.fixture
def bench(tmp_path, data):
    return kept(tmp_path, data / "results-1")


@pytest.fixture
def every_stage(tmp_path, data):
    return kept(tmp_path, data / "results-1-all-stages")


def test_its_bitstream_decodes_to_its_score(bench):
    (row,) = bench.table("rate_distortion")
    original = np.load(bench.folder / "dice.npy")
    error = original - fb.decode((bench.results / row["bitstream"]).read_bytes()).data
    assert 20 * np.log10(np.linalg.norm(original) / np.linalg.norm(error)) == pytest.approx(
        float(row["snr"]), abs=1e-3
    )


def test_the_stream_of_a_users_codec_decodes_with_its_study(every_stage, cli, tmp_path):
    stream = every_stage.results / "bitstreams/dice/coarse/hologram/3.fbh"
    assert (
        cli("decode", stream, tmp_path / "out.npy", "--study", every_stage.file, "--json").json["rows"] == 48
    )


@pytest.mark.usefixtures("same_encoders")
def test_every_costly_job_is_taken_over_even_under_a_new_name(every_stage):
    every_stage.study["codecs"]["renamed"] = every_stage.study["codecs"].pop("coarse")
    assert costly(every_stage.forecast()["jobs"]).keys() == GATHERING


def test_weights_that_format_1_did_not_record_are_named(every_stage):
    assert "'coarse' do not record step.npy" in every_stage.run("--dry-run").stderr


@pytest.mark.usefixtures("same_encoders")
def test_what_is_stale_or_damaged_is_not_taken_over(every_stage):
    every_stage.study["codecs"]["coarse"]["finest"] = 0.02
    (every_stage.results / "bitstreams/cell/hevc/hologram/3.fbh").write_bytes(b"")
    # As a run leaves it that was killed after it had found another clip pair.
    record = every_stage.results / "work/records/reference_view/dice/left/0.004.json"
    content = json.loads(record.read_text())
    record.write_text(json.dumps({**content, "recipe": {**content["recipe"], "inputs": "0" * 20}}))
    jobs = every_stage.forecast()["jobs"]
    assert (jobs["encode"], jobs["reference_view"], jobs["score_view"]) == (3, 1, 3)


@pytest.mark.usefixtures("same_encoders")
def test_it_can_be_packed_and_reused_as_it_is(bench, cli, tmp_path):
    assert cli("pack", bench.results, tmp_path / "old.zip", "--json").json["points"] == 1
    bench.results.rename(tmp_path / "old")
    for source in ("old.zip", "old"):
        forecast = json.loads(bench.run("--reuse", tmp_path / source, "--dry-run", "--json").stdout)
        assert costly(forecast["jobs"]) == {}


@pytest.mark.slow
@pytest.mark.usefixtures("same_encoders")
def test_a_run_goes_on_in_it_and_the_old_columns_are_equal(every_stage):
    names = ("rate_distortion", "views", "speckle")
    before = {name: every_stage.table(name) for name in names}
    plans = {path: path.read_bytes() for path in every_stage.results.glob("s*/*/plan.json")}
    assert costly(json.loads(every_stage.run("--json").stdout)["jobs"]).keys() == GATHERING
    for name, rows in before.items():
        for old, new in zip(rows, every_stage.table(name), strict=True):
            assert old.items() <= new.items()
    assert len(plans) == 2
    assert {path: path.read_bytes() for path in plans} == plans
    assert (every_stage.results / "report.html").is_file()
    assert every_stage.forecast()["jobs"] == {}


def test_a_folder_of_format_2_and_its_pack_still_serve(tmp_path, data):
    bench = kept(tmp_path, data / "results-2")
    assert costly(bench.forecast()["jobs"]) == {}
    assert list(fb.Results(bench.results).rate_distortion.codec) == ["jpeg2000-ext", "coarse"]
    shutil.rmtree(bench.results)
    bench.study["reuse"] = "pack-1.zip"
    assert costly(bench.forecast()["jobs"]) == {}


def test_a_newer_format_is_refused_and_left_alone(bench, cli):
    (bench.results / "provenance.json").write_text(json.dumps({"format": 3}))
    before = bench.table("rate_distortion")
    refused = cli("run", bench.file, "--results", bench.results)
    assert (refused.status, "newer fringebench" in refused.err) == (2, True)
    assert bench.table("rate_distortion") == before
