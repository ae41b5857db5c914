import numpy as np
import pytest

import fringebench as fb
from fringebench.coding.codecs.block_dft import BlockDft
from fringebench.coding.codecs.qnt import Qnt
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import make_codec
from fringebench.support.errors import FringebenchError


def field(*shape):
    rng = np.random.default_rng(1)
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


def through(codec, samples, setting):
    payload = codec.encode(fb.Hologram(samples), setting, None)
    return codec.decode(payload, samples.shape, np.iscomplexobj(samples))


def quantise(values, levels):
    """The threshold study's equations 1 and 2."""
    peak, gamma = max(np.abs(values.real).max(), np.abs(values.imag).max()), (levels - 1) / 2
    return np.round(values / peak * gamma) / gamma * peak


@pytest.mark.parametrize("levels", [31, 7, 3])
def test_qnt_is_the_papers_quantiser(levels):
    samples = field(530, 21)
    decoded = through(Qnt(levels=(levels,)), samples, levels)
    np.testing.assert_allclose(decoded, quantise(samples, levels), atol=1e-5)
    assert len(np.unique(decoded.view(np.float32))) <= levels


@pytest.mark.parametrize("kept", [20, 7, 1])
def test_block_dft_keeps_the_strongest_coefficients_at_four_bits(kept):
    samples = field(16, 24)
    windows = [np.s_[y : y + 8, x : x + 8] for y in (0, 8) for x in (0, 8, 16)]
    spectra = np.array([np.fft.fft2(samples[window]) for window in windows])
    for spectrum in spectra:
        spectrum[np.abs(spectrum) < np.sort(np.abs(spectrum), axis=None)[-kept]] = 0
    decoded = through(BlockDft(levels=(kept,)), samples, kept)
    for window, spectrum in zip(windows, quantise(spectra, 15), strict=True):
        np.testing.assert_allclose(decoded[window], np.fft.ifft2(spectrum), atol=1e-5)


def test_block_dft_drops_the_lower_phase_of_equal_amplitudes():
    samples = np.zeros((8, 8), np.complex64)
    samples[:, ::2], samples[:, 1::2] = 1 + 1j, 1 - 1j  # 1 at frequency 0, and i at the highest
    decoded = through(BlockDft(levels=(1,)), samples, 1)
    np.testing.assert_allclose(decoded, samples - 1, atol=1e-6)


@pytest.mark.parametrize("codec", [Qnt(), BlockDft()])
@pytest.mark.parametrize("shape", [(1, 1), (13, 30), (9, 17, 3)])
@pytest.mark.parametrize("is_complex", [True, False])
def test_a_fine_step_gives_the_samples_back(codec, shape, is_complex):
    samples = field(*shape) + 5 if is_complex else field(*shape).real + 5
    np.testing.assert_allclose(through(codec, samples, 1e-4), samples, atol=1e-3)


@pytest.mark.parametrize("codec", [Qnt(), BlockDft()])
def test_a_real_frame_pays_for_one_part(codec):
    samples = field(64, 64)
    sizes = [len(codec.encode(fb.Hologram(part), 0.05, None)) for part in (samples, samples.real)]
    assert sizes[1] / sizes[0] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("name", ["qnt", "block-dft"])
def test_listed_levels_are_fixed_points(name):
    codec, hologram = make_codec(name, {"levels": [7, 3]}), fb.Hologram(field(32, 32))
    assert list(codec.fixed_settings()) == ["levels=7", "levels=3"]
    fine, coarse = (
        encode_hologram(hologram, codec, setting=level) for level in codec.fixed_settings().values()
    )
    assert (fine.status, coarse.status) == ("fixed", "fixed")
    assert fine.bpp > coarse.bpp
    assert np.array_equal(decode_stream(fine.stream).data, through(codec, hologram.data, 7))


@pytest.mark.parametrize(("name", "level"), [("qnt", 4), ("qnt", 1), ("block-dft", 0), ("block-dft", 65)])
def test_impossible_levels_are_refused(name, level):
    with pytest.raises(FringebenchError, match=f"levels has {level}"):
        make_codec(name, {"levels": [level]})


@pytest.mark.parametrize("bitrate", [0.25, 0.5, 1, 2, 4])
def test_qnt_meets_rates_on_a_camera_with_few_grey_levels(bitrate):
    frame = (50 + 6 * field(128, 128).real).round().astype(np.uint8)
    assert encode_hologram(fb.Hologram(frame), Qnt(), bitrate=bitrate).bpp == pytest.approx(bitrate, rel=0.05)
