"""HEVC intra coding by x265, standing in for the CTC's HM."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from fringebench.coding.codecs.base import Knob
from fringebench.coding.external.ffmpeg import FfmpegCodec, decode_picture, encode_picture, format_depth
from fringebench.coding.external.programs import scratch_folder

Preset = Literal[
    "ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow", "placebo"
]

# x265's defaults are tuned for the eye, and lose 0.6-0.9 dB of SNR to HM. Its banner would cost 2 kB.
_FOR_SQUARED_ERROR = "psy-rd=0:psy-rdoq=0:aq-mode=0:rdoq-level=2:ipratio=1:keyint=1:info=0"
# Threads would change the bytes. Parts and tiles run side by side instead.
_ONE_THREAD = "pools=none:frame-threads=1:wpp=0:log-level=error"
_SMALLEST_SIDE = 16
# At 12 bits and QP 50 or 51, x265 writes streams that decode to noise. The gain reaches lower rates instead.
_COARSEST_QP = 48
# A bright zero order leaves the rest of the object plane few grey levels, so high rates need fine steps.
_FINEST_QP = -18
# Below this, x265's quantiser can overflow at a strong edge, which shows as a gross error.
_FINEST_SAFE_QP = -8
_GROSS_ERROR = 32


@dataclass(frozen=True)
class Hevc(FfmpegCodec):
    """HEVC intra coding: x265 at 12 bits, tuned for squared error. It stands in for the CTC's HM at 16.

    Options:
        preset: x265's trade of time for rate, from `ultrafast` to `placebo`.
    """

    ENCODER = "libx265"

    preset: Preset = "medium"

    def depth(self) -> int:
        return 12

    def precisions(self) -> tuple[str, ...]:
        return ("int16",)

    def knob(self, bits: int) -> Knob:
        unit = 2.0 ** (format_depth(bits) - 8)
        finest = _FINEST_QP if format_depth(bits) == 12 else 0
        return Knob(
            _COARSEST_QP, finest, integer=True, steps=(unit * _step(_COARSEST_QP), unit * _step(finest))
        )

    def sample_block(self) -> int:
        return 128

    def working_bytes(self) -> int:
        return 48

    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        qp = None if setting is None else round(setting)
        payload = self._run(picture, bits, qp)
        if qp is not None and qp < _FINEST_SAFE_QP:
            error = self.decode(payload, picture.shape, bits).astype(np.int16) - picture.astype(np.int16)
            if np.abs(error).max() > _GROSS_ERROR:
                return self.encode(picture, bits, min(qp + 3, _FINEST_SAFE_QP))
        return payload

    def _run(self, picture: np.ndarray, bits: int, qp: int | None) -> bytes:
        rows, cols = _padded(picture.shape)
        padded = np.pad(picture, [(0, rows - picture.shape[0]), (0, cols - picture.shape[1])], mode="edge")
        with scratch_folder() as folder:
            quality = "lossless=1" if qp is None else _quantiser_options(qp, folder)
            parameters = f"{quality}:{_FOR_SQUARED_ERROR}:{_ONE_THREAD}"
            options = {"vcodec": "libx265", "preset": self.preset, "x265-params": parameters}
            return encode_picture(padded, bits, "hevc", options, folder)

    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        return decode_picture(payload, _padded(shape), bits, "hevc")[: shape[0], : shape[1]]


def _quantiser_options(qp: int, folder: Path) -> str:
    """x265 stops at QP 0, where HEVC at 12 bits goes on. Flat scaling lists halve the step of a higher QP."""
    if qp >= 0:
        return f"qp={qp}"
    halvings = -(qp // 6)
    entry = f"{16 >> halvings},"
    names = itertools.product((4, 8, 16, 32), ("INTRA", "INTER"), ("LUMA", "CHROMAU", "CHROMAV"))
    lists = [(f"{mode}{side}X{side}_{plane}", min(side, 8) ** 2) for side, mode, plane in names]
    (folder / "lists").write_text(
        "".join(f"{n} =\n{entry * count}\n{n}_DC =\n{entry}\n" for n, count in lists)
    )
    # Decisions must weigh rate as at the true step: x265's two tables of multipliers for 12 bits, shifted.
    true_qps = range(-6 * halvings, 70 - 6 * halvings)
    for_sad = [16 * 2 ** (true / 6 - 2) for true in true_qps]
    for_sse = [256 * 0.038 * math.exp(0.234 * true) for true in true_qps]
    (folder / "lambdas").write_text("".join(f"{value:.6f}\n" for value in for_sad + for_sse))
    return f"qp={qp + 6 * halvings}:scaling-list=lists:lambda-file=lambdas"


def _step(qp: int) -> float:
    """In grey levels of 8 bits."""
    return 2 ** ((qp - 4) / 6)


def _padded(shape: tuple[int, ...]) -> tuple[int, int]:
    return max(shape[0], _SMALLEST_SIDE), max(shape[1], _SMALLEST_SIDE)
