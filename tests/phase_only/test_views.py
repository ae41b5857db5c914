"""Views of phase-only holograms and their scores, against plain NumPy, odak and a published hologram."""

import io

import numpy as np
import plain_references as plain
import pytest
from hologram_files import noise
from PIL import Image

import fringebench as fb
from fringebench.holograms.synthesis.scenes import describe, target_of
from fringebench.support.images import read_png
from fringebench.views.scores import score_hologram

PITCH, COLOURS = 8e-6, (638e-9, 520e-9, 450e-9)
FLAGS = ("--kind", "phase", "--pitch", "8um", "--wavelength", "520nm")


def phase(levels, **keys):
    return fb.Hologram(
        levels, kind="phase", pitch=PITCH, wavelength=COLOURS if levels.ndim == 3 else 520e-9, **keys
    )


@pytest.mark.parametrize("shape", [(48, 64), (37, 51)])
@pytest.mark.parametrize(
    ("distance", "keys"),
    [
        (0.02, {}),
        (-0.02, {"band_limit": False}),
        (0.015, {"fourier_filter": 0.47}),
        (0, {"fourier_filter": 0.47}),
    ],
)
def test_amplitudes(shape, distance, keys):
    levels = noise("u1", shape)
    expected = plain.phase_amplitude(levels / 255 * 2 * np.pi, PITCH, 520e-9, distance, **keys)
    view = fb.reconstruct(phase(levels, crop=(20, 31), **keys), distance, keep_amplitude=True)
    np.testing.assert_allclose(view.amplitude, plain.fit(expected, (20, 31)), atol=1e-5)


@pytest.mark.parametrize(("name", "distance", "least"), [("limited", 0.048, 20), ("unlimited", 0.012, 35)])
def test_against_odak(data, name, distance, least):
    """See tests/scripts/odak_view.py. odak's band ends half a step away from ours, which caps `limited`."""
    odak = np.load(data / "phase/odak.npz")
    keys = {"pitch": 8e-6, "wavelength": 515e-9, "band_limit": name == "limited", "crop": 64}
    view = fb.reconstruct(fb.Hologram(odak["stored"], kind="phase", **keys), distance, keep_amplitude=True)
    assert fb.metrics.snr(odak[name].astype(float), view.amplitude) > least


@pytest.mark.parametrize("white", [255, 65535, 1.0])
def test_colour_is_scaled_and_scored_channel_by_channel(white):
    levels, unit = noise("u1", (40, 56, 3)), noise("u1", (40, 56, 3), 1) // np.uint8([1, 2, 9]) / 255
    target = unit if white == 1 else np.rint(unit * white).astype("u1" if white == 255 else "u2")
    channels = [
        plain.against_target(
            plain.fit(plain.phase_amplitude(levels[..., c] / 255 * 2 * np.pi, PITCH, colour, 0.01), (30, 40)),
            plain.fit(unit[..., c], (30, 40)),
        )
        for c, colour in enumerate(COLOURS)
    ]
    for given in (target, target[5:35, 8:48]):
        view, scores = fb.view_against_target(phase(levels, crop=9), given, "10 mm", crop="30x40")
        assert scores == pytest.approx(
            {k: np.mean([s[k] for _, s in channels]) for k in channels[0][1]}, abs=1e-4
        )
        np.testing.assert_allclose(view.image / 65535, np.dstack([p for p, _ in channels]), atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, (21.652, 21.850)),
        ({"crop": (880, 1600)}, (21.804, 22.015)),
        ({"band_limit": False}, (21.587, 21.787)),
        ({"inverted": True}, (12.953, 13.214)),
        (None, (20.808, 21.042)),
    ],
)
def test_the_published_hologram(public_data, keys, expected):
    picture = Image.open(public_data / "phase_only/macaw_green_phase.png")
    if keys is None:
        picture.save(coded := io.BytesIO(), "JPEG", quality=50)
        picture = Image.open(coded)
    hologram = fb.Hologram(np.array(picture), kind="phase", pitch=6.4e-6, wavelength=520e-9, **keys or {})
    scores = fb.view_against_target(hologram, public_data / "phase_only/macaw_green_target.png", 0.2).scores
    assert (scores["psnr_target"], scores["psnr_target_amplitude"]) == pytest.approx(expected, abs=2e-3)


def test_phase_error_goes_round_the_circle():
    levels = noise("u1", (20, 30))
    step = 2 * np.pi * 3 / 256
    scores = score_hologram(phase(levels, phase_period=256), phase(levels + np.uint8(3), phase_period=256))
    assert scores == pytest.approx(
        {"phase_rmse": step, "snr": -20 * np.log10(2 * np.sin(step / 2))}, rel=1e-5
    )
    assert score_hologram(phase(levels), phase(levels)) == {"phase_rmse": 0, "snr": np.inf}


