"""The pages of a TIFF file, by their own tags. Descriptions, which editors leave stale, have no say here."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.reading import check_held, check_size

# The tags without which samples would be misread: size, type, layout, compression and palette.
_NEEDED_TAGS = {254, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 317, 320, 338, 339, 347, 530}
_NEEDED_TAGS |= set(range(322, 326))


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    """A `TiffFile`. Faults that tifffile only logs are errors here, if they could spoil the samples."""
    import tifffile

    def raise_faults(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        tag = re.search(r"TiffTag (\d+)", message)
        harmless = int(tag[1]) not in _NEEDED_TAGS if tag else "series" in message
        if record.levelno >= logging.ERROR and not harmless:
            raise ValueError(message.rpartition("> ")[2])
        return False

    tifffile.logger().addFilter(raise_faults)
    try:
        # Left to itself, tifffile would open the other files of an OME set, and guess ScanImage's pages.
        with decoding(path), tifffile.TiffFile(os.fspath(path), _multifile=False, is_scanimage=False) as tiff:
            yield tiff
    finally:
        tifffile.logger().removeFilter(raise_faults)


def full_pages(tiff: Any) -> list[Any]:
    """The pages that are no thumbnails or masks of another; all, if each says that it is one."""
    pages = [page.aspage() for page in tiff.pages]
    if not pages:
        raise EOFError("it has no page")
    return [page for page in pages if not (page.is_reduced or page.is_mask)] or pages


def check_tiff_page(page: Any, path: Path) -> None:
    check_size(page.shape, path)
    ends = [start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
    check_held(max(ends), path.stat().st_size, path)
    if not min(page.databytecounts):
        raise FringebenchError(f"{path} has strips or tiles that were never written. Save the whole picture.")
    if page.dtype is None:
        raise NotImplementedError(f"samples of {page.bitspersample} bits")
    if page.compression == 1:
        check_held(page.size * page.bitspersample // 8, sum(page.databytecounts), path)
    if page.photometric in (5, 8, 9, 10):
        raise FringebenchError(f"{path} is a CMYK or Lab picture. Save it as grey or RGB.")


def palette_of(page: Any) -> np.ndarray | None:
    """The colours of a palette page, as entries x 3."""
    if page.photometric != 3:
        return None
    palette = page.colormap.T
    # Writers widen 8-bit palettes by 256, by 257 or not at all.
    if palette.max() < 256:
        return palette.astype(np.uint8)
    if not (palette % 256).any() or not (palette % 257).any():
        return (palette >> 8).astype(np.uint8)
    return palette


def decode_tiff_page(page: Any, path: Path) -> np.ndarray:
    """A page as stored, but with its palette applied."""
    check_tiff_page(page, path)
    samples, palette = page.asarray(maxworkers=1), palette_of(page)
    if palette is None:
        return samples
    if "S" not in page.axes:
        return palette[samples.view(np.uint8) if samples.dtype == bool else samples]
    indices, alpha = np.moveaxis(samples, page.axes.index("S"), 0)
    return np.dstack([palette[indices], alpha.astype(palette.dtype)])
