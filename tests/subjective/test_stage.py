"""The `subjective:` section: its checks, its jobs, and a real run from a hologram to the report."""

import csv
import subprocess

import numpy as np
import pytest
from simulated_observers import simulated_ratings, votes_file
from studies import Workbench, speckle

import fringebench as fb
from fringebench.stages.planning import plan_study
from fringebench.stages.subjective.media import read_frames, write_frames
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.subjective.plan import picture_path, read_plan
from fringebench.subjective.server import create_app
from fringebench.support.errors import FringebenchError
from fringebench.support.images import read_png

OPTICS = {"pitch": 4.8e-6, "wavelength": 532e-9}
SWEEP = {"sweep": {"through": ["left", "right"], "frames": 3}}


def bench_of(folder, **keys):
    if not (folder / "h.npy").exists():
        np.save(folder / "h.npy", speckle((96, 128)))
    hologram = {"path": "h.npy", **OPTICS, "distances": [0.002, 0.003], "aperture": [48, 64]}
    study = {
        "holograms": {"dice 1.0": hologram, "horse": hologram, "flat": {"path": "h.npy"}},
        "codecs": {"jpeg2000": {}, "qnt": {"levels": [3, 7]}},
        "bitrates": [1, 2, 4],
        "viewpoints": {"centre": None, "side": {"h_pos": 0.5}},
    }
    return Workbench(folder, study | keys)


def jobs_of(folder, **keys):
    return plan_study(load_study(bench_of(folder, **keys).file, Ledger())).jobs


def stimuli_of(folder, section, training=False):
    (planned,) = (job for job in jobs_of(folder, subjective=section) if job.rule == "subjective_plan")
    return [(entry.source, entry.name) for entry in planned.settings.stimuli if entry.training == training]


def test_the_section_adds_its_own_jobs_and_changes_no_others(tmp_path):
    without, added = jobs_of(tmp_path), jobs_of(tmp_path, subjective={})
    assert not any("subjective" in job.rule for job in without)
    changed = {job.identity for job in without} - {job.identity for job in added}
    assert {job.rule for job in without if job.identity in changed} == {"tables", "figures", "report"}
    assert "subjective_analysis" not in {job.rule for job in added}


def test_a_holograms_own_keys_go_before_the_sections(tmp_path):
    horse = {"codecs": "qnt", "points": "levels=7", "planes": "hologram", "viewpoints": "side"}
    section = {"holograms": {"dice 1.0": {"bitrates": [4.0, 1]}, "horse": horse}, "training": False}
    section |= {"codecs": "jpeg2000", "planes": "object", "distances": "3 mm"}
    assert stimuli_of(tmp_path, section) == [
        ("dice 1.0", "jpeg2000 object 1, centre 3 mm"),
        ("dice 1.0", "jpeg2000 object 4, centre 3 mm"),
        ("horse", "qnt hologram levels=7, side 3 mm"),
        ("dice 1.0", "reference, centre 3 mm"),
        ("horse", "reference, side 3 mm"),
    ]
    assert stimuli_of(tmp_path, section, training=True) == []


def test_training(tmp_path):
    section = {"holograms": "dice 1.0", "codecs": "jpeg2000", "planes": "object"}
    assert [name for _, name in stimuli_of(tmp_path, section, training=True)] == [
        *("jpeg2000 object 1, centre 2 mm", "jpeg2000 object 4, centre 2 mm")
    ]
    section["training"] = {"holograms": "horse", "bitrates": 2}
    assert stimuli_of(tmp_path, section, training=True) == [("horse", "jpeg2000 object 2, centre 2 mm")]


def test_pairs_are_compared_within_a_view(tmp_path):
    section = {"protocol": "pairs", "holograms": "horse", "distances": [0.002, 0.003]}
    stimuli = stimuli_of(tmp_path, section)
    assert {source for source, _ in stimuli} == {"horse centre 2 mm", "horse centre 3 mm"}
    assert "reference" not in {name for _, name in stimuli}


