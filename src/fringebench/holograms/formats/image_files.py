"""PNG, JPEG, BMP and PGM files. Samples keep the values and orientation of the file."""

import re
from pathlib import Path

import numpy as np

from fringebench.holograms.formats.stored import Index, Reader, Stored, decoded, uncompressed
from fringebench.support import images
from fringebench.support.bitmaps import PaletteBitmap, palette_bitmap
from fringebench.support.reading import head_of

_BMP_SAMPLE_BYTES = {"BGR": 3, "BGRX": 4}


def picture_arrays(path: Path, form: str) -> list[Stored]:
    size, dtype, coloured = images.picture_header(path, form)
    shape = (*size, 3) if coloured else size
    absolute = path.absolute()
    read = _bmp_reader(path) if form == "bmp" else None
    read = read or decoded(lambda: images.without_alpha(images.decode_picture(absolute, form), path))
    return [Stored("", shape, dtype, read, picture=True)]


def _bmp_reader(path: Path) -> Reader | None:
    """A reader of windows, for the plain kinds of BMP."""
    if bitmap := palette_bitmap(path):
        return None if bitmap.run_lengths else _palette_reader(path, bitmap)
    with images.open_with_pillow(path, "bmp") as image:
        rows, (decoder, _, offset, arguments) = image.height, image.tile[0]
    if decoder != "raw" or arguments[0] not in _BMP_SAMPLE_BYTES:
        return None
    width, (_, stride, direction) = _BMP_SAMPLE_BYTES[arguments[0]], arguments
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
    gap = rb"(?:\s|#[^\n]*\n)+"
    header = re.match(rb"P([56])" + 3 * (gap + rb"(\d+)") + rb"\s", head_of(path))
    if header is None:
        raise EOFError("its header is incomplete")
    form, cols, rows, peak = map(int, header.groups())
    shape = (rows, cols) if form == 5 else (rows, cols, 3)
    dtype = np.dtype("u1" if peak < 256 else ">u2")
    return [Stored("", shape, dtype, uncompressed(path, header.end(), shape, dtype), picture=True)]
