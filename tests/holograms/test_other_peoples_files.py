"""Intact files with the quirks of other programs read as their authors saw them."""

import struct
import subprocess
import sys
import zipfile

import h5py
import imagecodecs
import numpy as np
import OpenEXR
import palette_files
import pytest
import scipy.io
import tifffile
from hologram_files import assert_reads, assert_refused, noise, write_exr, write_mat73
from PIL import Image

from fringebench.holograms.cautions import cautions_about
from fringebench.holograms.loading import load
from fringebench.holograms.revisions import READER_CHANGES
from fringebench.support.errors import FringebenchError
from fringebench.support.images import open_own_picture, read_image, write_png
from fringebench.support.revisions import revision_of

# Octave 10.3 wrote the two sample files, from `base = reshape(0:11, 4, 3).'`.
BASE = np.arange(12.0).reshape(3, 4)
FIELD = BASE + 1j * (100 - BASE)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def revision(*files):
    return revision_of(READER_CHANGES, files)


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        ("field", FIELD),
        ("field/value", FIELD),
        ("s.Hol", 2 * FIELD),
        ("s/value/Hol/value", 2 * FIELD),
        ("c{2}", BASE.astype("u2")),
        ("t(2).h", -BASE),
        ("bits", BASE % 3 == 0),
        ("rgb", np.dstack([gain * np.vstack([BASE, BASE]) for gain in (1, 2, 3)])),
    ],
)
def test_octaves_hdf5(data, variable, expected):
    read = load(data / "holograms/octave-10.h5", variable=variable).data
    np.testing.assert_array_equal(read, expected, strict=True)


@pytest.mark.parametrize("variable", ["names", "sp", "none"])
def test_octaves_text_and_sparse_or_empty_arrays_are_no_holograms(data, variable):
    assert_refused(data / "holograms/octave-10.h5", "no numeric variable", variable=variable)


def test_a_sparse_mask_of_octaves_does_not_spoil_a_mat_file(data):
    np.testing.assert_array_equal(load(data / "holograms/octave-10-sparse-mask.mat").data, FIELD)


def test_only_hdf5_files_that_were_transposed_rerun(data, path):
    assert revision(data / "holograms/octave-10.h5") == 2
    assert revision(data / "holograms/format-1.h5") == 1
    write_mat73(path, {"a": noise("?")})
    assert revision(path) == 1
    with h5py.File(path) as source, h5py.File(path.with_name("copy"), "w") as target:
        source.copy("a", target)
    assert_reads(path.with_name("copy"), noise("?"))
    assert revision(path.with_name("copy")) == 2


