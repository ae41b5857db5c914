"""Zip archives, and folders of downloads from the Pleno database."""

import dataclasses
import gc
import os
import shutil
import tempfile
import zipfile

import numpy as np
import pytest
import scipy.io
import yaml
from hologram_files import assert_reads, assert_refused, noise, write_exr
from PIL import Image

from fringebench.holograms import catalogue
from fringebench.holograms.cautions import cautions_for
from fringebench.holograms.loading import files_of, load, open_hologram
from fringebench.holograms.revisions import READER_CHANGES
from fringebench.holograms.sources import MissingFiles
from fringebench.support import archives
from fringebench.support.revisions import revision_of

SHAPE = (24, 40, 3)
AMPLITUDE, PHASE = noise("u1", SHAPE), noise("u1", SHAPE, seed=1)
FIELD = AMPLITUDE / 255 * np.exp(2j * np.pi * (PHASE / 255))


@pytest.fixture(autouse=True)
def small_catalogue(monkeypatch):
    entry = catalogue.entry
    monkeypatch.setattr(catalogue, "entry", lambda *name: dataclasses.replace(entry(*name), size=SHAPE[:2]))


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def download(parent, name, form="bmp", turn=2 * np.pi, stem=None):
    folder, stem = parent / f"{name}-AP", stem or name
    folder.mkdir(parents=True, exist_ok=True)
    for part, levels, top in (("ampli", AMPLITUDE, 1), ("phase", PHASE, turn)):
        if form == "bmp":
            Image.fromarray(levels).save(folder / f"{stem}_{part}.bmp")
        else:
            write_exr(folder / f"{stem}_{part}.exr", RGB=(levels / 255 * top).astype("f4"))
    (folder / "README.txt").write_text("Wavelengths\n640 532 473\n")
    return folder