@pytest.mark.parametrize(
    ("keys", "target", "cause"),
    [
        ({}, noise("u1", (30, 20)), "30 x 20, and the hologram 20 x 30"),
        ({}, noise("u1", (20, 30, 3)), "in colour"),
        ({}, noise("u1", (20, 30)).astype(float), "floats from 0 to 1"),
        ({}, np.zeros((20, 30), "u1"), "all black"),
        ({"crop": (21, 30)}, noise("u1", (20, 30)), "crop is 21x30"),
        ({"method": "fresnel", "fourier_filter": 0.5}, noise("u1", (20, 30)), "for the method asm"),
    ],
)
def test_refusals(keys, target, cause):
    with pytest.raises(fb.FringebenchError, match=cause):
        fb.view_against_target(phase(noise("u1", (20, 30)), **keys), target, 0.01)


def test_commands_take_a_focal_stack_and_any_form_of_the_test(tmp_path, cli):
    levels, other, *targets = (noise("u1", (40, 56), seed) for seed in range(4))
    names = [tmp_path / f"{name}.png" for name in ("a", "b", "near", "far")]
    for name, picture in zip(names, (levels, other, *targets), strict=True):
        Image.fromarray(picture).save(name)

    def expected(stored):
        views = (plain.phase_amplitude(-(stored / 256) * 2 * np.pi, PITCH, 520e-9, z) for z in (0.01, 0.02))
        return [plain.against_target(view, t / 255) for view, t in zip(views, targets, strict=True)]

    flags = (*FLAGS, "--phase-period", 256, "--inverted", "--distance", "10mm,20mm", "--json")
    stack = ("--target", names[2], "--target", names[3])
    views = cli("reconstruct", names[0], *flags, *stack, "-o", tmp_path / "views").json["views"]
    for view, (picture, scores) in zip(views, expected(levels), strict=True):
        assert view["psnr_target"] == pytest.approx(scores["psnr_target"], abs=1e-4)
        np.testing.assert_allclose(read_png(view["file"]) / 65535, picture, atol=1e-4)

    np.save(tmp_path / "field.npy", (1 + levels / 99) * np.exp(-2j * np.pi * (other + 0.3) / 256))
    np.save(tmp_path / "floats.npy", other - 0.3)
    fb.save(phase(other / -256.0, phase_period=1), tmp_path / "turns.h5")
    pairs = list(zip(expected(levels), expected(other), strict=True))
    wanted = {
        "psnr": np.mean([-10 * np.log10(np.mean((a[0] - b[0]) ** 2)) for a, b in pairs]),
        "uncoded_psnr_target": np.mean([a[1]["psnr_target"] for a, _ in pairs]),
        "ssim_target": np.mean([b[1]["ssim_target"] for _, b in pairs]),
    }
    for test in ("b.png", "field.npy", "floats.npy", "turns.h5"):
        scores = cli("compare", names[0], tmp_path / test, *flags, *stack).json
        assert {name: scores[name] for name in wanted} == pytest.approx(wanted, abs=1e-3)
    assert "psnr" in cli("compare", *names[:2], *flags).json

    np.save(tmp_path / "radians.npy", other / 256 * 2 * np.pi)
    assert "original's units" in cli("compare", names[0], tmp_path / "radians.npy", *flags).err
    assert "one for each" in cli("compare", *names[:2], *flags, *stack, *stack).err
    assert "--distance" in cli("compare", *names[:2], *FLAGS, *stack).err
    assert "--kind phase" in cli("compare", *names[:2], "--distance", 0.01, *stack).err


@pytest.mark.parametrize(("algorithm", "least"), [("iterative", 27), ("double-phase", 18)])
def test_a_computed_hologram_shows_its_picture(algorithm, least):
    options = {"kind": "phase", "size": (64, 80), "algorithm": algorithm, "inverted": True}
    hologram, (distance,) = fb.synthesize("astronaut", **options), describe("astronaut", **options).distances
    assert hologram.dtype == np.uint8
    radians = -(hologram.data / 255) * 2 * np.pi
    view = plain.phase_amplitude(radians, 4.8e-6, 532e-9, distance, True, hologram.rendering.fourier_filter)
    assert plain.against_target(view, target_of("astronaut", **options) / 255)[1]["psnr_target"] > least


def test_synthesize_names_the_target(tmp_path, cli):
    Image.fromarray(np.uint8(np.indices((24, 40, 3)).sum(axis=0) * 3)).save(photo := tmp_path / "photo.png")
    make = ("synthesize", photo, tmp_path / "out.png", "--kind", "phase", "--iterations", 3, "--json")
    made = cli(*make, "--colour").json
    assert (made["rows"], made["cols"], made["phase_period"], made["target"]) == (24, 40, 255, str(photo))
    assert read_png(cli(*make, "--size", 16).json["target"]).shape == (16, 16)
    assert "no iterations" in cli(*make, "--algorithm", "double-phase").err
    assert "for kind 'phase'" in cli("synthesize", photo, tmp_path / "a.npy", "--iterations", 3).err
