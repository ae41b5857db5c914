"""Telling a file's format from its content, whatever its name."""

from pathlib import Path

from fringebench.holograms.formats import exr, image_files, matlab, npy, text, tiff
from fringebench.holograms.formats.stored import Stored
from fringebench.support.archives import ZIP_MARKS
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.images import picture_format
from fringebench.support.reading import head_of

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SIGNATURES = {"npy": (npy.MAGIC,), "zip": ZIP_MARKS, "exr": (exr.MAGIC,)}
_NOT_HOLOGRAMS = {
    b"version https://git-lfs": "is only a Git LFS pointer. Fetch the file with `git lfs pull`.",
    b"\x1f\x8b": "is compressed with gzip. Unpack it first.",
    b"Octave-1-": "is in Octave's binary format. Save it with `save -v7`.",
    b"7z\xbc\xaf": "is a 7z archive. Unpack it first.",
    b"Rar!": "is a RAR archive. Unpack it first.",
    b"# Created by Octave": "is in Octave's text format. Save it with `save -v7`.",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "is a Python pickle, which is never loaded as it can run code. Save it with numpy.save.",
    ),
}


def format_of(path: Path) -> str | None:
    head = head_of(path)
    if head.startswith(tuple(_NOT_HOLOGRAMS)):
        return None
    if form := picture_format(head):
        return form
    for form, marks in _SIGNATURES.items():
        if head.startswith(marks):
            return form
    if any(head.startswith(_HDF5, start) for start in (0, 512, 1024, 2048, 4096)):
        return "hdf5"
    if head[124:128] in (b"\0\1IM", b"\1\0MI"):
        return "mat5"
    if matlab.v4_byte_order(head):
        return "mat4"
    if head[:2] in (b"P5", b"P6") and head[2:3].isspace():
        return "netpbm"
    if text.looks_like_matrix(head):
        return "text"
    return "hdf5" if path.suffix.lower() in (".h5", ".hdf5") and _has_long_preamble(path) else None


def _has_long_preamble(path: Path) -> bool:
    """HDF5 may start at any power of two."""
    with path.open("rb") as file:
        return any(file.seek(2**power) and file.read(len(_HDF5)) == _HDF5 for power in range(13, 31))


def arrays_in(path: Path) -> list[Stored]:
    """The numeric arrays of a file."""
    form = format_of(path)
    if form is None:
        raise FringebenchError(f"{path} {_why_unreadable(head_of(path))}")
    with decoding(path):
        if form == "hdf5":
            from fringebench.holograms.formats.hdf5 import hdf5_arrays

            return hdf5_arrays(path)
        if form in ("png", "bmp", "jpeg"):
            return image_files.picture_arrays(path, form)
        return {
            "npy": npy.npy_arrays,
            "zip": npy.zip_arrays,
            "mat4": matlab.v4_arrays,
            "mat5": matlab.v5_arrays,
            "tiff": tiff.tiff_arrays,
            "exr": exr.exr_arrays,
            "netpbm": image_files.netpbm_arrays,
            "text": text.text_arrays,
        }[form](path)


def _why_unreadable(head: bytes) -> str:
    if not head:
        return "is empty. Copy or save it again."
    if head.startswith(b"MATLAB"):
        return "is a truncated or damaged MAT file. Copy or save it again."
    return next(
        (cause for mark, cause in _NOT_HOLOGRAMS.items() if head.startswith(mark)),
        "is in no format that fringebench reads. Give MAT, HDF5, NPY, NPZ, PNG, BMP, TIFF, JPEG, PGM, EXR "
        "or a matrix as text.",
    )
