"""PNG, JPEG, BMP and PGM files. Samples keep the values and orientation of the file."""

import math
import re
from pathlib import Path

import numpy as np

from fringebench.holograms.formats.stored import Index, Reader, Stored, decoded, uncompressed
from fringebench.support import images
from fringebench.support.bitmaps import PaletteBitmap, palette_bitmap

_NETPBM_HEADER_BYTES = 2**20
_BMP_SAMPLE_BYTES = {"BGR": 3, "BGRX": 4}


def picture_arrays(path: Path, form: str) -> list[Stored]:
    size, dtype, coloured = images.picture_header(path, form)
    shape = (*size, 3) if coloured else size
    absolute = path.absolute()
    read = bmp_reader(path) if form == "bmp" else None
    read = read or decoded(lambda: images.without_alpha(images.decode_picture(absolute, form), path))
    return [Stored("", shape, dtype, read, picture=True)]


def bmp_reader(path: Path) -> Reader | None:
    """A reader of windows, for the plain kinds of BMP."""
    if bitmap := palette_bitmap(path):
        whole = (
            not bitmap.run_lengths and path.stat().st_size >= bitmap.offset + bitmap.size[0] * bitmap.stride
        )
        return _palette_reader(path, bitmap) if whole else None
    with images.open_with_pillow(path, "bmp") as image:
        rows, (decoder, _, offset, arguments) = image.height, image.tile[0]
    if decoder != "raw" or arguments[0] not in _BMP_SAMPLE_BYTES:
        return None
    width, (_, stride, direction) = _BMP_SAMPLE_BYTES[arguments[0]], arguments
    if 0 < offset + rows * stride - path.stat().st_size < 4:
        return None  # the last row may lack its padding
    read_bytes = _row_reader(path, offset, (rows, stride), top_down=direction > 0)

    def read(index: Index) -> np.ndarray:
        down, across, channels = index
        window = read_bytes((down, slice(across.start * width, across.stop * width)))
        return window.reshape(len(window), -1, width)[..., 2::-1][..., channels]

    return read


def _palette_reader(path: Path, bitmap: PaletteBitmap) -> Reader:
    read_bytes = _row_reader(path, bitmap.offset, (bitmap.size[0], bitmap.stride), bitmap.top_down)
    levels, in_a_byte, counts = bitmap.levels(), 8 // bitmap.bits, bitmap.counts

    def read(index: Index) -> np.ndarray:
        down, across, *channels = index
        first, skipped = divmod(across.start, in_a_byte)
        indices = bitmap.indices(read_bytes((down, slice(first, -(-across.stop // in_a_byte)))))
        indices = indices[:, skipped : skipped + across.stop - across.start]
        return indices if counts else levels[:, *channels][indices]

    return read


def _row_reader(path: Path, offset: int, shape: tuple[int, int], top_down: bool) -> Reader:
    """A reader of a BMP's bytes, with the top row first."""
    read, rows = uncompressed(path, offset, shape, np.dtype(np.uint8)), shape[0]
    if top_down:
        return read
    return lambda index: read((slice(rows - index[0].stop, rows - index[0].start), index[1]))[::-1]


def netpbm_arrays(path: Path) -> list[Stored]:
    shape, dtype, offset, _ = netpbm_header(path)
    return [Stored("", shape, dtype, uncompressed(path, offset, shape, dtype), picture=True)]


def netpbm_header(path: Path) -> tuple[tuple[int, ...], np.dtype, int, bool]:
    """The shape, the type, where the samples start, and whether the header ends in Windows' two bytes."""
    with path.open("rb") as file:
        head = file.read(_NETPBM_HEADER_BYTES)
    gap = rb"(?:\s|#[^\n]*\n)+"
    header = re.match(rb"P([56])" + 3 * (gap + rb"(\d+)") + rb"\s", head)
    if header is None:
        raise EOFError("its header is incomplete")
    form, cols, rows, peak = map(int, header.groups())
    shape = (rows, cols) if form == 5 else (rows, cols, 3)
    dtype, end = np.dtype("u1" if peak < 256 else ">u2"), header.end()
    # Only the file's length tells the second byte of a line's end from a first sample of 10.
    spare = path.stat().st_size - end - math.prod(shape) * dtype.itemsize
    two_bytes = head[end - 1 : end + 1] == b"\r\n" and spare > 0
    return shape, dtype, end + two_bytes, two_bytes