def test_julias_hdf5(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["field"] = noise("c16").T.copy().view([("re", "f8"), ("im", "f8")])
    with path.open("r+b") as file:
        file.write(b"HDF5-based Julia Data Format, version 0.1.1")
    assert_reads(path, noise("c16"))


@pytest.mark.parametrize("writer", palette_files.WRITERS)
def test_palettes_of_every_depth(path, writer):
    for bits, name, colours in palette_files.cases(writer, path):
        np.testing.assert_array_equal(read_image(path), colours, err_msg=f"{bits} bits, {name}")
        assert_reads(path, colours > 0 if len(np.unique(colours)) == 2 and name != "colour" else colours)
        if bits != 2:  # which was refused
            raw = writer in ("bmp", "bmp top-down v5", "bmp os2")
            was_wrong = raw and bits == 4 and name in ("counting", "short counting", "black and white")
            assert revision(path) == (3 if was_wrong else 1)


def test_a_palette_tiff_with_constant_alpha(path):
    image = Image.fromarray(noise("u1"))
    image.putpalette(noise("u1", (256, 3)).tobytes())
    image.convert("PA").save(path, "TIFF")
    assert_reads(path, noise("u1", (256, 3))[noise("u1")])


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_a_bmp_whose_last_row_lacks_its_padding(path, mode):
    Image.fromarray(noise("u1")).convert(mode).save(path, "BMP")
    path.write_bytes(path.read_bytes()[:-2])
    assert_reads(path, noise("u1"))
    path.write_bytes(path.read_bytes()[:-1])
    assert_refused(path, "truncated")


@pytest.mark.parametrize(("end", "expected"), [(b"\r\n", 5), (b"\r", 1), (b"\n", 1)])
def test_a_pgm_with_a_long_comment_and_any_line_end(path, end, expected):
    samples = noise("u1")
    samples[0, 0] = ord("\n")
    path.write_bytes(b"P5\n#" + b"x" * 5000 + b"\n22 13\n255" + end + samples.tobytes())
    assert_reads(path, samples)
    assert revision(path) == expected


def test_what_lies_beside_an_array_does_not_spoil_it(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=8192) as file:
        file[b"caf\xe9"], file["gone"] = noise("f4"), h5py.ExternalLink("gone.h5", "/a")
    assert_reads(tmp_path / "a.h5", noise("f4"))
    np.savez(tmp_path / "a.npz", a=noise("f4"), log=np.zeros(1, [(f"field{n}", "f4") for n in range(900)]))
    assert_reads(tmp_path / "a.npz", noise("f4"))


def test_a_cut_bmp_of_run_lengths_is_refused(path):
    next(palette_files.cases("bmp rle", path))
    path.write_bytes(path.read_bytes()[:-40])
    assert_refused(path, "truncated")


@pytest.mark.parametrize("extra", ["thumbnail", "latin-1"])
def test_exr_with_more_in_its_header(path, extra):
    more = {"preview": OpenEXR.PreviewImage(8, 8)} if extra == "thumbnail" else {"owner": "Rene"}
    OpenEXR.File({"type": OpenEXR.scanlineimage, **more}, {"Y": noise("f4")}).write(str(path))
    path.write_bytes(path.read_bytes().replace(b"Rene", b"Ren\xe9"))
    assert_reads(path, noise("f4"))


STALE = [
    '{"shape": [64, 80]}',
    '{"shape": [5, 13, 22]}',
    '{"shape": [5, 13, 22], "truncated": true}',
    "ImageJ=1.53t\nimages=12\nchannels=3\nslices=4\nhyperstack=true\n",
    "ImageJ=1.53t\nimages=2\nslices=2\n",
    '<?xml version="1.0"?><OME><Image></OME>',
    '<?xml version="1.0"?><OME><Image ID="Image:0"><Pixels DimensionOrder="XYZCT" Type="uint8" SizeX="80" '
    'SizeY="64" SizeZ="1" SizeC="1" SizeT="7"><TiffData/></Pixels></Image></OME>',
]


@pytest.mark.parametrize("description", STALE)
@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_a_tiff_with_a_stale_description(path, description, compression):
    frames = noise("u1", (3, 13, 22))
    first, *rest = map(Image.fromarray, frames)
    first.save(path, "TIFF", description=description, compression=compression)
    assert_reads(path, frames[0])
    first.save(
        path, "TIFF", description=description, compression=compression, save_all=True, append_images=rest
    )
    np.testing.assert_array_equal(load(path).data, frames)


@pytest.mark.parametrize("imagej", [True, False])
def test_a_stack_with_one_page_is_read_whole_or_refused(path, imagej):
    frames = noise("u1", (6, 13, 22))
    tifffile.imwrite(path, frames, imagej=imagej, truncate=True)
    np.testing.assert_array_equal(load(path).data, frames)
    path.write_bytes(path.read_bytes()[:-400])
    assert_refused(path, "truncated")


def test_a_tiff_with_a_broken_private_tag(path):
    tifffile.imwrite(path, noise("u1"), extratags=[(65000, "H", 1, 7, False)])
    path.write_bytes(path.read_bytes().replace(struct.pack("<HH", 65000, 3), struct.pack("<HH", 65000, 99)))
    assert_reads(path, noise("u1"))


@pytest.mark.parametrize("pages", [1, 2])
def test_an_ome_recording_in_several_files(tmp_path, pages):
    frames = noise("u1", (3 * pages, 13, 22))
    planes = "".join(
        f'<TiffData FirstT="{n * pages}" IFD="0" PlaneCount="{pages}">'
        f'<UUID FileName="{n}.ome.tif">urn:uuid:{n}</UUID></TiffData>'
        for n in range(3)
    )
    for n, own in enumerate(np.split(frames, 3)):
        description = (
            f'<?xml version="1.0"?><OME UUID="urn:uuid:{n}"><Image><Pixels DimensionOrder="XYZCT" '
            f'Type="uint8" SizeX="22" SizeY="13" SizeZ="1" SizeC="1" SizeT="{len(frames)}">{planes}'
            "</Pixels></Image></OME>"
        )
        tifffile.imwrite(tmp_path / f"{n}.ome.tif", own, description=description, metadata=None)
    np.testing.assert_array_equal(load(tmp_path, kind="metrology").data, frames)
    np.testing.assert_array_equal(load(tmp_path / "2.ome.tif").data, frames[-pages:].squeeze())


@pytest.mark.parametrize("way", [{"mode": "r"}, {"mode": "r+"}, {"mode": "r", "locking": "best-effort"}])
def test_hdf5_that_this_process_has_open(path, way):
    write_mat73(path, {"a": noise("c8")})
    with h5py.File(path, **way) as file:
        assert_reads(path, noise("c8"))
        assert file["a"][...].shape == (22, 13)


def test_hdf5_that_another_process_is_writing(path):
    script = """
import sys, h5py
file = h5py.File(sys.argv[1], "w", libver="latest")
file["a"] = [[1.0, 2, 3], [4, 5, 6]]
input("\\n"), file.flush(), input("\\n")
file.swmr_mode = True
input("\\n")
"""
    with subprocess.Popen([sys.executable, "-c", script, path], stdin=-1, stdout=-1, bufsize=0) as writer:
        writer.stdout.readline()
        assert_refused(path, "open for writing in another program")
        for _ in range(2):
            writer.stdin.write(b"\n")
            writer.stdout.readline()
            assert load(path).data.tolist() == [[1, 2, 3], [4, 5, 6]]
        writer.stdin.write(b"\n")


def test_a_mat_file_that_was_padded_to_a_block(path):
    scipy.io.savemat(str(path), {"a": noise("c8")}, appendmat=False)
    path.write_bytes(path.read_bytes().ljust(4096, b"\0"))
    assert_reads(path, noise("c8"))


def write_tiff_of_unknown_compression(path):
    tifffile.imwrite(path, noise("u1"))
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].tags["Compression"].overwrite(34661)


