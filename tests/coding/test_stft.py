"""What the `stft` codec does. For Gaussian noise, rate-distortion theory gives the best possible."""

from functools import cache

import numpy as np
import pytest
from damage import damaged
from hypothesis import given, settings
from hypothesis import strategies as st
from toy_codecs import snr

import fringebench as fb
from fringebench.coding import container
from fringebench.coding.byte_reader import DamagedStream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import make_codec
from fringebench.coding.stft import bases, halo
from fringebench.coding.stft.partition import Choice, fitted
from fringebench.coding.stft.regions import COSINE, WAVELET, is_possible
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


@pytest.mark.parametrize(("bits", "gap"), [(0.6, 0.6), (1, 0.45)])
def test_white_noise_stays_near_the_bound_at_low_rates(bits, gap):
    # Version 1, whose signs did not steer the trellis, fell 0.67 and 0.48 dB short.
    assert bits * DB_PER_BIT - gap < snr_at(noise(256, 256), 2 * bits) < bits * DB_PER_BIT


@pytest.mark.parametrize(("shape", "size"), [((8, 8), (2, 4)), ((24, 40), (6, 10)), ((64, 36), (4, 6))])
def test_the_staggered_basis_is_orthonormal(shape, size):
    field = noise(*shape).astype(np.complex64)
    coefficients = bases.staggered(field, size)
    assert np.linalg.norm(coefficients) == pytest.approx(np.linalg.norm(field), rel=1e-5)
    np.testing.assert_allclose(bases.inverse_staggered(coefficients, size), field, atol=1e-5)


def test_a_wave_packet_leaks_less_from_the_staggered_basis_than_from_gabors():
    y, x = np.ix_(np.arange(128) - 61.0, np.arange(128) - 70.0)
    packet = np.exp(-np.pi * (x**2 + y**2) / 16**2 + 2j * np.pi * (0.21 * x - 0.13 * y)).astype(np.complex64)

    def leak(transform):
        energies = np.sort(transform(packet, (16, 16)).view(np.float32).ravel() ** 2)
        return energies[:-200].sum() / energies.sum()

    assert leak(bases.staggered) < leak(bases.gabor) / 4


@pytest.mark.parametrize("axis", [0, 1])
def test_a_camera_frame_pays_little_for_its_halo(axis):
    spectrum = np.zeros((192, 192), complex)
    spectrum[56:88, 20:52] = noise(32, 32)
    wave = np.moveaxis(np.fft.ifft2(spectrum), 0, axis)
    wave *= 0.25 / wave.std()
    # The halo has twice the side band's values, 15 dB down. Coding it would cost well over 10 dB.
    frame, without_halo = abs(1 + wave) ** 2, 1 + 2 * wave.real
    assert snr_at(frame, 0.35) > snr_at(without_halo, 0.35) - 4


def test_the_halo_of_a_saturated_frame_is_undone():
    frame = 40 * np.sign(noise(64, 80, parts=(1,))).astype(np.float32)
    bare, strong = frame.copy(), halo.Halo(axis=1, cutoff=1, radius=5.0)
    assert not halo.remove(frame.copy(), strong, price=1e-4, rounds=10)
    assert halo.remove(bare, strong, price=1e-4, rounds=1000)
    assert abs(bare - frame).mean() > 10
    halo.add(bare, strong)
    np.testing.assert_allclose(bare, frame, atol=0.02)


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


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_every_basis_that_the_encoder_can_pick_is_one_that_the_decoder_takes(dtype):
    is_complex = dtype is np.complex64
    for side in (*range(1, 150), 257, 641, 1279):
        samples = np.empty((side, side), dtype)
        for family in range(4) if is_complex else (COSINE, WAVELET):
            for size in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 2048):
                basis = fitted(Choice(family, size, size), samples)
                assert is_possible(basis.family, basis.size, samples.shape, is_complex), (side, basis)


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


@pytest.mark.parametrize("version", [0, 3])
def test_an_unknown_version_is_refused(version):
    header, (payload,) = container.unpack(fb.encode(noise(16, 16), codec="stft", bitrate=8))
    with pytest.raises(fb.FringebenchError, match=f"version {version}"):
        fb.decode(container.pack(header, [bytes([version]) + payload[1:]]))


@pytest.mark.parametrize(
    "name",
    ["colour", "folded-rows", "frame", "fresnel", "2-colour", "2-staggered", "2-halo", "2-wavelet"],
)
@settings(max_examples=50)
@given(draws=st.data())
def test_damage_behind_the_checksum_is_refused_or_gives_finite_samples(data, name, draws):
    header, (payload,) = container.unpack((data / "stft" / f"{name}.fbh").read_bytes())
    broken = draws.draw(damaged(bytes(payload)))
    try:
        samples = make_codec("stft").decode(broken, header.shape, header.dtype.kind == "c")
    except (DamagedStream, fb.FringebenchError):
        return
    assert samples.shape == header.shape and np.isfinite(samples).all()
