import tracemalloc

import numpy as np
import plain_references as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fringebench as fb
from fringebench.holograms.samples import StripSamples
from fringebench.optics import propagation
from fringebench.views import memory
from fringebench.views.amplitude import render_amplitude, render_amplitudes
from fringebench.views.complex_mode import reconstruct_field
from fringebench.views.reconstruct import geometry_for
from fringebench.views.series import reconstruct_views

PITCH, WAVELENGTH = 4.8e-6, 532e-9
OPTICS = {"pitch": PITCH, "wavelength": WAVELENGTH}
METHODS = st.sampled_from(["asm", "fresnel", "fourier-fresnel"])
SHAPES = st.sampled_from([(64, 80), (33, 47), (9, 1001), (1000, 10), (65, 64)])


def noise(*shape):
    real, imaginary = np.random.default_rng(shape).normal(size=(2, *shape)).astype(np.float32)
    return real + 1j * imaginary


def hologram_of(field, method="asm", **settings):
    radius = {"reference_radius": 0.05} if method == "fourier-fresnel" else {}
    return fb.Hologram(field, **(OPTICS | radius | settings), method=method)


def levels_apart(image, expected):
    assert (image.shape, image.dtype) == (expected.shape, expected.dtype)
    return np.abs(image.astype(int) - expected).max()


@given(SHAPES, METHODS, st.floats(0.5, 1), st.floats(-1, 1), st.sampled_from([-1, 0, 0.33, 1]))
def test_views_of_odd_and_oblong_holograms_are_the_definition(shape, method, share, h_pos, v_pos):
    field, aperture = noise(*shape), [int(share * side) for side in shape]
    view = fb.reconstruct(hologram_of(field, method), 0.02, aperture, h_pos, v_pos)
    radius = 0.05 if method == "fourier-fresnel" else None
    expected = plain.view(field + 0j, PITCH, WAVELENGTH, 0.02, aperture, h_pos, v_pos, method, radius)
    assert levels_apart(view.image, expected) <= 1


def test_a_large_view_is_the_definition():
    field = noise(1024, 2048)
    view = fb.reconstruct(hologram_of(field), 0.05, (300, 500), -0.4, 1)
    assert levels_apart(view.image, plain.view(field, PITCH, WAVELENGTH, 0.05, (300, 500), -0.4, 1)) <= 1


@given(SHAPES, METHODS)
def test_complex_mode_goes_there_and_back(shape, method):
    field = noise(*shape, 3)
    colour = {"wavelength": [640e-9, 532e-9, 473e-9]}
    there = reconstruct_field(hologram_of(field, method, **colour), "2 cm")
    assert not np.allclose(there[: shape[0], : shape[1]], field, atol=0.5)
    back = reconstruct_field(hologram_of(there, method, **colour), 0.02, "inverse")
    assert np.allclose(back[: shape[0], : shape[1]], field, atol=1e-5)


@pytest.mark.parametrize("method", ["asm", "fresnel"])
@pytest.mark.parametrize("shape", [(600, 900), (4096, 512)], ids=["numpy", "fftw"])
def test_views_are_the_same_bytes_on_any_number_of_threads(method, shape, monkeypatch):
    hologram, found = hologram_of(noise(*shape), method), set()
    for threads in (1, 2, 5):
        monkeypatch.setenv("FRINGEBENCH_THREADS", str(threads))
        view = fb.reconstruct(hologram, 0.05, (301, 500), 0.3, -1, keep_amplitude=True)
        found.add((view.image.tobytes(), view.amplitude.tobytes(), view.clip))
    assert len(found) == 1


@pytest.mark.parametrize("scale", [1e-29, 1e-8, 1e8, 1e29])
@pytest.mark.parametrize("settings", [{}, {"method": "fresnel", "conjugate_chirp": True}])
def test_the_picture_does_not_depend_on_the_holograms_scale(scale, settings):
    field = noise(48, 64).astype(complex)
    views = [fb.reconstruct(hologram_of(f, intensity=True, **settings), 0.02) for f in (field, field * scale)]
    assert levels_apart(views[1].image, views[0].image) <= 1
    assert views[1].clip[1] == pytest.approx(views[0].clip[1] * scale**2, rel=1e-5)


