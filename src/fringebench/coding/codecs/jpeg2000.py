"""JPEG 2000 by OpenJPEG, standing in for the CTC's Kakadu."""

import io
import struct
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fringebench.coding.byte_reader import ByteReader, DamagedStream
from fringebench.coding.codecs.base import Knob, PictureCodec
from fringebench.support.errors import FringebenchError

_START, _SIZE, _COMMENT, _FIRST_TILE = 0xFF4F, 0xFF51, 0xFF64, 0xFF90


@dataclass(frozen=True)
class Jpeg2000(PictureCodec):
    """JPEG 2000 Part 1: OpenJPEG at 16 bits, with the CDF 9/7 wavelet (5/3 without loss).

    Ahar et al. 2015 and 2020 use `levels: 4`, `block: 64` and `bits: 8`.

    Options:
        levels: of the Mallat decomposition, 0 to 10; fewer are used where the picture is too small.
        block: the side of a code block: 4, 8, 16, 32 or 64, the most that the standard allows a square.
    """

    levels: int = 5
    block: Literal[4, 8, 16, 32, 64] = 64

    def __post_init__(self) -> None:
        if not 0 <= self.levels <= 10:
            raise FringebenchError(f"levels is {self.levels}. Give 0 to 10.")

    def version(self) -> str:
        from PIL import __version__, features

        return f"OpenJPEG {features.version('jpg_2000')} in Pillow {__version__}"

    def depth(self) -> int:
        return 16

    def precisions(self) -> tuple[str, ...]:
        return ("int16",)

    def working_bytes(self) -> int:
        return 32

    def knob(self, bits: int) -> Knob:
        return Knob(1e-4, _stored_bits(bits), logarithmic=True, is_rate=True)

    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        from PIL import Image

        options: dict[str, Any] = {
            "num_resolutions": min(self.levels + 1, min(picture.shape).bit_length()),
            "codeblock_size": (self.block, self.block),
            "comment": " ",
        }
        if setting is not None:
            ratio = _stored_bits(bits) / setting
            options |= {"irreversible": True, "quality_mode": "rates", "quality_layers": [ratio]}
        file = io.BytesIO()
        image = Image.fromarray(picture.astype(f"u{_stored_bits(bits) // 8}", copy=False))
        image.save(file, "JPEG2000", no_jp2=True, **options)
        return _without_comment(file.getvalue())

    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        # Not Image.open, which takes a picture of a large hologram's size for an attack.
        from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

        # OpenJPEG allocates by the sizes of the image and of its tiles, so they are checked first.
        start, marker, _, _, *sizes, components, depth = ByteReader(payload).unpack(">4H8IHB")
        expected = (_START, _SIZE, [*shape[::-1], 0, 0] * 2, 1, _stored_bits(bits) - 1)
        if (start, marker, sizes, components, depth) != expected:
            raise DamagedStream("a JPEG 2000 picture has the wrong size or depth")
        with Jpeg2KImageFile(io.BytesIO(payload)) as image:
            return np.asarray(image)


def _stored_bits(bits: int) -> int:
    return 8 if bits <= 8 else 16


def _without_comment(codestream: bytes) -> bytes:
    """OpenJPEG always writes one, and at low rates every byte counts."""
    place = 2
    while True:
        marker, length = struct.unpack_from(">HH", codestream, place)
        if marker == _COMMENT:
            return codestream[:place] + codestream[place + 2 + length :]
        if marker == _FIRST_TILE:
            return codestream
        place += 2 + length
