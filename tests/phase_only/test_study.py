"""Phase-only holograms in a study."""

import shutil

import numpy as np
import plain_references as plain
import pytest
import yaml
from hologram_files import noise
from PIL import Image
from studies import ROOT, Workbench

import fringebench as fb
from fringebench.holograms.samples import gather
from fringebench.stages.benchmark.planning import plan_benchmark
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study

SCORES = ("psnr_target", "ssim_target", "psnr_target_amplitude")


@pytest.fixture
def bench(tmp_path):
    for seed, name in enumerate(("slm", "near", "far")):
        Image.fromarray(noise("u1", (48, 64), seed)).save(tmp_path / f"{name}.png")
    entry = {"path": "slm.png", "kind": "phase", "phase_period": 256, "inverted": True, "crop": [40, 50]}
    entry |= {
        "pitch": "8 um",
        "wavelength": "520 nm",
        "distances": [0.02, 0.01],
        "target": ["far.png", "near.png"],
    }
    study = {"holograms": {"slm": entry}, "codecs": ["jpeg2000"], "bitrates": [4], "planes": ["hologram"]}
    return Workbench(tmp_path, study)


def identities(bench):
    return {job.key: job.identity for job in plan_benchmark(load_study(bench.file, Ledger())).jobs}


def test_the_targets_content_decides_what_reruns(bench):
    before = identities(bench)
    (bench.folder / "near.png").rename(bench.folder / "slm-near.png")
    bench.study["holograms"]["slm"]["target"][1] = "{hologram}-near.png"
    assert identities(bench) == before
    shutil.copy(bench.folder / "far.png", bench.folder / "slm-near.png")
    changed = [key for key, identity in identities(bench).items() if identity != before[key]]
    assert sorted(key.split("/")[0] for key in changed) == ["reference_view", "score_view"]
    assert all("0.01" in key for key in changed)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"distances": [0.01, 0.02, 0.03]}, "2 pictures for 3 distance"),
        ({"distances": [0.01, 0.01]}, "two targets"),
        ({"distances": []}, "needs the distance"),
        ({"target": "gone.png"}, "gone.png does not exist"),
        ({"target": "small.png"}, "20 x 20, and the hologram 48 x 64"),
        ({"kind": "real", "phase_period": None, "inverted": None}, "for phase-only holograms"),
        ({"resize": "dr"}, "resized"),
    ],
)
def test_mistakes_are_found_before_any_job(bench, keys, cause):
    Image.fromarray(noise("u1", (20, 20))).save(bench.folder / "small.png")
    bench.study["holograms"]["slm"] |= keys
    with pytest.raises(fb.FringebenchError, match=f"holograms.slm: .*{cause}"):
        load_study(bench.file, Ledger())


def test_a_picture_of_no_kind_is_noted(bench):
    bench.study["holograms"]["slm"] = {"path": "slm.png"}
    notes = load_study(bench.file, Ledger()).notes
    assert any(note.startswith("slm: slm.png looks like") and "kind: phase" in note for note in notes)


@pytest.mark.slow
def test_a_focal_stack_is_scored_as_plain_numpy_scores_it(bench):
    bench.run()
    (point,), views = bench.table("rate_distortion"), bench.table("views")
    original, decoded = (
        noise("u1", (48, 64)),
        fb.decode((bench.results / point["bitstream"]).read_bytes()).data,
    )

    def shown(stored, distance, seed):
        amplitude = plain.phase_amplitude(-(stored / 256) * 2 * np.pi, 8e-6, 520e-9, distance)
        return plain.against_target(
            plain.fit(amplitude, (40, 50)), plain.fit(noise("u1", (48, 64), seed), (40, 50)) / 255
        )

    assert [(view["viewpoint"], view["distance"]) for view in views] == [
        ("centre", "0.02"),
        ("centre", "0.01"),
    ]
    for view, seed in zip(views, (2, 1), strict=True):
        (before, ceiling), (after, scores) = (
            shown(x, float(view["distance"]), seed) for x in (original, decoded)
        )
        scores |= {f"uncoded_{name}": score for name, score in ceiling.items()}
        scores["psnr"] = -10 * np.log10(np.mean((before - after) ** 2))
        assert {name: float(view[name]) for name in scores} == pytest.approx(scores, abs=1e-3)
    for name in (*SCORES, "uncoded_psnr_target"):
        assert float(point[name]) == pytest.approx(np.mean([float(view[name]) for view in views]), abs=1e-4)
    error = (decoded - original).view(np.int8) / 256 * 2 * np.pi
    assert float(point["phase_rmse"]) == pytest.approx(np.sqrt(np.mean(error**2)), rel=1e-4)
    assert all((bench.results / f"figures/slm/{name}.pdf").is_file() for name in SCORES)


def test_the_shipped_study_has_a_target_for_every_view(tmp_path):
    bench = Workbench(tmp_path, yaml.safe_load((ROOT / "config/phase-only.yaml").read_text()))
    study = load_study(bench.file, Ledger())
    assert not study.notes
    assert [len(hologram.targets) for hologram in study.holograms.values()] == [1, 1]


def deliver(bench, decoded, **keys):
    (bench.folder / "a.bin").write_bytes(bytes(768))
    np.save(bench.folder / "a.npy", decoded)
    entry = {"type": "precomputed", "bitstream": "{point}.bin", "decoded": "{point}.npy"}
    bench.study["codecs"] = {"learned": entry | keys}


def test_a_precomputed_phase_is_read_in_its_stated_units(bench):
    levels = noise("u1", (48, 64), 5)
    radians = -(levels / 256) * 2 * np.pi
    for keys, cause in (({}, "original's units"), ({"phase_period": "2pi"}, "Say with `inverted`")):
        deliver(bench, radians, **keys)
        with pytest.raises(fb.FringebenchError, match=cause):
            load_study(bench.file, Ledger())
    for decoded, keys in (
        (radians, {"phase_period": "2pi", "inverted": False}),
        (levels / 256, {"phase_period": 1, "inverted": True}),
        (-levels, {"inverted": False}),
        (3 * np.exp(1j * radians), {}),
    ):
        deliver(bench, decoded, **keys)
        (point,) = load_study(bench.file, Ledger()).codecs["learned"].precomputed["slm"].values()
        np.testing.assert_array_equal(gather(point.delivery.samples()), levels, strict=True)


@pytest.mark.slow
def test_a_hologram_made_elsewhere_for_the_target_may_pass_the_original(bench):
    keys = {"pitch": "8 um", "wavelength": "520 nm", "phase_period": 256, "inverted": True}
    made = fb.synthesize(bench.folder / "near.png", kind="phase", scene_distance=0.01, **keys)
    bench.study["holograms"]["slm"] |= {"distances": [0.01], "target": "near.png", "crop": None}
    deliver(bench, made.data)
    bench.run()
    (point,) = bench.table("rate_distortion")
    amplitude = plain.phase_amplitude(-(made.data / 256) * 2 * np.pi, 8e-6, 520e-9, 0.01)
    expected = plain.against_target(amplitude, noise("u1", (48, 64), 1) / 255)[1]["psnr_target"]
    assert (point["origin"], float(point["bpp"])) == ("precomputed", 2)
    assert float(point["psnr_target"]) == pytest.approx(expected, abs=1e-3)
    assert expected > float(point["uncoded_psnr_target"]) + 5