def zipped(folder, with_folder=True):
    with zipfile.ZipFile(f"{folder}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder.parent if with_folder else folder))
        archive.writestr("__MACOSX/x/._x_phase.bmp", b"\0\5\x16\7")
    shutil.rmtree(folder)
    return folder.with_name(f"{folder.name}.zip")


def assert_is_the_field(path, **described):
    np.testing.assert_allclose(load(path, **described).data, FIELD, atol=1e-6)


@pytest.mark.parametrize("with_folder", [True, False])
@pytest.mark.parametrize(("form", "turn"), [("bmp", None), ("exr", 2 * np.pi), ("exr", 1)])
def test_a_download_reads_zipped_or_not_and_leaves_nothing(tmp_path, scratch, with_folder, form, turn):
    folder = download(tmp_path, "deepDices2k", form, turn)
    assert revision_of(READER_CHANGES, files_of(folder)) == (4 if turn == 1 else 1)
    Image.fromarray(AMPLITUDE).save(folder / "view.png")
    assert_is_the_field(folder)
    archive = zipped(folder, with_folder)
    assert_is_the_field(archive)
    assert files_of(archive) == list(tmp_path.iterdir()) == [archive]
    gc.collect()
    assert not list(scratch.iterdir())
    shutil.unpack_archive(archive, tmp_path if with_folder else folder)
    assert_is_the_field(tmp_path)


def test_a_zip_beside_another_hologram_is_not_chosen_silently(tmp_path):
    zipped(download(tmp_path, "a"))
    np.save(tmp_path / "small.npy", noise("c8"))
    assert_refused(tmp_path, "is 2 files")


def test_other_peoples_small_phases_are_not_taken_for_turns(tmp_path):
    assert_refused(download(tmp_path, "lens", "exr", turn=1), "phase_period")


def test_a_zip_is_a_folder_of_any_format(tmp_path):
    (tmp_path / "cells").mkdir()
    frames = noise("u1", (11, 13, 22))
    for index, frame in enumerate(frames):
        Image.fromarray(frame).save(tmp_path / f"cells/t{index}.tif")
    archive = zipped(tmp_path / "cells")
    np.testing.assert_array_equal(load(archive).data, frames)
    assert_reads(archive / "cells/t10.tif", frames[10])
    assert_refused(archive / "cells/t11.tif", "does not exist")


def test_text_matrices_beside_a_preview_remain_the_hologram(tmp_path):
    (tmp_path / "a").mkdir()
    np.savetxt(tmp_path / "a/field.txt", noise("f8"))
    Image.fromarray(AMPLITUDE).save(tmp_path / "a/preview.png")
    assert_reads(zipped(tmp_path / "a"), noise("f8"), variable="a/field")


@pytest.fixture
def downloads(tmp_path):
    folder = tmp_path / "pleno"
    zipped(download(folder, "deepDices2k"))
    download(folder / "b-com", "piano16k", "exr")
    zipped(download(folder, "ballet8k4k", stem="ballet8k4k_0022"))
    zipped(download(folder, "breakdancers8k4k", stem="breakdancers8k4k_0021"))
    scipy.io.savemat(folder / "Dices16K.mat", {"data": FIELD})
    (folder / "ring16k-AP.zip").write_bytes((folder / "deepDices2k-AP.zip").read_bytes()[:999])
    Image.fromarray(AMPLITUDE).save(folder / "SpecularCar16k.png")
    return folder


@pytest.mark.parametrize("zip_of_all", [False, True])
def test_entries_are_found_by_name(downloads, zip_of_all, cli):
    place = zipped(downloads) if zip_of_all else downloads
    present = ["DeepDices2k", "Dices16k", "Piano16k", "Ballet8k4k"]
    for name in present:
        assert_is_the_field(place, pleno=name)
    for name in ("DeepDices16k", "SpecularCar16k", "Breakdancers8k4k", "Dices16k_bin", "USAF"):
        with pytest.raises(MissingFiles, match=name):
            files_of(place, pleno=name)
    assert_refused(place, "ring16k-AP.zip is truncated", pleno="Ring16k")
    assert list(cli("info", place, "--json").json["pleno"]) == present
    said = cli("info", place, "--pleno", "DeepDices2k").out
    assert "deepDices2k-AP.zip/deepDices2k-AP/deepDices2k_ampli.bmp" in said and "8 bits" in said


def test_init_on_downloads_writes_a_study_that_finds_them(downloads, cli):
    done = cli("init", downloads)
    holograms = yaml.safe_load(done.out)["holograms"]
    for name in ("DeepDices2k", "Dices16k", "Piano16k", "Ballet8k4k"):
        assert holograms.pop(name) == {"path": str(downloads), "pleno": name}
    assert list(holograms) == ["breakdancers8k4k-AP", "SpecularCar16k"]
    assert "ring16k-AP.zip is truncated" in done.err
    (alone,) = yaml.safe_load(cli("init", downloads / "deepDices2k-AP.zip").out)["holograms"].values()
    assert alone["pleno"] == "DeepDices2k"
    assert_is_the_field(**alone)


def test_the_finest_copy_is_taken_and_then_the_unpacked_one(tmp_path):
    def taken():
        return [path.name for path in files_of(tmp_path, pleno="Dices16k")]

    zipped(download(tmp_path, "dices16k"))
    assert taken() == ["dices16k-AP.zip"]
    download(tmp_path, "dices16k")
    assert taken() == ["dices16k_ampli.bmp", "dices16k_phase.bmp"]
    download(tmp_path, "dices16k", "exr")
    assert taken() == ["dices16k_ampli.exr", "dices16k_phase.exr"]
    scipy.io.savemat(tmp_path / "Dices16K.mat", {"data": FIELD})
    assert taken() == ["Dices16K.mat"]


def test_another_download_of_the_same_size_is_never_taken(tmp_path):
    zipped(download(tmp_path, "dices16k"))
    with pytest.raises(MissingFiles):
        load(tmp_path, pleno="Piano16k")


def test_a_folder_without_known_names_is_the_hologram_if_it_fits(tmp_path):
    with pytest.raises(MissingFiles):
        load(tmp_path, pleno="Dices16k")
    np.save(tmp_path / "mine.npy", FIELD)
    assert_is_the_field(tmp_path, pleno="Dices16k")
    assert "mine.npy is not named" in cautions_for(tmp_path, pleno="Dices16k")[0]
    for name in ("mine.npy", "other.npy"):
        np.save(tmp_path / name, FIELD[1:])
        with pytest.raises(MissingFiles):
            load(tmp_path, pleno="Dices16k")


def test_a_flipped_bit_names_the_member(tmp_path):
    archive = zipped(download(tmp_path, "a"))
    content = bytearray(archive.read_bytes())
    content[content.index(b"a_phase.bmp") + 2000] ^= 1
    archive.write_bytes(content)
    assert_refused(archive, r"a-AP.zip/a-AP/a_phase.bmp is truncated or damaged")


def test_what_swells_too_much_is_refused_before_it_is_unpacked(tmp_path, scratch):
    folder = download(tmp_path, "a")
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.bmp", (folder / "a_ampli.bmp").read_bytes() + bytes(10**5))
        archive.infolist()[0].file_size = 2 * 10**9
    assert_refused(tmp_path / "a.zip", "above the limit")
    assert not list(scratch.iterdir())


def test_a_members_name_cannot_lead_out(tmp_path, scratch):
    folder = download(tmp_path, "a")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../../out.bmp", (folder / "a_ampli.bmp").read_bytes())
    hologram = open_hologram(tmp_path / "a.zip")
    np.testing.assert_array_equal(hologram.data, AMPLITUDE)
    assert not list(scratch.parent.rglob("out.bmp"))


def test_copies_of_killed_jobs_are_removed_but_not_those_in_use(tmp_path, scratch):
    archive = zipped(download(tmp_path, "a"))
    in_use = open_hologram(archive)
    (own,) = scratch.iterdir()
    left = shutil.copytree(own, f"{own}-left")
    for folder in (own, left):
        os.utime(folder, (0, 0))
    os.fspath(archives.inside(archive).members()[0])
    assert list(scratch.glob("*-left")) == []
    np.testing.assert_allclose(in_use.data, FIELD, atol=1e-6)


def test_commands_take_a_zip(tmp_path, cli):
    archive, out = zipped(download(tmp_path, "deepDices2k")), tmp_path / "out.npy"
    assert cli("info", archive, "--json").json["layout"] == "amplitude-phase"
    assert cli("convert", archive, out).status == 0
    assert cli("compare", archive, out, "--json").json["snr"] == "inf"
    assert "overwrite" in cli("encode", archive, archive, "--codec", "jpeg2000", "--bitrate", 4).err
