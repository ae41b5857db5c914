from dataclasses import replace

import h5py
import numpy as np
import pytest
import scipy.io
from hologram_files import assert_reads, assert_refused, noise

from fringebench import FringebenchError, Hologram, load, reconstruct, synthesize
from fringebench.holograms import samples, writing
from fringebench.holograms.synthesis.scenes import describe
from fringebench.holograms.writing import save

READERS = {
    "npy": np.load,
    "h5": lambda path: h5py.File(path)["hologram"][...],
    "mat": lambda path: scipy.io.loadmat(path)["hologram"],
}
ARRAYS = [
    noise(dtype, shape) for dtype in ("c8", "c16", "f4", "u1", "i2", "?") for shape in ((13, 21), (13, 21, 3))
]


@pytest.fixture(autouse=True)
def small_strips(monkeypatch):
    monkeypatch.setattr(samples, "STRIP_SAMPLES", 120)


@pytest.mark.parametrize("suffix", READERS)
def test_other_libraries_read_what_is_saved(tmp_path, suffix):
    for number, array in enumerate(ARRAYS):
        path = tmp_path / f"{number}.{suffix}"
        save(np.asfortranarray(array), path)
        np.testing.assert_array_equal(READERS[suffix](path), array, strict=array.dtype != bool)
        assert_reads(path, array)


@pytest.mark.parametrize("suffix", READERS)
def test_sequences(tmp_path, suffix):
    frames = noise("u1", (5, 13, 21))
    np.save(tmp_path / "in.npy", frames)
    path = tmp_path / f"out.{suffix}"
    save(load(tmp_path / "in.npy", layout="sequence"), path)
    np.testing.assert_array_equal(
        READERS[suffix](path), np.moveaxis(frames, 0, 2) if suffix == "mat" else frames
    )
    np.testing.assert_array_equal(load(path, layout="sequence").data, frames)


def test_what_version_5_cannot_hold_is_saved_as_matlab_saves_it(tmp_path, monkeypatch, public_data):
    monkeypatch.setattr(writing, "MAT5_BYTES", 0)
    ours = tmp_path / "ours.mat"
    for name, variable in (("complex_v7.3.mat", "imaginary"), ("logical_v7.3.mat", "logical_mat")):
        theirs = public_data / "holograms/mat" / name
        save(load(theirs), ours)
        assert ours.read_bytes()[124:128] == theirs.read_bytes()[124:128]
        with h5py.File(ours) as mine, h5py.File(theirs) as matlabs:
            assert mine.userblock_size == matlabs.userblock_size
            assert dict(mine["hologram"].attrs) == dict(matlabs[variable].attrs)
            np.testing.assert_array_equal(mine["hologram"][...], matlabs[variable][...], strict=True)


def test_version_73_round_trip(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MAT5_BYTES", 0)
    for array in ARRAYS:
        save(array, tmp_path / "a.mat")
        assert h5py.is_hdf5(tmp_path / "a.mat")
        assert_reads(tmp_path / "a.mat", array)


def test_hdf5_keeps_the_optics_and_given_ones_win(tmp_path):
    hologram = Hologram(noise("c8"), pitch="2.2um", wavelength="633nm", method="fresnel", dataset="emergimg")
    save(hologram, tmp_path / "a.h5")
    save(hologram, tmp_path / "b.h5")
    assert (tmp_path / "a.h5").read_bytes() == (tmp_path / "b.h5").read_bytes()
    assert load(tmp_path / "a.h5").optics == hologram.optics
    assert load(tmp_path / "a.h5", pitch="3um").optics.pitch == 3e-6
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file["hologram"].attrs["fringebench_format"] = 3
    assert_refused(tmp_path / "a.h5", "later version")


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "binary", "sideband": "v"},
        {"kind": "binary", "colour": True},
        {"kind": "real"},
        {"method": "fourier-fresnel", "colour": True},
        {"method": "fourier-fresnel", "kind": "real"},
    ],
)
def test_a_computed_hologram_gives_the_same_view_from_its_hdf5_file(tmp_path, options):
    hologram = synthesize("gallery", size=96, **options)
    distance = describe("gallery", size=96, **options).distances[0]
    save(hologram, tmp_path / "a.h5")
    expected, found = (reconstruct(each, distance).image for each in (hologram, load(tmp_path / "a.h5")))
    np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("dc_filter", ["hann", "none"])
def test_hdf5_keeps_every_setting_of_the_views(tmp_path, dc_filter):
    settings = {"zero_pad": False, "apodise": True, "percentile": 97.5, "intensity": True, "bit_depth": 8}
    settings |= {"sideband": "v", "binary_norm": [1, 2, 3], "on_axis": True, "twin_filter": "R"}
    settings |= {"dc_filter_type": dc_filter, "dc_filter_size": 0.3, "colour_shifts": [[1, 2], [-3, 4]]}
    hologram = Hologram(noise("f4", (13, 21, 3)), **settings)
    save(hologram, tmp_path / "a.h5")
    expected = replace(hologram.rendering, dc_filter_size=0.3 if dc_filter == "hann" else 0.5)
    assert load(tmp_path / "a.h5").rendering == expected
    assert load(tmp_path / "a.h5", apodise=False, dc_filter_type="none").rendering == replace(
        expected, apodise=False, dc_filter_type=None
    )


def test_hdf5_of_format_1_still_opens(data):
    hologram = load(data / "holograms/format-1.h5")
    assert hologram.data.tolist() == [[1, 2j, 3], [-4, 5 - 1j, 6]]
    assert (hologram.optics.pitch, hologram.optics.wavelengths) == (3.45e-6, (532e-9,))
    assert (hologram.optics.method, hologram.optics.reference_radius) == ("fourier-fresnel", 0.7)


def test_an_unknown_suffix_writes_nothing(tmp_path):
    with pytest.raises(FringebenchError, match="End it in"):
        save(noise("c8"), tmp_path / "a.png")
    assert not list(tmp_path.iterdir())