def test_distance_zero_shows_the_aperture_and_needs_no_optics():
    frame = np.arange(1, 25, dtype=np.uint8).reshape(4, 6)
    view = fb.reconstruct(fb.Hologram(frame), 0, (2, 3), h_pos=1, v_pos=1, keep_amplitude=True)
    assert view.amplitude.tolist() == [[0, 0, 0, 4, 5, 6], [0, 0, 0, 10, 11, 12], [0] * 6, [0] * 6]


def test_a_constant_view_is_black():
    assert not fb.reconstruct(fb.Hologram(np.full((8, 8), 2 + 0j)), 0).image.any()


def test_a_view_that_never_reaches_the_clip_is_stretched_and_says_so():
    hologram = fb.Hologram(np.array([[1, 2], [3, 5]]) + 0j, bit_depth=8)
    view = fb.reconstruct(hologram, 0, clip=(0, 10.2))
    assert (view.image.tolist(), view.stretched, view.clip) == ([[0, 64], [128, 255]], True, (0, 10.2))
    assert fb.reconstruct(hologram, 0, clip=(0, 10.2), stretch=False).image.tolist() == [[25, 50], [75, 125]]
    assert not fb.reconstruct(hologram, 0, clip=(0, 4)).stretched


def test_a_custom_resize_comes_before_the_intensity_and_the_clip():
    def binned(amplitude):
        return amplitude.reshape(24, 2, 32, 2).mean(axis=(1, 3))

    field = noise(48, 64)
    expected = plain.to_image(binned(abs(plain.angular_spectrum(field, PITCH, WAVELENGTH, 0.01, True))) ** 2)
    hologram = hologram_of(field, intensity=True)
    assert levels_apart(fb.reconstruct(hologram, 0.01, resize=binned).image, expected) <= 1
    assert levels_apart(next(reconstruct_views(hologram, [0.01, 0.02], resize=binned)).image, expected) <= 1


def test_the_first_views_clip_serves_a_run_unless_that_is_turned_off():
    hologram = hologram_of(noise(48, 64))
    run = {"apertures": [(48, 64), (16, 16)]}
    own = [fb.reconstruct(hologram, 0.01, aperture).clip for aperture in run["apertures"]]
    assert own[0] != own[1]
    assert [view.clip for view in reconstruct_views(hologram, 0.01, **run)] == [own[0], own[0]]
    views = reconstruct_views(hologram, 0.01, **run, use_first_frame_reference=False)
    assert [view.clip for view in views] == own


def stored(shape, fetch):
    """A hologram that is read on demand, as one in a file is."""
    like = hologram_of(noise(8, 8, *shape[2:]), wavelength=[WAVELENGTH] * (3 if shape[2:] else 1))
    samples = StripSamples(shape, like.dtype, fetch)
    return fb.Hologram.assemble(samples, "complex", like.optics, like.rendering)


def test_only_the_aperture_is_read_a_channel_at_a_time():
    field, reads = noise(64, 80, 3), []

    def fetch(channel, rows, cols):
        reads.append((channel, rows, cols))
        return field[rows, cols, channel]

    fb.reconstruct(stored(field.shape, fetch), 0.01, (16, 20), h_pos=1, v_pos=1)
    assert reads == [(channel, slice(0, 16), slice(60, 80)) for channel in range(3)]


