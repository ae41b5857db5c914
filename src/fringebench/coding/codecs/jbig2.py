"""JBIG2 (ITU-T T.88), lossless, with arithmetically coded generic regions."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fringebench.coding import container
from fringebench.coding.byte_reader import ByteReader, DamagedStream
from fringebench.coding.codecs.base import BilevelCodec
from fringebench.coding.frames.tiles import Window, read_tiles
from fringebench.support.errors import FringebenchError

_FILE_START = b"\x97JB2\r\n\x1a\n\x01"  # segments in sequence, and the number of pages follows
_LOSSLESS_REGION, _PAGE_INFORMATION, _END_OF_PAGE, _END_OF_FILE = 39, 48, 49, 51
_TEMPLATE_0 = struct.pack("B8b", 0, 3, -1, -3, -1, 2, -2, -2, -2)  # flags, and the nominal adaptive pixels
_END_OF_CODE = b"\xff\xac"
_BEFORE_CODE, _AFTER_CODE = 80, 24  # bytes, in a file of one region

_Page = list[tuple[Window, bytes]]  # each region's place and arithmetic code


@dataclass(frozen=True)
class Jbig2(BilevelCodec):
    """JBIG2's generic region coder, for binary holograms. It needs no other program."""

    def working_bytes(self) -> int:
        return 6

    def encode(self, picture: np.ndarray) -> bytes:
        from fringebench.coding.entropy.generic_region import encode_region

        return _tile_file(encode_region(picture), picture.shape)

    def decode(self, payload: bytes, shape: tuple[int, int]) -> np.ndarray:
        from fringebench.coding.entropy.generic_region import decode_region

        return decode_region(_code_of(payload, shape), shape)


def jbig2_file(stream: bytes) -> bytes:
    """The standard .jb2 file of a bitstream of `jbig2`: a page for each channel of each frame."""
    header, frames = container.unpack(stream)
    if (header.codec, header.built_in, header.family) != ("jbig2", True, "bilevel"):
        raise FringebenchError(
            f"This bitstream was coded by '{header.codec}'. A .jb2 file needs --codec jbig2."
        )
    pages = []
    for reader in map(ByteReader, frames):
        for _ in range(header.channels):
            tiles = read_tiles(reader, header.shape, header.tile_side)
            pages.append([(window, _code_of(payload, _shape_of(window))) for window, payload in tiles])
        reader.finish()
    return _file(pages, header.shape)


def _shape_of(window: Window) -> tuple[int, int]:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def _tile_file(code: bytes, shape: Sequence[int]) -> bytes:
    return _file([[((slice(0, shape[0]), slice(0, shape[1])), code)]], shape)


def _code_of(payload: bytes, shape: tuple[int, int]) -> bytes:
    code = bytes(payload[_BEFORE_CODE:-_AFTER_CODE])
    if payload != _tile_file(code, shape):
        raise DamagedStream("its JBIG2 segments do not describe this tile")
    return code


def _file(pages: list[_Page], shape: Sequence[int]) -> bytes:
    segments = []
    for number, regions in enumerate(pages, 1):
        # No resolution; lossless; not striped.
        segments.append((_PAGE_INFORMATION, number, struct.pack(">IIIIBH", shape[1], shape[0], 0, 0, 1, 0)))
        for window, code in regions:
            place = struct.pack(">IIIIx", *_shape_of(window)[::-1], window[1].start, window[0].start)
            segments.append((_LOSSLESS_REGION, number, place + _TEMPLATE_0 + code + _END_OF_CODE))
        segments.append((_END_OF_PAGE, number, b""))
    segments.append((_END_OF_FILE, 0, b""))
    body = b"".join(_segment(number, *segment) for number, segment in enumerate(segments))
    return _FILE_START + struct.pack(">I", len(pages)) + body


def _segment(number: int, kind: int, page: int, content: bytes) -> bytes:
    layout, long_page = (">IBxII", 0x40) if page > 255 else (">IBxBI", 0)
    return struct.pack(layout, number, kind | long_page, page, len(content)) + content
