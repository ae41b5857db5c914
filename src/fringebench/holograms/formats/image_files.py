"""PNG, JPEG, BMP, PGM, TIFF and OpenEXR files. Samples keep the values and orientation of the file."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms.formats.stored import Index, Reader, Stored, decoded, uncompressed
from fringebench.support import images
from fringebench.support.errors import FringebenchError

_SEQUENCE = {"layout": "sequence"}
_BMP_SAMPLE_BYTES = {"L": 1, "BGR": 3, "BGRX": 4}


def picture_arrays(path: Path, form: str) -> list[Stored]:
    size, dtype, coloured = images.picture_header(path, form)
    shape = (*size, 3) if coloured else size
    absolute = path.absolute()
    read = _bmp_reader(path) if form == "bmp" else None
    read = read or decoded(lambda: images.without_alpha(images.decode_picture(absolute, form), path))
    return [Stored("", shape, dtype, read, picture=True)]


def _bmp_reader(path: Path) -> Reader | None:
    """A reader of windows, for the plain kinds of BMP."""
    with images.open_with_pillow(path, "bmp") as image:
        rows, (decoder, _, offset, arguments) = image.height, image.tile[0]
        bits = images.head_of(path)[28]
    if decoder != "raw" or _BMP_SAMPLE_BYTES.get(arguments[0], 0) * 8 != bits or not bits:
        return None
    width, (_, stride, direction) = bits // 8, arguments
    read_bytes = uncompressed(path, offset, (rows, stride), np.dtype(np.uint8))

    def read(index: Index) -> np.ndarray:
        down, across, *channels = index
        if direction < 0:
            down = slice(rows - down.stop, rows - down.start)
        window = read_bytes((down, slice(across.start * width, across.stop * width)))[::direction]
        return window.reshape(len(window), -1, width)[..., 2::-1][..., channels[0]] if channels else window

    return read


def netpbm_arrays(path: Path) -> list[Stored]:
    gap = rb"(?:\s|#[^\n]*\n)+"
    header = re.match(rb"P([56])" + 3 * (gap + rb"(\d+)") + rb"\s", images.head_of(path))
    if header is None:
        raise ValueError("its header is incomplete")
    form, cols, rows, peak = map(int, header.groups())
    shape = (rows, cols) if form == 5 else (rows, cols, 3)
    dtype = np.dtype("u1" if peak < 256 else ">u2")
    return [Stored("", shape, dtype, uncompressed(path, header.end(), shape, dtype), picture=True)]


def tiff_arrays(path: Path) -> list[Stored]:
    with images.open_tiff(path) as tiff:
        pages = [page for page in tiff.pages if not page.is_reduced]
        first = pages[0]
        for page in pages:
            images.check_tiff_page(page, path)
            if (page.shape, page.dtype) != (first.shape, first.dtype):
                raise FringebenchError(
                    f"The pages of {path} differ in size or type, so they are no sequence. Save them apart."
                )
        shape, dtype, _ = found = _tiff_page(first, path)
        readers = [found[2], *(_tiff_page(page, path, (shape, dtype))[2] for page in pages[1:])]
        series = tiff.series[0]
        if sum(length > 1 for length in series.shape[: -len(first.shape)]) > 1:
            raise FringebenchError(
                f"{path} is a stack with the axes {series.axes}. Save it with one page for each frame."
            )
        if series.size > first.size * len(pages):
            # ImageJ describes only the first page of a large stack.
            shape = (series.size // first.size, *first.shape)
            read = uncompressed(path, series.dataoffset, shape, dtype.newbyteorder(tiff.byteorder))
            return [Stored("", shape, dtype, read, picture=True, settings=_SEQUENCE)]
    if len(pages) == 1:
        return [Stored("", shape, dtype, readers[0](), picture=True)]
    # A decoded page stays for the next strips, but no more pages than make one hologram of phase steps.
    reader_of = functools.lru_cache(4)(lambda number: readers[number]())

    def read_pages(index: Index) -> np.ndarray:
        return np.stack([reader_of(number)(index[1:]) for number in range(len(readers))[index[0]]])

    return [Stored("", (len(pages), *shape), dtype, read_pages, picture=True, settings=_SEQUENCE)]


def _tiff_page(
    page: Any, path: Path, known: tuple[tuple[int, ...], np.dtype] | None = None
) -> tuple[tuple[int, ...], np.dtype, Callable[[], Reader]]:
    """A page's shape and type once decoded, and a function that makes a reader for it."""
    absolute, number = path.absolute(), page.index

    def decode() -> np.ndarray:
        with images.open_tiff(absolute) as tiff:
            return _tiff_samples(tiff.pages[number], path)

    shape, dtype = page.shape, page.dtype
    if page.photometric.name == "PALETTE" or _has_alpha(page):
        if known is None:
            samples = _tiff_samples(page, path)
            known = samples.shape, samples.dtype
        shape, dtype = known
    elif page.is_final and page.bitspersample == 8 * dtype.itemsize:
        read = uncompressed(path, page.dataoffsets[0], shape, dtype.newbyteorder(page.parent.byteorder))
        return shape, dtype, lambda: read
    return shape, dtype, lambda: decoded(decode)


def _tiff_samples(page: Any, path: Path) -> np.ndarray:
    samples = images.decode_tiff_page(page, path)
    return images.without_alpha(samples, path) if _has_alpha(page) else samples


def _has_alpha(page: Any) -> bool:
    return page.axes == "YXS" and page.shape[2] in (2, 4)


def exr_arrays(path: Path) -> list[Stored]:
    """R, G and B as one array; any other channel as an array of its own name."""
    import OpenEXR

    absolute = str(path.absolute())
    with OpenEXR.File(absolute, header_only=True) as described:
        if len(described.parts) != 1:
            raise FringebenchError(f"{path} has {len(described.parts)} parts. Save one part a file.")
    file = OpenEXR.InputFile(absolute)
    header, complete = file.header(), file.isComplete()
    file.close()
    images.check_held(1, complete, path)
    box, channels = header["dataWindow"], header["channels"]
    size = (box.max.y - box.min.y + 1, box.max.x - box.min.x + 1)
    if any((channel.xSampling, channel.ySampling) != (1, 1) for channel in channels.values()):
        raise FringebenchError(f"{path} has subsampled channels. Save it as RGB or grey.")

    def array_of(name: str, names: list[str]) -> Stored:
        types = [np.dtype(("u4", "f2", "f4")[channels[each].type.v]) for each in names]

        def read(index: Index) -> np.ndarray:
            which = index[2].start if len(index) == 3 else 0
            lines = (box.min.y + index[0].start, box.min.y + index[0].stop - 1)
            source = OpenEXR.InputFile(absolute)
            try:
                content = source.channel(names[which], channels[names[which]].type, *lines)
            finally:
                source.close()
            window = np.frombuffer(content, types[which]).reshape(-1, size[1])[:, index[1]]
            return window[..., None] if len(index) == 3 else window

        shape = size if len(names) == 1 else (*size, 3)
        return Stored(name, shape, np.result_type(*types), read, picture=True)

    colour = [array_of("RGB", ["R", "G", "B"])] if {"R", "G", "B"} <= channels.keys() else []
    others = [name for name in channels if name not in (("R", "G", "B", "A") if colour else ("A",))]
    return colour + [array_of(name, [name]) for name in others]
