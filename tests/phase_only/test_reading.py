"""Phase-only holograms from files, in the conventions of those who publish them."""

import json
import warnings

import h5py
import numpy as np
import pytest
import tifffile
from hologram_files import assert_refused, noise, write_exr
from PIL import Image
from scipy.io import savemat

import fringebench as fb
from fringebench.support.errors import FringebenchWarning

OPTICS = {"pitch": 8e-6, "wavelength": 520e-9}
LEVELS = noise("u1", (40, 56))


def field(hologram):
    return fb.reconstruct_field(hologram, 0)


def assert_same_but_for_an_offset(got, radians):
    ratio = got / np.exp(1j * radians)
    np.testing.assert_allclose(ratio, ratio.flat[0], atol=3e-6)
    assert abs(ratio.flat[0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "radians"),
    [
        ({}, LEVELS / 255 * 2 * np.pi),
        ({"phase_period": 255, "inverted": True}, (1 - LEVELS / 255) * 2 * np.pi - np.pi),
        ({"phase_period": 256}, LEVELS / 256 * 2 * np.pi),
    ],
)
@pytest.mark.parametrize("suffix", ["png", "bmp", "tif"])
def test_eight_bit_conventions(tmp_path, suffix, keys, radians):
    Image.fromarray(LEVELS).save(path := tmp_path / f"a.{suffix}")
    hologram = fb.load(path, kind="phase", **keys, **OPTICS)
    np.testing.assert_array_equal(hologram.data, LEVELS, strict=True)
    assert_same_but_for_an_offset(field(hologram), radians)


def test_floats_are_radians_unless_that_is_in_doubt(tmp_path):
    turns = (LEVELS / 256).astype(np.float32)
    write_exr(tmp_path / "turns.exr", Y=turns)
    savemat(tmp_path / "levels.mat", {"phase": LEVELS.astype(float)})
    np.save(tmp_path / "long.npy", LEVELS.astype(np.int64))
    np.save(tmp_path / "radians.npy", (turns - 0.5) * 2 * np.pi + 2000 * np.pi * LEVELS.astype(float))
    for name, period in {"turns.exr": 1, "levels.mat": 256, "long.npy": 256, "radians.npy": None}.items():
        if period:
            assert_refused(tmp_path / name, "phase_period", kind="phase")
        hologram = fb.load(tmp_path / name, kind="phase", phase_period=period, **OPTICS)
        assert_same_but_for_an_offset(field(hologram), 2 * np.pi * turns.astype(float))


def test_ten_bits_in_sixteen_are_warned_of():
    with pytest.warns(FringebenchWarning, match="phase_period"):
        fb.Hologram(LEVELS.astype(np.uint16) * 4, kind="phase")


def test_a_file_for_each_colour(tmp_path):
    colour = noise("u1", (20, 30, 3))
    for channel, name in enumerate(("red", "green", "blue")):
        Image.fromarray(colour[..., channel]).save(tmp_path / f"phase_{name}.png")
    hologram = fb.load(tmp_path, kind="phase", pitch=8e-6, wavelength=[638e-9, 520e-9, 450e-9])
    assert_same_but_for_an_offset(field(hologram), colour / 255 * 2 * np.pi)


def test_the_period_serves_amplitude_and_phase(tmp_path):
    amplitude, turns = np.float32(0.1 + LEVELS[::-1] / 300), np.float32(LEVELS / 256)
    write_exr(tmp_path / "amplitude.exr", Y=amplitude)
    write_exr(tmp_path / "phase.exr", Y=turns)
    assert_refused(tmp_path, "wholly in 0..1.*phase_period")
    hologram = fb.load(tmp_path, phase_period=1, inverted=True)
    assert (hologram.kind, hologram.optics.phase_period) == ("complex", None)
    np.testing.assert_allclose(hologram.data, amplitude * np.exp(-2j * np.pi * turns), atol=1e-6)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"phase_period": 255}, "phase_period is for kind 'phase'"),
        ({"inverted": True}, "inverted is for kind 'phase'"),
        ({"kind": "phase", "phase_period": 0}, "whole turn"),
        ({"kind": "phase", "fourier_filter": 50}, "Nyquist"),
        ({"kind": "phase", "crop": [0, 4]}, "rows and columns"),
    ],
)
def test_refusals(tmp_path, keys, cause):
    np.save(tmp_path / "a.npy", LEVELS)
    assert_refused(tmp_path / "a.npy", cause, **keys)


def test_hdf5_keeps_the_scale_and_the_display(tmp_path, data):
    keys = {"phase_period": 256, "inverted": True, "crop": (6, 8), "fourier_filter": 0.5, "band_limit": False}
    hologram = fb.Hologram(np.arange(120, dtype="u1").reshape(10, 12), kind="phase", **keys, **OPTICS)
    fb.save(hologram, tmp_path / "a.h5")
    for path in (tmp_path / "a.h5", data / "holograms/format-2.h5"):
        read = fb.load(path)
        assert (read.kind, read.optics, read.rendering) == ("phase", hologram.optics, hologram.rendering)
        np.testing.assert_array_equal(read.data, hologram.data, strict=True)
    assert fb.load(tmp_path / "a.h5", inverted=False).optics.inverted is None
    assert fb.load(tmp_path / "a.h5", kind="real").optics.phase_period is None
    fb.save(fb.Hologram(LEVELS), tmp_path / "b.h5")
    for name, version in {"a.h5": 2, "b.h5": 1}.items():
        with h5py.File(tmp_path / name) as file:
            assert file["hologram"].attrs["fringebench_format"] == version


def warns(path, **keys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fb.load(path, **keys)
    return any("kind: phase" in str(warning.message) for warning in caught)


def test_wrapped_phase_is_told_from_fringes(tmp_path, cli):
    y, x = np.indices((200, 200))
    lens = (x**2 + y**2) / 1500
    Image.fromarray(np.uint8(lens % 1 * 256)).save(tmp_path / "lens.png")
    tifffile.imwrite(tmp_path / "radians.tif", np.float32(lens % 1 * 2 * np.pi))
    Image.fromarray(noise("u1", (64, 64))).save(tmp_path / "random.bmp")
    assert all(warns(tmp_path / name) for name in ("lens.png", "radians.tif", "random.bmp"))
    assert not warns(tmp_path / "lens.png", kind="real")
    assert cli("info", tmp_path / "lens.png").err.count("Warning:") == 1
    for contrast in (127.5, 300):
        fringes = np.clip(127.5 + contrast * np.cos(2 * np.pi * (lens / 4 + x / 5.3)), 0, 255)
        Image.fromarray(np.rint(fringes).astype("u1")).save(tmp_path / "fringes.png")
        assert not warns(tmp_path / "fringes.png")


def test_the_published_hologram_is_warned_of_and_no_recording_is(public_data):
    assert warns(public_data / "phase_only/macaw_green_phase.png")
    listed = [entry["file"] for entry in json.loads((public_data / "holograms/MANIFEST.json").read_text())]
    pictures = [name for name in listed if name.lower().endswith((".bmp", ".png", ".tif", ".jpg"))]
    assert len(pictures) >= 8
    assert not any(warns(public_data / "holograms" / name) for name in pictures)
