"""The amplitudes of `optics.large`, on small fields that it is made to take for large ones."""

import numpy as np
import plain_references as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fringebench as fb
from fringebench.optics import fft, propagation, tones
from fringebench.optics.propagation import angular_amplitudes, angular_spectrum, fresnel

PITCH, WAVELENGTH = 4.8e-6, 532e-9
SHAPES = st.one_of(
    st.tuples(st.integers(1, 9).map(lambda n: 8 * n), st.integers(1, 35).map(lambda n: 2 * n)),
    st.sampled_from([(8, 3002), (3000, 2), (136, 264), (4096, 6), (600, 300)]),
)


@pytest.fixture(scope="module", autouse=True)
def all_is_large():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fft, "FFTW_SAMPLES", 0)
        patch.setattr(propagation, "COMPILED_SAMPLES", 0)
        yield


@st.composite
def patches(draw):
    """A patch, the field that it lies in, and the keywords that place it."""
    shape = draw(SHAPES)
    top, left = (draw(st.integers(0, side - 1)) for side in shape)
    rows, cols = draw(st.integers(1, shape[0] - top)), draw(st.integers(1, shape[1] - left))
    if draw(st.integers(0, 3)) == 0:
        top, left, (rows, cols) = 0, 0, shape
    real, imaginary = np.random.default_rng(shape).standard_normal((2, rows, cols), np.float32)
    patch, whole = real + 1j * imaginary if draw(st.booleans()) else real, np.zeros(shape, complex)
    whole[top : top + rows, left : left + cols] = patch
    return patch, whole, {"shape": shape, "origin": (top, left)}


def assert_near(found, expected):
    assert (found.shape, found.dtype) == (expected.shape, np.float32)
    assert np.linalg.norm(found - abs(expected)) <= 2e-6 * np.linalg.norm(expected) + 1e-6


@given(patches(), st.booleans(), st.sampled_from([PITCH, 0.3e-6]))
def test_angular_amplitudes_are_the_definition_at_each_distance(drawn, zero_pad, pitch):
    (patch, whole, place), distances = drawn, [0.001, -0.4]
    found = angular_amplitudes(patch, pitch, WAVELENGTH, distances, zero_pad=zero_pad, **place)
    for amplitude, distance in zip(found, distances, strict=True):
        assert_near(amplitude, plain.angular_spectrum(whole, pitch, WAVELENGTH, distance, zero_pad))


@given(patches(), st.booleans(), st.sampled_from([{"band_limit": True}, {"fourier_filter": 0.6}]))
def test_a_passband_is_that_of_a_small_field(drawn, zero_pad, passband):
    patch, whole, place = drawn
    (found,) = angular_amplitudes(patch, PITCH, WAVELENGTH, [0.004], zero_pad=zero_pad, **place, **passband)
    assert_near(found, angular_spectrum(whole, PITCH, WAVELENGTH, 0.004, zero_pad=zero_pad, **passband))


@given(patches(), st.booleans(), st.sampled_from([None, 0.7]))
def test_the_fresnel_amplitude_is_the_definition(drawn, conjugate, radius):
    patch, whole, place = drawn
    options = {"conjugate_chirp": conjugate, "reference_radius": radius, "amplitude": True}
    found = fresnel(patch, PITCH, WAVELENGTH, 0.05, **options, **place)
    assert_near(found, plain.fresnel(whole, PITCH, WAVELENGTH, 0.05, False, radius, conjugate))


def fresnel_view(field, **options):
    hologram = fb.Hologram(field, pitch=PITCH, wavelength=WAVELENGTH, method="fresnel")
    return fb.reconstruct(hologram, 0.05, **options)


def speckle():
    return np.random.default_rng(0).standard_normal((72, 300), np.float32).view(np.complex64)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e18])
@pytest.mark.parametrize("arranged", [np.asarray, np.asfortranarray, np.flipud, np.fliplr])
def test_a_fresnel_view_is_the_definition_at_any_scale_and_in_any_layout(scale, arranged):
    field = arranged(speckle() * np.float32(scale))
    expected = plain.view(field.astype(complex), PITCH, WAVELENGTH, 0.05, (61, 139), 1, -1, "fresnel")
    view = fresnel_view(field, aperture=(61, 139), h_pos=1, v_pos=-1)
    assert abs(view.image.astype(int) - expected).max() <= 1


@pytest.mark.parametrize("fault", [np.nan, complex(0, -np.inf)])
@pytest.mark.parametrize("place", [(0, 0), (40, 77), (-1, -1)])
def test_a_fresnel_view_refuses_a_sample_that_is_not_finite(fault, place):
    field = speckle()
    hologram = fb.Hologram(field, pitch=PITCH, wavelength=WAVELENGTH, method="fresnel")
    field[place] = fault  # too late for the hologram's own check, as in a file that is read in pieces
    with pytest.raises(fb.FringebenchError, match="hologram holds NaN"):
        fb.reconstruct(hologram, 0.05)


def test_a_fresnel_view_is_the_same_bytes_on_any_threads_and_outlives_the_next(monkeypatch):
    views = []
    for threads, field in (("1", speckle()), ("3", speckle()), ("3", speckle()[::-1])):
        monkeypatch.setenv("FRINGEBENCH_THREADS", threads)
        views.append(fresnel_view(field, keep_amplitude=True).amplitude)
    assert np.array_equal(views[0], views[1])
    assert not np.array_equal(views[1], views[2])


@pytest.mark.parametrize("shape", [(300, 500), (300, 500, 3)])
@pytest.mark.parametrize("bits", [8, 16])
def test_compiled_levels_are_numpys_to_the_bit(shape, bits, monkeypatch):
    values = np.random.default_rng(0).rayleigh(size=shape).astype(np.float32)
    expected = tones.to_integers(values, 0.1, 2.7, bits)
    monkeypatch.setattr(tones, "COMPILED_SAMPLES", 0)
    assert np.array_equal(tones.to_integers(values, 0.1, 2.7, bits), expected)


@pytest.mark.parametrize("percent", [0, 0.001, 50, 99, 100])
def test_compiled_extremes_and_percentiles_are_numpys(percent, monkeypatch):
    monkeypatch.setattr(tones, "COMPILED_SAMPLES", 0)
    smooth = np.random.default_rng(0).standard_normal((1031, 1027), np.float32)
    for values in (smooth, smooth.round(), -abs(smooth) - 1, abs(smooth) + 1):
        assert tones.extremes(values) == (values.min(), values.max())
        expected = np.percentile(values.astype(float), percent, method="hazen")
        assert tones.percentile(values, percent) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("fault", [np.nan, -np.nan, np.inf, -np.inf])
def test_compiled_extremes_show_what_is_not_finite(fault, monkeypatch):
    monkeypatch.setattr(tones, "COMPILED_SAMPLES", 0)
    values = np.ones((9, 33), np.float32)
    values[4, 5] = fault
    assert not np.isfinite(tones.extremes(values)).all()
