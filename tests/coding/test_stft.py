"""What the `stft` codec does. For Gaussian noise, rate-distortion theory gives the best possible."""

from functools import cache

import numpy as np
import pytest
from damage import damaged
from hypothesis import given
from hypothesis import strategies as st
from toy_codecs import snr

import fringebench as fb
from fringebench.coding import container
from fringebench.coding.byte_reader import DamagedStream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import make_codec
from fringebench.holograms.synthesis.scenes import describe

RATES = (0.1, 0.25, 0.5, 1, 2, 4)
DB_PER_BIT = 20 * np.log10(2)  # of a real Gaussian value


def noise(*shape, parts=(1, 1j)):
    return np.random.default_rng(0).normal(size=(*shape, len(parts))) @ parts


def snr_at(samples, bitrate):
    return snr(samples, fb.decode(fb.encode(samples, codec="stft", bitrate=bitrate)).data)


@cache
def motorcycle():
    return fb.synthesize("motorcycle", size=256)


@pytest.mark.parametrize("rate", RATES)
def test_every_ctc_rate_is_met_within_one_percent(rate):
    assert 8 * len(fb.encode(motorcycle(), codec="stft", bitrate=rate)) / 256**2 == pytest.approx(
        rate, rel=0.01
    )


@pytest.mark.parametrize("parts", [(1,), (1, 1j)], ids=["real", "complex"])
def test_white_noise_comes_near_shannons_bound(parts):
    # A plain quantiser with an ideal entropy coder falls 1.5 dB short.
    bound = 3 * DB_PER_BIT
    assert bound - 0.8 < snr_at(noise(256, 256, parts=parts), 3 * len(parts)) < bound + 0.05


def test_it_finds_the_focus_without_optics():
    scene = np.zeros((256, 256), complex)
    scene[60:124, 100:164] = noise(64, 64)
    v, u = np.meshgrid(*[np.fft.fftfreq(256)] * 2, indexing="ij")
    field = np.fft.ifft2(np.fft.fft2(scene) * np.exp(1j * np.pi * 170 * (u**2 + v**2)))
    # In focus, all bits go to a sixteenth of the samples: 4 for each real value.
    assert 4 * DB_PER_BIT - 4 < snr_at(field, 0.5) < 4 * DB_PER_BIT + 0.1


def test_a_camera_frame_pays_nothing_for_its_twin():
    spectrum = np.zeros((256, 256), complex)
    spectrum[30:94, 50:114] = noise(64, 64)
    # One side band is 2 x 64 x 64 real values, with 4 bits each. Coding both would leave them 2.
    assert 4 * DB_PER_BIT - 4 < snr_at(np.fft.ifft2(spectrum).real, 0.5) < 4 * DB_PER_BIT + 0.1


def test_it_beats_the_anchors_on_a_scene_in_depth():
    hologram, distance = motorcycle(), describe("motorcycle", size=256).distances[1]

    def gain_over(*arguments):
        anchor = fb.encode(hologram, *arguments)
        return snr_at(hologram.data, 8 * len(anchor) / 256**2) - snr(hologram.data, fb.decode(anchor).data)

    for codec in ("hevc", "jpeg2000"):
        assert min(gain_over(codec, 1), gain_over(codec, 1, "object", distance)) > 1


def test_a_wrong_distance_costs_nothing_much():
    hologram = motorcycle()
    right, wrong = (
        snr(hologram.data, fb.decode(fb.encode(hologram, "stft", 1, object_distance=distance)).data)
        for distance in (describe("motorcycle", size=256).distances[1], -3.0)
    )
    assert wrong > right - 0.2


@pytest.mark.parametrize("shape", [(1, 300), (300, 1), (7, 1100), (67, 93), (45, 52, 3)])
@pytest.mark.parametrize("parts", [(1,), (1, 1j)], ids=["real", "complex"])
def test_any_shape_comes_back(shape, parts):
    samples = noise(*shape, parts=parts)
    decoded = fb.decode(fb.encode(samples, codec="stft", bitrate=12 * len(parts))).data
    assert (decoded.shape, decoded.dtype.kind) == (shape, samples.dtype.kind)
    assert snr(samples, decoded) > 8 * DB_PER_BIT


@pytest.mark.parametrize("scale", [2.0**-90, 2.0**90])
def test_the_scale_of_the_samples_does_not_matter(scale):
    samples = noise(64, 64)
    assert snr_at(samples * scale, 4) == pytest.approx(snr_at(samples, 4), abs=0.2)


@pytest.mark.filterwarnings("ignore:The codec cannot reach")
def test_a_flat_frame_a_single_point_and_an_empty_channel_come_back():
    point, colour = np.zeros((64, 64), complex), noise(64, 64, 3) * [1, 0, 1]
    point[10, 20] = 1j
    for samples in (np.full((64, 64), 7.0), point, colour):
        decoded = fb.decode(fb.encode(samples, codec="stft", bitrate=12)).data
        np.testing.assert_allclose(decoded, samples, atol=0.02)


def test_a_rate_below_the_header_is_unreachable():
    assert (
        encode_hologram(fb.Hologram(noise(16, 16)), make_codec("stft"), bitrate=0.1).status == "unreachable"
    )


def test_the_bytes_of_several_tiles_do_not_depend_on_the_threads(monkeypatch):
    samples, streams = np.tile(motorcycle().data, (1, 13))[:96], []
    for threads in ("1", "3"):
        monkeypatch.setenv("FRINGEBENCH_THREADS", threads)
        streams.append(fb.encode(samples, codec="stft", bitrate=1))
    assert streams[0] == streams[1]
    assert 8 * len(streams[0]) / samples.size == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("name", ["colour", "folded-rows", "frame", "fresnel"])
@given(draws=st.data())
def test_damage_behind_the_checksum_is_refused_or_gives_finite_samples(data, name, draws):
    header, (payload,) = container.unpack((data / "stft" / f"{name}.fbh").read_bytes())
    broken = draws.draw(damaged(bytes(payload)))
    try:
        samples = make_codec("stft").decode(broken, header.shape, header.dtype.kind == "c")
    except (DamagedStream, fb.FringebenchError):
        return
    assert samples.shape == header.shape and np.isfinite(samples).all()
