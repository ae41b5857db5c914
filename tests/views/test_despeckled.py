import numpy as np
import pytest
from speckle_samples import AMPLITUDE_CONTRAST, contrast, speckle_field

import fringebench as fb
from fringebench.metrics.normalised_error import mean_normalised_error
from fringebench.speckle.filters import despeckle, make_filter
from fringebench.views.despeckled import despeckled_view, reconstruct_despeckled
from fringebench.views.reconstruct import geometry_for

DISTANCE = 0.002


def diffuser(shape=(128, 128), gain=1.0, **settings):
    """A random field stays fully developed speckle wherever it is propagated to."""
    wavelength = [640e-9, 532e-9, 473e-9] if len(shape) == 3 else 532e-9
    return fb.Hologram(
        gain * speckle_field(shape), pitch=8e-6, wavelength=wavelength, zero_pad=False, **settings
    )


@pytest.mark.parametrize("method", ["asm", "fresnel"])
@pytest.mark.parametrize("shape", [(128, 128), (128, 128, 3)])
def test_sixteen_fourier_windows_leave_a_quarter_of_the_contrast(method, shape):
    hologram = diffuser(shape, method=method)
    plain = fb.reconstruct(hologram, DISTANCE, keep_amplitude=True)
    view = reconstruct_despeckled(hologram, DISTANCE, "fourier")
    assert contrast(plain.amplitude) == pytest.approx(AMPLITUDE_CONTRAST, rel=0.03)
    assert contrast(view.amplitude**2) == pytest.approx(1 / 4, rel=0.06)
    assert np.mean(view.amplitude**2) == pytest.approx(np.mean(plain.amplitude**2), rel=1e-4)
    assert (view.clip, view.image.shape) == (plain.clip, shape)


@pytest.mark.parametrize("gain", [1e-12, 1, 1e12])
@pytest.mark.parametrize("settings", [{"filter": "nlm", "h": 0.1}, {"filter": "nlm"}, {"filter": "lee"}])
def test_parameters_mean_what_they_do_on_the_picture(settings, gain):
    hologram = diffuser(gain=gain, percentile=100)
    expected = despeckle(fb.reconstruct(hologram, DISTANCE).image, **settings)
    view = reconstruct_despeckled(hologram, DISTANCE, settings)
    assert np.abs(view.image.astype(int) - expected).max() < 0.004 * 65535


def test_amplitude_is_filtered_and_subsampled_before_clipping():
    hologram = diffuser()
    plain = fb.reconstruct(hologram, DISTANCE, (64, 64), h_pos=1, keep_amplitude=True).amplitude
    settings = {"filter": "mean", "subsample": True}
    view = reconstruct_despeckled(hologram, DISTANCE, settings, aperture=(64, 64), h_pos=1, clip=(0, 0.5))
    np.testing.assert_allclose(view.amplitude, despeckle(plain, **settings), rtol=1e-5)
    assert view.amplitude.max() > 1 and view.image.shape == (64, 64)


def test_a_second_hologram_gets_the_first_ones_filter():
    hologram = diffuser()
    smooth = fb.Hologram(hologram.data + 5, pitch=8e-6, wavelength=532e-9, zero_pad=False)
    geometry = geometry_for(hologram, DISTANCE)
    first = despeckled_view(hologram, geometry, make_filter("lee"))
    alike = despeckled_view(smooth, geometry, make_filter("lee"), first.view.clip, first.noise)
    fixed = despeckled_view(smooth, geometry, make_filter("lee", noise=AMPLITUDE_CONTRAST), first.view.clip)
    np.testing.assert_allclose(alike.view.amplitude, fixed.view.amplitude, rtol=1e-5)


def test_error_by_hand():
    reference = np.array([[1.0, 3, 9], [1, 3, 9]])
    test = np.array([[50.0, 50, 0], [50, 50, 0]])
    assert mean_normalised_error(reference, test, (0, 0, 2, 2)) == 0.5
    assert mean_normalised_error(reference, 7 * reference) == pytest.approx(0)
    assert mean_normalised_error(reference, test, (0, 1, 2, 2)) == 1.5
    assert mean_normalised_error(reference, 0 * test) is None
    assert mean_normalised_error(0 * reference, test) is None


def test_error_between_independent_speckle_is_rayleighs_mean_difference():
    first, second = (np.abs(speckle_field((256, 256), seed)) for seed in (1, 2))
    assert mean_normalised_error(first, second) == pytest.approx(2 - np.sqrt(2), rel=0.01)