def test_a_path_passes_through_its_waypoints(tmp_path):
    path = {"through": ["left", "top-centre", {"h_pos": 1, "distance": "4 mm"}], "frames": 5}
    jobs = jobs_of(tmp_path, subjective={"holograms": "horse", "paths": {"arc": path}})
    (video,) = (job for job in jobs if job.rule == "subjective_reference")
    places = [[view[key] for key in ("h_pos", "v_pos", "distance")] for view in video.settings.shot.views]
    assert places == [[-1, 0, 0.002], [-0.5, 0.5, 0.002], [0, 1, 0.002], [0.5, 0.5, 0.003], [1, 0, 0.004]]


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"protocl": "dsis"}, "Did you mean 'protocol'"),
        ({"protocol": "pair"}, "protocol: Unknown protocol 'pair'. Did you mean 'pairs'"),
        ({"holograms": "hors"}, "Did you mean 'horse'"),
        ({"holograms": "flat"}, "flat: it has no views"),
        ({"holograms": {"horse": {"corp": 8}}}, "Did you mean 'crop'"),
        ({"codecs": "jpeg200"}, "Did you mean 'jpeg2000'"),
        ({"bitrates": 3}, "does not code it at 3 bpp.*choose from 1, 2, 4"),
        ({"points": "levels=5"}, "no chosen codec has the fixed setting"),
        ({"viewpoints": "lft"}, "Did you mean 'left'"),
        ({"viewpoints": {"side": {"h_pos": 1}}}, "at another position"),
        ({"viewpoints": {"far": {"h_pos": 3}}}, "viewpoint 'far'"),
        ({"crop": 4096}, "1 to 2048"),
        ({"crop": 64, "crop_corner": [40, 0]}, "reaches outside the view of 96 x 128"),
        ({"paths": {"p": {"through": ["left"]}}}, "paths.p.through"),
        ({"paths": {"p": {"through": ["left", "left"]}}}, "the same view"),
        ({"paths": {"p": {"through": ["left", "right"], "frames": 1001}}}, "frames"),
        ({"filter": "leee"}, "Did you mean 'lee'"),
        ({"training": {"crop": 8}}, "two different pictures"),
        ({"viewing_seconds": 5}, "no time limit"),
        ({"frame_rate": 0}, "frame_rate"),
        ({"criterion": 50}, "criterion"),
        (
            {"protocol": "pairs", "codecs": "qnt", "points": "levels=3", "planes": "hologram"},
            "a pair needs two",
        ),
        ({"protocol": "pairs", "distances": [n / 1000 for n in range(1, 40)]}, "the limit is 2000"),
        ({"votes": "none.csv"}, "votes: .*none.csv does not exist"),
        ({"votes": "study.yaml"}, "Ratings need"),
        ({"votes": "v.csv", "protocol": "threshold"}, "these are ratings"),
        ({"votes": "v.csv", "by": "filter"}, "no column 'filter'"),
    ],
)
def test_a_mistake_is_named_before_any_job(tmp_path, section, cause):
    votes_file(tmp_path / "v.csv", simulated_ratings({"a": [1]}))
    with pytest.raises(FringebenchError, match=f"subjective: .*{cause}"):
        jobs_of(tmp_path, subjective=section)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(21, 35), (21, 35, 3)])
def test_videos_keep_every_bit(tmp_path, shape, dtype):
    frames = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (4, *shape), dtype, endpoint=True)
    frames[2] = frames[1]
    for name in ("a b:c.avi", "again.avi"):
        write_frames(tmp_path / name, frames, 7.5)
    assert np.array_equal(list(read_frames(tmp_path / "a b:c.avi", colour=len(shape) == 3)), frames)
    assert (tmp_path / "a b:c.avi").read_bytes() == (tmp_path / "again.avi").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_mpv_shows_a_videos_own_values(tmp_path, need_program, dtype):
    frames = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (3, 21, 35), dtype, endpoint=True)
    write_frames(tmp_path / "grey.avi", frames, 10)
    options = ["--no-config", "--vo=image", "--vo-image-format=png", "--vo-image-high-bit-depth=yes"]
    subprocess.run([need_program("mpv"), *options, "grey.avi"], cwd=tmp_path, check=True, capture_output=True)
    assert np.array_equal([read_png(path)[..., 1] for path in sorted(tmp_path.glob("*.png"))], frames)


