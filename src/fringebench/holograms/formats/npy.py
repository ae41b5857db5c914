"""NumPy's .npy files, and zip archives of them (.npz) or of text matrices."""

import math
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from fringebench.holograms.formats.stored import Stored, decoded, transposed, uncompressed
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.reading import DEFLATE_RATIO, check_held

MAGIC = b"\x93NUMPY"
_HEADER_BYTES = 2**16  # a record of many fields may lie beside the hologram


def npy_arrays(path: Path) -> list[Stored]:
    with path.open("rb") as file:
        shape, fortran, dtype = _header(file)
        offset = file.tell()
    if dtype.hasobject:
        raise _pickled(path)
    read = uncompressed(path, offset, shape[::-1] if fortran else shape, dtype)
    return [Stored("", shape, dtype, transposed(read) if fortran else read, column_major=fortran)]


def zip_arrays(path: Path) -> list[Stored]:
    import zipfile

    from fringebench.holograms.formats import text

    arrays, pickles = [], False
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename)
            if member.is_dir() or name.name.startswith("."):
                continue
            if member.flag_bits & 1:
                raise FringebenchError(f"{path} is protected by a password. Unpack it first.")
            with archive.open(member) as file:
                head = file.read(text.HEAD_BYTES)
                file.seek(0)
                if head.startswith(MAGIC):
                    array = _npy_member(path, member, file)
                    pickles |= array.dtype.hasobject
                    arrays += [array] if array.dtype.kind in "biufc" else []
                elif text.looks_like_matrix(head):
                    label = f"{name} in {path}"
                    text.check_length(member.file_size, label)
                    arrays.append(text.parse_matrix(file.read(), label, str(name.with_suffix(""))))
    if not arrays:
        raise (
            _pickled(path)
            if pickles
            else FringebenchError(f"{path} holds no arrays. If it has pictures, name it alone.")
        )
    return arrays


def _npy_member(path: Path, member: Any, file: IO[bytes]) -> Stored:
    import zipfile

    shape, fortran, dtype = _header(file)
    if not dtype.hasobject:
        check_held(file.tell() + math.prod(shape) * dtype.itemsize, member.file_size, path)
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        check_held(member.file_size // DEFLATE_RATIO, path.stat().st_size, path)
    absolute = path.absolute()

    def decode() -> np.ndarray:
        with decoding(path), zipfile.ZipFile(absolute) as archive, archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    return Stored(member.filename.removesuffix(".npy"), shape, dtype, decoded(decode), column_major=fortran)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    # Version 3 differs from 2 only in the encoding of field names.
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file, _HEADER_BYTES)
    return np.lib.format.read_array_header_2_0(file, _HEADER_BYTES)


def _pickled(path: Path) -> FringebenchError:
    return FringebenchError(
        f"{path} holds pickled Python objects, which are never loaded as they can run code. "
        "Save the hologram as a plain array of numbers."
    )
