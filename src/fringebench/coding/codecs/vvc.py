"""VVC intra coding by VVenC."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fringebench.coding.codecs.base import CodecError, Knob
from fringebench.coding.external.ffmpeg import FfmpegCodec, decode_picture, run_ffmpeg

_DEPTH = 10
# ffmpeg hands VVenC 4:2:0 only, but the stream can still be 4:0:0. The rest drops headers made for video.
_GREY_STILL = "ChromaFormatIDC=400:GOPSize=1:IntraPeriod=1:AccessUnitDelimiter=0:HrdParametersPresent=0"
_SMALLEST_UNIT, _SMALLEST_SIDE = 8, 32
# ffmpeg gives VVenC room for 8 bits a sample, and fails beyond that. From this QP on, any picture fits.
_ALWAYS_FITS, _NO_ROOM = 24, "Error submitting video frame"


@dataclass(frozen=True)
class Vvc(FfmpegCodec):
    """VVC intra coding: VVenC at 10 bits, monochrome, tuned for squared error.

    Options:
        preset: VVenC's trade of time for rate, from `faster` to `slower`.
    """

    ENCODER = "libvvenc"

    preset: Literal["faster", "fast", "medium", "slow", "slower"] = "medium"

    def depth(self) -> int:
        return _DEPTH

    def knob(self, bits: int) -> Knob:
        unit = 2.0 ** (bits - 8)
        return Knob(63, 0, integer=True, steps=(unit * 2 ** (59 / 6), unit * 2 ** (-4 / 6)))

    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        assert setting is not None, "there is no lossless mode"
        padding = [(0, _padded(side) - side) for side in picture.shape]
        luma = np.pad(picture << (_DEPTH - bits), padding, mode="edge").astype("<u2")
        chroma = np.full(luma.size // 2, 1 << (_DEPTH - 1), "<u2")
        reading = {"format": "rawvideo", "pix_fmt": "yuv420p10le", "s": f"{luma.shape[1]}x{luma.shape[0]}"}
        writing = {
            "format": "vvc",
            "vcodec": self.ENCODER,
            "preset": self.preset,
            "vvenc-params": _GREY_STILL,
        }
        # QPA, on by default, moves bits to where the eye would miss them.
        quality = {"qp": round(setting), "qpa": 0}
        try:
            return run_ffmpeg(luma.tobytes() + chroma.tobytes(), reading, writing | quality)
        except CodecError as error:
            if setting >= _ALWAYS_FITS or _NO_ROOM not in str(error):
                raise
        return self.encode(picture, bits, setting + 3)

    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        rows, cols = map(_padded, shape)
        luma = decode_picture(payload, (rows, cols), _DEPTH, "vvc")[: shape[0], : shape[1]]
        shift = _DEPTH - bits
        return np.minimum((luma + (1 << shift) // 2) >> shift, (1 << bits) - 1)


def _padded(side: int) -> int:
    return max(side + -side % _SMALLEST_UNIT, _SMALLEST_SIDE)
