"""`init` on a folder of many holograms, and on one that is a single hologram."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import yaml
from hologram_files import noise
from PIL import Image

import fringebench as fb
from fringebench.run.session import open_session

OPTICS = ("--pitch", "4.8um", "--wavelength", "532nm")


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()


def drafted(cli, *arguments):
    done = cli("init", *arguments)
    assert done.status == 0, done.err
    return yaml.safe_load(done.out), done.err


def test_a_data_set_takes_a_pattern_and_defaults(cli):
    for name in ("ball", "car", "dice"):
        scipy.io.savemat(f"data/{name}.mat", {"H": noise("c8")})
    Path("data/notes.txt").write_text("by me")
    study, warned = drafted(cli, "data")
    assert study["holograms"] == {"data": {"each": "data/*.mat"}}
    assert study["defaults"] == {"pitch": None, "wavelength": None}
    assert (study["keep_views"], warned) == ("previews", "")


def test_numbered_arrays_are_holograms_unless_they_are_said_to_be_frames(cli):
    for number in range(6):
        np.save(f"data/h{number}.npy", noise("c8"))
    study, warned = drafted(cli, "data", *OPTICS)
    assert (study["holograms"], "sequence" in warned) == ({"data": {"each": "data/*.npy"}}, True)
    assert drafted(cli, "data", "--layout", "sequence")[0]["holograms"]["data"]["path"] == "data"


def test_numbered_pictures_are_frames_unless_they_differ_or_each_is_given(cli):
    for number in range(6):
        Image.fromarray(noise("u1")).save(f"data/h{number}.png")
    study, warned = drafted(cli, "data", *OPTICS)
    assert study["holograms"]["data"].items() >= {"path": "data", "layout": "sequence"}.items()
    assert "--each" in warned and "defaults" not in study
    assert drafted(cli, "data", "--each", *OPTICS)[0]["holograms"] == {"data": {"each": "data/*.png"}}
    Image.fromarray(noise("u1", (8, 9))).save("data/h3.png")
    assert drafted(cli, "data", *OPTICS)[0]["holograms"] == {"data": {"each": "data/*.png"}}


def test_a_folder_of_parts_is_one_hologram(cli):
    np.save("data/real.npy", noise("f4"))
    np.save("data/imag.npy", noise("f4"))
    assert drafted(cli, "data")[0]["holograms"]["data"]["layout"] == "real-imag"


def test_a_pattern_never_matches_parts_or_what_cannot_be_read(cli):
    for name in ("a", "b", "c_real", "c_imag"):
        np.save(f"data/{name}.npy", noise("f4"))
    for name in "def":
        scipy.io.savemat(f"data/{name}.mat", {"H": noise("c8", (13, 22, 3))})
    Path("data/f.mat").write_bytes(b"")
    study, warned = drafted(cli, "data")
    assert list(study["holograms"]) == list("abcde") and "f.mat is empty" in warned
    assert study["holograms"]["c"]["path"] == ["data/c_imag.npy", "data/c_real.npy"]
    assert study["defaults"] == {"pitch": None}  # colour needs three wavelengths


@pytest.mark.parametrize("place", ["my [1] data", "data.zip", "."])
def test_the_study_plans_every_hologram(cli, place):
    for name, pitch in (("one", 4e-6), ("two", 8e-6)):
        fb.save(fb.Hologram(noise("c8", (32, 32)), pitch=pitch, wavelength=532e-9), f"data/{name}.h5")
    if place == "data.zip":
        shutil.make_archive("data", "zip", ".", "data")
    else:
        shutil.copytree("data", place, dirs_exist_ok=True)
    shutil.rmtree("data")
    assert cli("init", place, "-o", "studies/s.yaml").status == 0
    holograms = open_session(Path("studies/s.yaml"), Path("results"), dry_run=True).study.holograms
    assert {name: h.source.optics.pitch for name, h in holograms.items()} == {"one": 4e-6, "two": 8e-6}