@pytest.mark.parametrize("method", ["asm", "fresnel"])
@pytest.mark.parametrize("large", [False, True])
def test_views_rendered_together_are_those_rendered_alone(method, large, monkeypatch):
    monkeypatch.setattr(propagation, "COMPILED_SAMPLES", 0 if large else 2**21)
    colour = {"wavelength": [640e-9, 532e-9, 473e-9], "apodise": True, "dc_filter_size": 0.2}
    hologram = hologram_of(noise(48, 64, 3), method, **colour)
    distances = [0.01, 0.02, 0.03, -0.01, 0.05, 0, 0.01]
    geometries = [geometry_for(hologram, z, 32, h_pos, resize="dr") for h_pos in (-1, 1) for z in distances]
    geometries += [geometry_for(hologram, z, 32, orthographic=True) for z in distances[:2]]
    for geometry, amplitude in zip(geometries, render_amplitudes(hologram, geometries), strict=True):
        assert np.array_equal(amplitude, render_amplitude(hologram, geometry))


def test_the_distances_of_a_viewpoint_share_one_reading():
    field, reads = noise(64, 80, 3), []

    def fetch(channel, rows, cols):
        reads.append(channel)
        return field[rows, cols, channel]

    hologram = stored(field.shape, fetch)
    geometries = [geometry_for(hologram, z, 16, h_pos) for h_pos in (-1, 1) for z in (0.01, 0.02, 0.03)]
    assert len(list(render_amplitudes(hologram, geometries))) == 6
    assert reads == [0, 1, 2] * 2


@pytest.mark.parametrize("further", [0, 10**9], ids=["one at a time", "four at once"])
def test_the_arrays_of_a_run_of_views_stay_within_the_bound(further, monkeypatch):
    field = noise(1024, 2048)
    hologram = stored(field.shape, lambda _, rows, cols: field[rows, cols])
    geometries = [geometry_for(hologram, z, 256) for z in (0.01, 0.02, 0.03, 0.04, 0.05)]
    render_amplitude(hologram, geometries[0])  # loads the loops
    monkeypatch.setenv("FRINGEBENCH_THREADS", "1")
    monkeypatch.setattr(memory, "_FURTHER_VIEWS", further)
    monkeypatch.setattr(memory, "_INTERPRETER", 0)
    monkeypatch.setattr(memory, "_LARGE_JOB", 0)
    tracemalloc.start()
    for amplitude in render_amplitudes(hologram, geometries):
        del amplitude
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.6 * memory.view_bytes(geometries[0]) < peak <= memory.view_bytes(geometries[0])


@pytest.mark.parametrize("job", [fb.reconstruct, reconstruct_views, reconstruct_field])
def test_a_job_that_cannot_fit_is_refused_before_anything_is_read(job, monkeypatch):
    monkeypatch.setattr(memory, "machine_bytes", lambda: 2 * 10**9)
    with pytest.raises(fb.FringebenchError, match=r"needs up to \d+\.\d GB .* this machine has 2\.0 GB"):
        job(stored((16384, 16384), lambda *_: pytest.fail("It was read.")), 0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aperture": (49, 8)}, "49x8 does not fit a field of 48x64"),
        ({"aperture": 8, "h_pos": 1.5}, "from -1 to 1"),
        ({"aperture_angle": 5}, "does not fit"),
        ({"aperture_angle": 0.2, "aperture": 8}, "Give one of them"),
        ({"aperture_angle": 0.2, "resize": "dr"}, "not an angle"),
        ({"clip": (2, 1)}, "Swap them"),
        ({"resize": lambda amplitude: amplitude[0]}, "must return a 2-D array"),
        ({"resize": lambda amplitude: amplitude * np.nan}, "NaN"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(fb.FringebenchError, match=message):
        fb.reconstruct(hologram_of(noise(48, 64)), 0.01, **options)


def test_too_low_a_target_resolution_names_two_cures_that_work():
    hologram = hologram_of(noise(128, 128))
    with pytest.raises(fb.FringebenchError) as refusal:
        fb.reconstruct(hologram, 0.001, target_resolution=32)
    words = str(refusal.value).split("at least ")
    distance, resolution = words[1].split(",")[0], words[2].rstrip(".")
    assert fb.reconstruct(hologram, distance, target_resolution=32).image.shape == (32, 32)
    assert fb.reconstruct(hologram, 0.001, target_resolution=resolution).image.shape == (105, 105)