def write_deflate64(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.bmp", b"BM")
        archive.infolist()[0].compress_type = 9


def write_unwritten_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", (13, 22), "f4")


@pytest.mark.parametrize(
    "write",
    [
        write_tiff_of_unknown_compression,
        write_deflate64,
        write_unwritten_hdf5,
        lambda path: path.write_bytes(imagecodecs.jpeg8_encode(noise("u2") >> 4, bitspersample=12)),
    ],
)
def test_what_cannot_be_read_is_not_called_damaged(path, write):
    write(path)
    with pytest.raises(FringebenchError) as refusal:
        load(path)
    assert "damaged" not in str(refusal.value).replace(str(path), "")


def test_lossy_sources_get_a_caution(tmp_path, cli):
    picture, header = noise("u1", (32, 32)), {"type": OpenEXR.scanlineimage}
    Image.fromarray(picture).save(tmp_path / "lossy.bmp", "JPEG", exif=b"Exif\0\0" + bytes(9000))
    tifffile.imwrite(tmp_path / "lossy.tif", picture, compression="jpeg")
    header["compression"] = OpenEXR.DWAA_COMPRESSION
    OpenEXR.File(header, {"Y": noise("f2")}).write(str(tmp_path / "lossy.exr"))
    with zipfile.ZipFile(tmp_path / "lossy.zip", "w") as archive:
        archive.write(tmp_path / "lossy.bmp", "a.jpg")
    tifffile.imwrite(tmp_path / "exact.tif", picture, compression="lzw")
    exact = {"compression": "jpeg", "compressionargs": {"lossless": True}}
    tifffile.imwrite(tmp_path / "exact-jpeg.tif", picture, **exact)
    write_exr(tmp_path / "exact.exr", Y=noise("f2"))
    write_png(tmp_path / "exact.jpg", picture)
    for path in tmp_path.iterdir():
        assert len(cautions_about([path])) == (path.stem == "lossy"), path.name
    assert "lossy JPEG" in cli("info", tmp_path / "lossy.tif").out
    assert "lossy JPEG" in cli("info", tmp_path / "lossy.bmp", "--json").json["notes"][0]


def test_our_own_pictures_pass_pillows_size_guard(path, monkeypatch):
    write_png(path, noise("u1"))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    with open_own_picture(path) as image:
        image.thumbnail((11, 11), Image.Resampling.BOX, reducing_gap=None)
        assert image.width == 11


def test_an_old_nrsh_file_is_accepted_with_a_note(tmp_path, cli):
    config, hologram = tmp_path / "old.txt", tmp_path / "a.npy"
    config.write_text("wlen : 532e-9\npixel_pitch : 4.8e-6\nrecons_img_size : 2048, 2048\n")
    np.save(hologram, noise("c8"))
    with pytest.warns(UserWarning, match="recons_img_size"):
        assert load(hologram, nrsh_config=config).optics.pitch == 4.8e-6
    assert "recons_img_size" in cli("info", hologram, "--nrsh-config", config).out
    done = cli(
        "reconstruct", hologram, "--nrsh-config", config, "--distance", "1mm", "-o", tmp_path / "a.png"
    )
    assert (done.status, done.err.count("recons_img_size")) == (0, 1)
    assert read_image(tmp_path / "a.png").shape == (13, 22)
