import json
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from scipy.io import savemat

FOLDER = Path(__file__).parents[1] / "data" / "metrics"
PAIRS = json.loads((FOLDER / "expected.json").read_text())
REAL, IMAGINARY = np.random.default_rng(0).normal(size=(2, 32, 48))
FIELD = REAL + 1j * IMAGINARY


@pytest.mark.parametrize("pair", PAIRS, ids=[pair["reference"] for pair in PAIRS])
def test_pictures_score_as_with_the_committees_software(cli, pair):
    scores = cli("compare", FOLDER / pair["reference"], FOLDER / pair["distorted"], "--json").json
    tolerances = {"psnr": 1e-5, "ssim": 1e-5, "vifp": 1e-4}
    assert scores == {name: pytest.approx(pair[name], abs=within) for name, within in tolerances.items()}


def test_equal_pictures(cli):
    path = FOLDER / PAIRS[0]["reference"]
    scores = cli("compare", path, path, "--json").json
    assert scores == {"psnr": "inf", "ssim": pytest.approx(1), "vifp": pytest.approx(1)}


def test_holograms_may_be_stored_differently(cli, tmp_path):
    savemat(tmp_path / "a.mat", {"one": FIELD, "other": 2 * FIELD})
    np.save(tmp_path / "b.npy", 1.1 * FIELD)
    scores = cli("compare", tmp_path / "a.mat", tmp_path / "b.npy", "--variable", "one", "--json").json
    assert list(scores) == ["snr", "psnr_hologram", "ssim_hologram"]
    assert scores["snr"] == pytest.approx(20)


def test_kind_makes_pictures_holograms(cli, tmp_path):
    bits = np.arange(32 * 48).reshape(32, 48) % 2 == 0
    damaged = bits.copy()
    damaged[:2] ^= True
    for name, picture in (("a.png", bits), ("b.png", damaged)):
        imagecodecs.imwrite(tmp_path / name, picture * np.uint8(255))
    scores = cli("compare", tmp_path / "a.png", tmp_path / "b.png", "--kind", "binary", "--json").json
    assert scores == {"snr": pytest.approx(10 * np.log10(8)), "hamming": 1 / 16}


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (np.ones((48, 32), np.uint8), "32 x 48 but the test is 48 x 32"),
        (np.ones((32, 48), np.uint16), "8 bits"),
    ],
)
def test_unlike_pictures_are_refused(cli, tmp_path, test, message):
    imagecodecs.imwrite(tmp_path / "a.png", np.ones((32, 48), np.uint8))
    imagecodecs.imwrite(tmp_path / "b.png", test)
    outcome = cli("compare", tmp_path / "a.png", tmp_path / "b.png")
    assert outcome.status == 2
    assert message in outcome.err


def test_nan_in_the_test_is_refused(cli, tmp_path):
    np.save(tmp_path / "a.npy", FIELD)
    np.save(tmp_path / "b.npy", np.where(REAL > 2, np.nan, FIELD))
    outcome = cli("compare", tmp_path / "a.npy", tmp_path / "b.npy")
    assert outcome.status == 2
    assert "NaN" in outcome.err


@pytest.mark.parametrize("frames", [3, 6])
@pytest.mark.parametrize("name", ["b.npy", "b.mat"])
def test_a_sequence_against_a_plain_stack(cli, tmp_path, frames, name):
    """Frame k has an error of a 10^(k+1)th, and so 20 (k + 1) dB."""
    stack = np.random.default_rng(1).normal(size=(frames, 32, 48))
    (tmp_path / "a").mkdir()
    for k, frame in enumerate(stack):
        np.save(tmp_path / "a" / f"frame{k}.npy", frame)
    test = stack * (1 + 0.1 ** np.arange(1, frames + 1))[:, None, None]
    np.save(tmp_path / "b.npy", test)
    savemat(tmp_path / "b.mat", {"hologram": test.transpose(1, 2, 0)})
    command = ("compare", tmp_path / "a", tmp_path / name, "--json")
    assert cli(*command).json["snr"] == pytest.approx(10 * (frames + 1))
    assert cli(*command, "--frame", 1).json["snr"] == pytest.approx(40)


@pytest.mark.parametrize(
    ("names", "flags"),
    [
        ("a_real a_imag b", []),
        ("a b_real b_imag", []),
        ("a_real a_imag b_real b_imag", []),
        ("a1 a2 b1 b2", ["--layout", "real-imag"]),
        ("a1 a2 b", ["--layout", "real-imag"]),
    ],
)
def test_either_hologram_may_be_several_files(cli, tmp_path, names, flags):
    for name, field in (("a", FIELD), ("b", 1.1 * FIELD)):
        parts = {"": field, "_real": field.real, "_imag": field.imag, "1": field.real, "2": field.imag}
        for ending, part in parts.items():
            np.save(tmp_path / f"{name}{ending}.npy", part)
    scores = cli("compare", *(tmp_path / f"{name}.npy" for name in names.split()), *flags, "--json").json
    assert scores["snr"] == pytest.approx(20)
