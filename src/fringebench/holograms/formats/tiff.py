"""TIFF files: a picture, or a sequence with a page for each frame."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms.formats.stored import Index, Reader, Stored, decoded, uncompressed
from fringebench.support import tiffs
from fringebench.support.errors import FringebenchError
from fringebench.support.images import without_alpha
from fringebench.support.reading import check_held

_SEQUENCE = {"layout": "sequence"}
_PADDING_BYTES = 4096  # more than a writer leaves unused after a page's samples


def tiff_arrays(path: Path) -> list[Stored]:
    with tiffs.open_tiff(path) as tiff:
        pages = tiffs.full_pages(tiff)
        for page in pages:
            tiffs.check_tiff_page(page, path)
        if len({(_once_decoded(page), page.shape) for page in pages}) > 1:
            raise FringebenchError(
                f"The pages of {path} differ in size or type, so they are no sequence. Save them apart."
            )
        shape, dtype = _once_decoded(pages[0])
        readers = [_reader_maker(page, path) for page in pages]
        if len(pages) > 1:
            _refuse_hyperstack(*_described_stack(tiff, pages[0]), len(pages), path)
        elif (frames := _frames_after(tiff, pages[0], path)) > 1:
            stack, stored = (frames, *pages[0].shape), pages[0].dtype
            read = uncompressed(path, pages[0].dataoffsets[0], stack, stored.newbyteorder(tiff.byteorder))
            return [Stored("", stack, stored, read, picture=True, settings=_SEQUENCE)]
        else:
            return [Stored("", shape, dtype, readers[0](), picture=True)]
    # A decoded page stays for the next strips, but no more pages than make one hologram of phase steps.
    reader_of = functools.lru_cache(4)(lambda number: readers[number]())

    def read_pages(index: Index) -> np.ndarray:
        return np.stack([reader_of(number)(index[1:]) for number in range(len(readers))[index[0]]])

    return [Stored("", (len(pages), *shape), dtype, read_pages, picture=True, settings=_SEQUENCE)]


def _described_stack(tiff: Any, first: Any) -> tuple[list[int], str]:
    """The lengths of the axes along which the description stacks such pages, and the names of all axes."""
    try:
        series = tiff.series[0]
    except Exception:  # a description that makes no sense says nothing
        return [], ""
    return [length for length in series.shape[: -len(first.shape)] if length > 1], series.axes


def _refuse_hyperstack(lengths: list[int], axes: str, pages: int, path: Path) -> None:
    """Depths or channels would pass for frames, unless the file has just one axis of what is described."""
    if len(lengths) > 1 and pages not in lengths:
        raise FringebenchError(
            f"{path} is a stack with the axes {axes}. Save it with one page for each frame."
        )


def _frames_after(tiff: Any, page: Any, path: Path) -> int:
    """ImageJ and others give a large stack one page, and let the other frames follow its samples.

    A slice that was saved from a stack has the same description, but nothing follows it.
    """
    start = page.dataoffsets[0]
    others = [at for each in tiff.pages for at in (each.offset, *each.dataoffsets[:1])]
    others += [tag.valueoffset for tag in page.tags]
    room = min((at for at in others if at > start), default=path.stat().st_size) - start
    if page.compression != 1 or tiff.is_ome or room < page.nbytes + min(page.nbytes, _PADDING_BYTES):
        return 1
    lengths, axes = _described_stack(tiff, page)
    frames = math.prod(lengths)
    if frames == 1 and tiff.is_imagej:  # tifffile drops the description of a truncated stack
        frames = tiff.imagej_metadata.get("images", 1)
    check_held(frames * page.nbytes, room, path)
    _refuse_hyperstack(lengths, axes, frames, path)
    return frames


def _once_decoded(page: Any) -> tuple[tuple[int, ...], np.dtype]:
    """A page's shape and type with its palette applied, and without alpha."""
    if (palette := tiffs.palette_of(page)) is not None:
        return (page.imagelength, page.imagewidth, 3), palette.dtype
    if _has_alpha(page):
        return page.shape[:2] + (3,) * (page.shape[2] == 4), page.dtype
    return page.shape, page.dtype


def _reader_maker(page: Any, path: Path) -> Callable[[], Reader]:
    absolute, number, plain = path.absolute(), page.index, page.photometric != 3 and not _has_alpha(page)
    if plain and page.is_final and page.bitspersample == 8 * page.dtype.itemsize:
        read = uncompressed(
            path, page.dataoffsets[0], page.shape, page.dtype.newbyteorder(page.parent.byteorder)
        )
        return lambda: read

    def decode() -> np.ndarray:
        with tiffs.open_tiff(absolute) as tiff:
            samples = tiffs.decode_tiff_page(tiff.pages[number].aspage(), path)
        return samples if plain else without_alpha(samples, path)

    return lambda: decoded(decode)


def _has_alpha(page: Any) -> bool:
    return page.axes == "YXS" and page.shape[2] in (2, 4)
