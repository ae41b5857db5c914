"""OpenEXR files.

The header is read here: the library's bindings crash on a thumbnail, refuse comments that are not UTF-8, and
in some versions give no header without all the samples.
"""

import os
import struct
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from fringebench.holograms.formats.stored import Index, Stored
from fringebench.support.archives import open_stream
from fringebench.support.errors import FringebenchError
from fringebench.support.reading import check_held, check_size

MAGIC = b"v/1\x01"
_DEEP, _MULTIPART = 0x800, 0x1000
_TYPES = ("u4", "f2", "f4")


class ExrHeader(NamedTuple):
    top: int  # the number of the first row
    size: tuple[int, int]
    channels: dict[str, int]  # each one's place in `_TYPES`
    compression: int


def exr_header(path: Path) -> ExrHeader:
    with open_stream(path) as file:
        (flags,) = struct.unpack("<4xI", file.read(8))
        attributes = _attributes(file)
        if flags & _MULTIPART and _attributes(file):
            raise FringebenchError(f"{path} has several parts. Save one part a file.")
    if flags & _DEEP:
        raise FringebenchError(f"{path} is a deep picture, with many samples a pixel. Save it flat.")
    channels, listed = {}, attributes[b"channels"]
    while listed[:1] != b"\0":
        name, _, listed = listed.partition(b"\0")
        channels[name.decode()], *sampling = struct.unpack_from("<i4xii", listed)
        listed = listed[16:]
        if sampling != [1, 1]:
            raise FringebenchError(f"{path} has subsampled channels. Save it as RGB or grey.")
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    return ExrHeader(top, (bottom - top + 1, right - left + 1), channels, attributes[b"compression"][0])


def exr_arrays(path: Path) -> list[Stored]:
    """R, G and B as one array; any other channel as an array of its own name."""
    import Imath
    import OpenEXR

    top, size, channels, _ = exr_header(path)
    check_size(size, path)
    absolute = path.absolute()
    file = OpenEXR.InputFile(os.fspath(absolute))
    complete = file.isComplete()
    file.close()
    check_held(1, complete, path)

    def array_of(name: str, names: list[str]) -> Stored:
        def read(index: Index) -> np.ndarray:
            channel = names[index[2].start if len(index) == 3 else 0]
            lines = (top + index[0].start, top + index[0].stop - 1)
            source = OpenEXR.InputFile(os.fspath(absolute))
            try:
                content = source.channel(channel, Imath.PixelType(channels[channel]), *lines)
            finally:
                source.close()
            window = np.frombuffer(content, _TYPES[channels[channel]]).reshape(-1, size[1])[:, index[1]]
            return window[..., None] if len(index) == 3 else window

        dtype = np.result_type(*(_TYPES[channels[each]] for each in names))
        return Stored(name, size if len(names) == 1 else (*size, 3), dtype, read, picture=True)

    colour = [array_of("RGB", ["R", "G", "B"])] if {"R", "G", "B"} <= channels.keys() else []
    others = [name for name in channels if name not in (("R", "G", "B", "A") if colour else ("A",))]
    return colour + [array_of(name, [name]) for name in others or ([] if colour else channels)]


def _attributes(file: IO[bytes]) -> dict[bytes, bytes]:
    """One part's attributes, each cut to its first megabyte."""
    attributes = {}
    while name := _word(file):
        _word(file)  # its type
        (length,) = struct.unpack("<I", file.read(4))
        attributes[name] = file.read(min(length, 2**20))
        file.seek(length - len(attributes[name]), os.SEEK_CUR)
    return attributes


def _word(file: IO[bytes]) -> bytes:
    word = b""
    while (letter := file.read(1)) != b"\0":
        if not letter or len(word) > 255:
            raise EOFError("its header is incomplete")
        word += letter
    return word
