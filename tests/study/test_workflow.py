"""One small study through the real workflow: its results, and what each kind of change reruns."""

import copy
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from skimage.metrics import structural_similarity
from studies import OPTICS, ROOT, Workbench, published, speckle

import fringebench as fb
from fringebench.support.images import read_png

NAME = "dice v1.2"
AGGREGATIONS = {"tables": 1, "figures": 1, "report": 1}
STUDY = {
    "holograms": {NAME: {"path": "my data/dice.npy", **OPTICS, "distances": 0.004}},
    "codecs": {"jpeg2000": {}, "jpeg-uniform": {}},
    "bitrates": [1, 2],
    "planes": ["hologram"],
    "viewpoints": ["top-left"],
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("a study"), STUDY)
    (bench.folder / "my data").mkdir()
    np.save(bench.folder / "my data/dice.npy", speckle())
    assert str(bench.results / "report.html") in bench.run("--cores", "2").stdout
    return bench


@pytest.fixture
def bench(finished, tmp_path):
    """The finished study, with its data and results, moved to another folder."""
    shutil.copytree(finished.folder, tmp_path / "moved")
    return Workbench(tmp_path / "moved", copy.deepcopy(STUDY))


@pytest.fixture
def installation(bench, tmp_path):
    """A second install of the same version, every file newer than the results, that `bench` runs from."""
    fresh = tmp_path / "fresh install"
    for name in ("src", "workflow", "envs"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, fresh / name, copy_function=shutil.copy, ignore=ignored)
    shutil.copy(ROOT / "Snakefile", fresh)
    bench.environment["PYTHONPATH"] = str(fresh / "src")
    return fresh / "src/fringebench"


def test_every_score_follows_from_the_kept_bitstream(finished):
    original = fb.load(finished.folder / "my data/dice.npy", **OPTICS)
    view = {"distance": 0.004, "aperture": (48, 56)}
    clip = fb.reconstruct(original, **view).clip
    reference = fb.reconstruct(original, **view, h_pos=-1, v_pos=1, clip=clip).image
    rows = finished.table("rate_distortion")
    assert [(row["hologram"], row["point"], row["status"]) for row in rows] == [
        (NAME, p, "ok") for p in "1212"
    ]
    for row in rows:
        stream = (finished.results / row["bitstream"]).read_bytes()
        assert (
            float(row["bpp"]) == 8 * len(stream) / (96 * 112) == pytest.approx(float(row["point"]), rel=0.05)
        )
        decoded = fb.decode(stream).data
        noise = np.sum(np.abs(original.data.astype(complex) - decoded) ** 2)
        assert float(row["snr"]) == pytest.approx(
            10 * np.log10(np.sum(np.abs(original.data) ** 2) / noise), abs=1e-4
        )
        image = fb.reconstruct(fb.Hologram(decoded, **OPTICS), **view, h_pos=-1, v_pos=1, clip=clip).image
        kept = row["bitstream"].replace("bitstreams", "views").replace(".fbh", "/top-left/0.004.png")
        assert np.array_equal(read_png(finished.results / kept), image)
        squared_error = np.mean((image.astype(float) - reference) ** 2)
        assert float(row["psnr"]) == pytest.approx(10 * np.log10(65535**2 / squared_error))
        ssim = structural_similarity(
            reference, image, data_range=65535, gaussian_weights=True, use_sample_covariance=False
        )
        assert float(row["ssim"]) == pytest.approx(ssim, abs=1e-5)


def test_the_results_folder_is_complete_and_holds_nothing_temporary(finished):
    assert len(list(finished.results.glob("figures/*/snr.*"))) == 3
    assert not list(finished.results.rglob("*.npy"))
    assert {row["note"][:14] for row in finished.table("bjontegaard")} == {"too few points"}
    provenance = (finished.results / "provenance.json").read_text()
    assert str(finished.folder) not in provenance
    checksum = subprocess.check_output(["sha256sum", finished.folder / "my data/dice.npy"], text=True)[:64]
    assert json.loads(provenance)["study"]["holograms"][NAME]["checksums"] == [checksum]


def test_a_move_a_reinstall_and_a_second_run_do_nothing(bench, installation):
    assert json.loads(bench.run("--json").stdout)["jobs"] == {}


