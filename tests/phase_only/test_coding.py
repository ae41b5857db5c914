"""What codecs are given of a phase-only hologram, and what comes back."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from hologram_files import noise
from toy_codecs import Steps

import fringebench as fb
from fringebench.coding import container
from fringebench.holograms.phase_only import stored_values
from fringebench.holograms.synthesis.scenes import target_of
from fringebench.support.images import read_png
from fringebench.views.scores import score_hologram

OPTICS = {"pitch": 8e-6, "wavelength": 520e-9}
Y, X = np.indices((48, 64))
TURNS = (X * X + 2 * Y * Y) / 900 % 1


def lens(dtype="u1", period=256, **keys):
    values = TURNS * period
    return fb.Hologram(values.astype(dtype), kind="phase", phase_period=period, **keys, **OPTICS)


@dataclass(frozen=True)
class Turning(fb.FieldCodec):
    """Gives the field back a tenth of a turn on, and with another amplitude."""

    seen: list = field(default_factory=list)

    def fixed_settings(self):
        return {"one": 1}

    def encode(self, hologram, setting, distance):
        self.seen.append(hologram)
        return hologram.data.tobytes()

    def decode(self, payload, shape, is_complex):
        return np.frombuffer(payload, np.complex64).reshape(shape) * (3 + X) * np.exp(0.2j * np.pi)


def test_a_field_codec_gets_the_field_and_its_output_becomes_stored_levels():
    codec, hologram = Turning(), lens(inverted=True)
    decoded = fb.decode(fb.encode(hologram, codec), codec)
    (given,) = codec.seen
    assert (given.kind, given.dtype) == ("complex", np.complex64)
    np.testing.assert_allclose(given.data, np.exp(-2j * np.pi * (hologram.data / 256)), atol=1e-6)
    assert (decoded.kind, decoded.optics) == ("phase", hologram.optics)
    np.testing.assert_array_equal(decoded.data, hologram.data - np.uint8(26), strict=True)


def test_an_anchor_gets_one_stored_picture_for_each_channel():
    codec, levels = Steps(bits=8), noise("u1", (16, 24, 3))
    fb.encode(fb.Hologram(levels, kind="phase"), codec, lossless=True)
    np.testing.assert_array_equal(np.dstack([picture for picture, *_ in codec.seen]), levels)
    codec.seen.clear()
    fb.encode(fb.Hologram(levels[..., 0], kind="phase"), codec, 3)
    np.testing.assert_array_equal(codec.seen[0][0], levels[..., 0])


@pytest.mark.parametrize("codec", ["jpeg2000", "shuffle-zstd"])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_lossless_gives_back_the_integers(codec, dtype):
    levels = noise(dtype, (32, 40))
    levels[0, :2] = 0, np.iinfo(dtype).max  # one phase, and two values
    decoded = fb.decode(fb.encode(fb.Hologram(levels, kind="phase"), codec, lossless=True))
    np.testing.assert_array_equal(decoded.data, levels, strict=True)


@pytest.mark.parametrize(("dtype", "period"), [("u1", 256), ("u2", 1024), ("f4", 1), ("f8", 2 * np.pi)])
@pytest.mark.parametrize("keys", [{}, {"plane": "object", "object_distance": 0.002}])
def test_lossy_coding_keeps_the_depth(dtype, period, keys):
    hologram = lens(dtype, period)
    decoded = fb.decode(fb.encode(hologram, "jpeg2000", 7, **keys))
    assert decoded.dtype == dtype.replace("f8", "f4") and decoded.optics == hologram.optics
    assert score_hologram(hologram, decoded)["phase_rmse"] < 0.06


@pytest.mark.parametrize(
    ("dtype", "period", "values", "expected"),
    [
        ("u1", 255, [-0.4, -0.6, 254.4, 254.6, 256.2], [0, 254, 254, 0, 1]),
        ("u1", 256, [255.4, 255.6, -1.2], [255, 0, 255]),
        ("u1", 512, [254.7, 380, 390], [255, 255, 0]),  # a modulator that reaches half a turn
        ("i1", 256, [127.4, 127.6, 255.2], [127, -128, -1]),
        ("u1", 200.5, [200.1, 200.4], [200, 0]),
    ],
)
def test_rounding_goes_the_short_way_round(dtype, period, values, expected):
    assert stored_values(np.array(values), period, np.dtype(dtype)).tolist() == expected


def test_only_a_phase_stream_is_version_2(data):
    assert [fb.encode(h, "jpeg2000", lossless=True)[4] for h in (lens(), fb.Hologram(lens().data))] == [2, 1]
    decoded, hologram = fb.decode((data / "bitstreams/phase-lossless.fbh").read_bytes()), lens(inverted=True)
    assert (decoded.kind, decoded.optics) == ("phase", hologram.optics)
    np.testing.assert_array_equal(decoded.data, hologram.data, strict=True)


def test_commands_name_flags_and_the_library_arguments(tmp_path, cli):
    fb.save(lens(), file := tmp_path / "lens.h5")
    encode = ("encode", file, tmp_path / "a.fbh", "--codec", "jpeg2000")
    assert "--bitrate, or ask for --lossless" in cli(*encode).err
    assert "--object-distance" in cli(*encode, "--bitrate", 1, "--plane", "object").err
    with pytest.raises(fb.FringebenchError, match="`object_distance`"):
        fb.encode(lens(), "jpeg2000", 1, "object")
    assert (
        cli(*encode, "--lossless").status == cli("decode", tmp_path / "a.fbh", tmp_path / "a.png").status == 0
    )
    np.testing.assert_array_equal(read_png(tmp_path / "a.png"), lens().data)


@pytest.mark.slow
@pytest.mark.parametrize(("bitrate", "form"), [(0.5, 0), (4, 1)])
def test_stft_shows_the_target_better_than_the_anchors(bitrate, form):
    options = {"kind": "phase", "size": 128, "scene_distance": 0.005, "iterations": 40}
    hologram, target = fb.synthesize("astronaut", **options), target_of("astronaut", **options)
    streams = {
        codec: fb.encode(hologram, codec, bitrate, object_distance=0.005)
        for codec in ("stft", "hevc", "jpeg2000")
    }
    streams["object"] = fb.encode(hologram, "hevc", bitrate, "object", 0.005)
    scores = {
        codec: fb.view_against_target(fb.decode(s), target, 0.005).scores["psnr_target"]
        for codec, s in streams.items()
    }
    assert 8 * len(streams["stft"]) / 128**2 == pytest.approx(bitrate, rel=0.05)
    assert container.unpack(streams["stft"])[1][0][0] == form
    assert scores.pop("stft") > max(scores.values()) + 0.3


def ripples():
    """Colours that lie about different phases, two of them across the wrap."""
    turns = np.dstack(
        [0.1 * np.sin(X / 3 + c) * np.cos(Y / 4) + centre for c, centre in enumerate((0, 0.4, 0.95))]
    )
    return fb.Hologram(np.uint8(turns % 1 * 255), kind="phase")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "make", "form"), [("field", lens, 0), ("phase", ripples, 1)])
def test_both_forms_of_stft_still_decode(data, name, make, form):
    for stream in ((data / f"bitstreams/phase-stft-{name}.fbh").read_bytes(), fb.encode(make(), "stft", 2)):
        assert container.unpack(stream)[1][0][0] == form
        assert score_hologram(make(), fb.decode(stream))["phase_rmse"] < 0.05