@pytest.mark.slow
def test_from_a_study_to_votes_to_the_report(tmp_path):
    hologram = {"path": "h.npy", **OPTICS, "distances": 0.002, "aperture": [48, 64]}
    keys = {
        "holograms": {"dice 1.0": hologram},
        "codecs": ["jpeg2000"],
        "bitrates": [1, 4],
        "planes": "hologram",
        "viewpoints": "centre",
    }
    section = {"viewpoints": "left", "paths": SWEEP, "crop": [41, 50], "crop_corner": [3, 5]}
    bench = bench_of(tmp_path, **keys, subjective=section)
    bench.run("--cores", "1")
    results = bench.results
    test, plan = results / "subjective" / "test", read_plan(results / "subjective" / "test")
    rows = {
        row["stimulus"]: row
        for row in csv.DictReader((results / "subjective" / "stimuli.csv").read_text().splitlines())
    }
    assert len(rows) == 6

    original = fb.load(tmp_path / "h.npy", **OPTICS)
    low, high = fb.reconstruct(original, 0.002, (48, 64)).clip
    (bitstream,) = (results / "bitstreams").rglob("1.fbh")
    decoded = fb.Hologram(fb.decode(bitstream.read_bytes()).data, **OPTICS)
    for name, source in {"reference": original, "jpeg2000 hologram 1": decoded}.items():
        views = [
            fb.reconstruct(source, 0.002, (48, 64), h, keep_amplitude=True).amplitude for h in (-1, 0, 1)
        ]
        expected = np.clip((np.array(views)[:, 3:44, 5:55] - low) / (high - low), 0, 1) * 65535
        for shot, frames in {"left": expected[:1], "sweep": expected}.items():
            stored = np.array(list(read_frames(results / rows[f"{name}, {shot} 2 mm"]["file"], colour=False)))
            assert stored == pytest.approx(frames, abs=0.6)
            (entry,) = (e for e in plan.stimuli if e.name == f"{name}, {shot} 2 mm" and not e.training)
            assert np.array_equal(
                [read_png(picture_path(test, frame)) for frame in entry.frames], np.rint(stored / 257)
            )
    coarse, fine = (rows[f"jpeg2000 hologram {rate}, left 2 mm"] for rate in (1, 4))
    assert float(coarse["error"]) > float(fine["error"]) > 0
    assert float(coarse["bpp"]) == pytest.approx(8 * bitstream.stat().st_size / (96 * 128))

    client = create_app(test).test_client()
    state = client.post("/sessions", json={"name": "<simulated>", "display": "none", "acuity": "failed"}).json
    while not state["finished"]:
        vote = {
            "position": state["position"],
            "answer": str(1 + state["position"] % 5),
            "seconds": 1,
            "fitted_screen": True,
        }
        state = client.post(f"/sessions/{state['token']}/votes", json=vote).json

    section |= {"votes": "results/subjective/test", "title": "New words"}
    pending = set(bench.forecast()["jobs"]) - {"all"}
    assert pending == {"subjective_plan", "subjective_analysis", "tables", "figures", "report"}
    bench.run("--cores", "1")
    report = (results / "report.html").read_text()
    assert "Votes: 6. Stimuli: 6. Subjects: 1." in report
    assert "&lt;simulated&gt; failed the acuity check" in report
    assert (results / "subjective" / "analysis" / "prediction.csv").exists()
    assert create_app(test).test_client().get(f"/sessions/{state['token']}").json["finished"]