@pytest.mark.slow
def test_a_new_codec_runs_its_own_jobs_and_the_aggregations(bench):
    bench.study["codecs"]["hevc"] = {}
    before = {path: path.stat().st_mtime_ns for path in bench.results.rglob("*.fbh")}
    jobs = json.loads(bench.run("--json").stdout)["jobs"]
    assert jobs == {"encode": 2, "decode": 2, "score_view": 2, **AGGREGATIONS}
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert [row["codec"] for row in bench.table("rate_distortion")][-2:] == ["hevc", "hevc"]


def test_a_new_viewpoint_scores_only_its_own_views(bench):
    bench.study["viewpoints"].append("left")
    assert bench.forecast()["jobs"] == {"reference_view": 1, "decode": 4, "score_view": 4, **AGGREGATIONS}


def test_a_codec_taken_out_leaves_the_tables(bench):
    del bench.study["codecs"]["jpeg-uniform"]
    assert bench.forecast()["jobs"] == AGGREGATIONS


def test_a_renamed_hologram_leaves_no_figures_under_its_old_name(bench):
    (old,) = (path.parent for path in bench.results.glob("figures/*/snr.png"))
    bench.study["holograms"] = {"die": bench.study["holograms"][NAME]}
    assert json.loads(bench.run("--json", "--", "tables/views.csv").stdout)["jobs"] == {"tables": 1}
    assert not old.exists()


def encodes(bench):
    return [(g["count"], g["of"], g["why"]) for g in bench.forecast()["reasons"] if g["rule"] == "encode"]


def test_a_codecs_settings_redo_that_codec_even_without_snakemakes_metadata(bench):
    shutil.rmtree(bench.results / ".snakemake")
    bench.study["codecs"]["jpeg2000"] = {"levels": 2}
    assert encodes(bench) == [(2, f"{NAME}; jpeg2000", "changed: codec options")]


def test_an_edit_to_a_codec_redoes_it_only_where_its_revision_rises(bench, installation):
    with (installation / "coding/codecs/jpeg_uniform.py").open("a") as source:
        source.write("EDITED = True\n")
    assert encodes(bench) == []
    with (installation / "coding/revisions.py").open("a") as source:
        source.write(
            'CODEC_CHANGES["jpeg-uniform"] = [Change(2, "a better table", lambda c: c.shape[0] > 90)]\n'
        )
        source.write(
            'CODEC_CHANGES["jpeg2000"] = [Change(2, "large ones only", lambda c: c.shape[0] > 100)]\n'
        )
    assert encodes(bench) == [(2, f"{NAME}; jpeg-uniform", "fringebench changed: a better table")]


def test_a_deleted_bitstream_is_made_again(bench):
    next(bench.results.glob("bitstreams/*/jpeg2000/hologram/1.fbh")).unlink()
    assert encodes(bench) == [(1, f"{NAME}; jpeg2000", "one of its files is missing")]


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_plain_snakemake_agrees_and_its_lint_is_clean(bench):
    again = snakemake(bench.folder, "--cores", "1", "--configfile", bench.file)
    assert again.returncode == 0
    assert "Nothing to be done" in again.stdout + again.stderr
    linted = snakemake(bench.folder, "--lint", "--configfile", bench.file)
    assert linted.returncode == 0, linted.stderr


def test_a_job_that_cannot_fit_stops_the_run_before_it_starts(bench):
    bench.study["bitrates"] = [3]
    refused = bench.run("--", "--resources", "mem_mb=100", status=2)
    assert "of memory" in refused.stderr
    assert not list(bench.results.rglob("3.fbh"))


def test_a_mistake_leaves_no_results_folder(tmp_path):
    bench = Workbench(tmp_path, STUDY)
    refused = bench.run(status=2)
    assert "does not exist" in refused.stderr
    assert "Traceback" not in refused.stderr
    assert list(tmp_path.iterdir()) == [bench.file]


@pytest.mark.slow
def test_another_folder_and_core_count_give_the_same_bytes(finished, bench):
    shutil.rmtree(bench.results)
    assert snakemake(bench.folder, "--cores", "1", "--configfile", bench.file).returncode == 0
    assert published(bench.results) == published(finished.results)
