"""AV1 intra coding by libaom."""

from dataclasses import dataclass

import numpy as np

from fringebench.coding.codecs.base import Knob
from fringebench.coding.external.ffmpeg import FfmpegCodec, decode_picture, encode_picture
from fringebench.support.errors import FringebenchError

# `good` beat `allintra` in both time and squared error on holograms. Grey input makes a monochrome stream.
_FOR_SQUARED_ERROR = {"usage": "good", "tune": "psnr", "aq-mode": 0, "still-picture": 1}


@dataclass(frozen=True)
class Av1(FfmpegCodec):
    """AV1 still pictures: libaom at 12 bits, monochrome, tuned for squared error.

    Options:
        speed: libaom's `cpu-used`, from 0 (slowest and best) to 6.
    """

    ENCODER = "libaom-av1"

    speed: int = 4

    def __post_init__(self) -> None:
        if not 0 <= self.speed <= 6:
            raise FringebenchError(f"speed is {self.speed}. Give 0 to 6.")

    def depth(self) -> int:
        return 12

    def precisions(self) -> tuple[str, ...]:
        return ("int16",)

    def knob(self, bits: int) -> Knob:
        return Knob(63, 1, integer=True)

    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        quality = {"crf": 0, "aom-params": "lossless=1"} if setting is None else {"crf": round(setting)}
        options = {"vcodec": self.ENCODER, "cpu-used": self.speed, **_FOR_SQUARED_ERROR, **quality}
        return encode_picture(picture, bits, "obu", options)

    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        return decode_picture(payload, shape, bits, "obu")
