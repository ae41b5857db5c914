"""Whether a picture file was compressed with loss, from its header."""

import io
from pathlib import Path
from typing import IO

from fringebench.holograms.formats.detect import format_of
from fringebench.holograms.formats.exr import exr_header
from fringebench.support.archives import open_stream
from fringebench.support.causes import decoding
from fringebench.support.tiffs import full_pages, open_tiff

_EXR_DWA, _EXR_B44, _EXR_HALF = (8, 9), (6, 7), 1
_TIFF_JPEG = (6, 7, 33007, 34892)
_LOSSLESS_FRAMES = (0xC3, 0xC7, 0xCB, 0xCF, 0xF7)  # predictive JPEG, and JPEG-LS
_LOSSY_FRAMES = (0xC0, 0xC1, 0xC2, 0xC5, 0xC6, 0xC9, 0xCA, 0xCD, 0xCE)


def lossy_coding(path: Path) -> str | None:
    """The name of the lossy coding that the samples went through, if the file tells of one."""
    form = format_of(path)
    if form == "jpeg":
        with decoding(path), open_stream(path) as file:
            return "JPEG" if _is_lossy_jpeg(file) else None
    if form == "tiff":
        with open_tiff(path) as tiff:
            page = full_pages(tiff)[0]
            if page.compression in _TIFF_JPEG:
                tiff.filehandle.seek(page.dataoffsets[0])
                return "JPEG" if _is_lossy_jpeg(tiff.filehandle) else None
    if form == "exr":
        with decoding(path):
            header = exr_header(path)
        # DWA leaves channels of other names exact, and B44 those of 32 bits.
        if header.compression in _EXR_DWA and {"R", "G", "B", "Y"} & {
            c.split(".")[-1] for c in header.channels
        }:
            return "DWA"
        if header.compression in _EXR_B44 and _EXR_HALF in header.channels.values():
            return "B44"
    return None


def _is_lossy_jpeg(file: IO[bytes]) -> bool:
    """Follows the segments from the start of a JPEG stream to the one that names its process."""
    file.read(2)
    while len(segment := file.read(4)) == 4 and segment[0] == 0xFF and segment[1] not in _LOSSY_FRAMES:
        if segment[1] in _LOSSLESS_FRAMES:
            return False
        file.seek(-3 if segment[1] == 0xFF else max(0, int.from_bytes(segment[2:]) - 2), io.SEEK_CUR)
    return True
