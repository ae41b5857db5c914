"""The baseline for lossless coding of floats."""

import io
import math
from dataclasses import dataclass

import numpy as np

from fringebench.coding.byte_reader import ByteReader, DamagedStream, varint
from fringebench.coding.codecs.base import CodecError, FieldCodec
from fringebench.holograms.hologram import Hologram
from fringebench.support.errors import FringebenchError

_LOSSLESS_ONLY = "it codes only without loss. Ask for lossless coding."


@dataclass(frozen=True)
class ShuffleZstd(FieldCodec):
    """Lossless float32: the bytes of the samples, sorted by their significance, through Zstandard.

    Options:
        level: Zstandard's trade of time for rate, 1 to 22.
    """

    level: int = 9

    def __post_init__(self) -> None:
        if not 1 <= self.level <= 22:
            raise FringebenchError(f"level is {self.level}. Give 1 to 22.")

    def version(self) -> str:
        from importlib.metadata import version

        return f"imagecodecs {version('imagecodecs')}"

    def lossy(self) -> bool:
        return False

    def precisions(self) -> tuple[str, ...]:
        return ("float32",)

    def working_bytes(self) -> int:
        # Of a complex sample: 8 in the payload or the result, and 2 in the plane of bytes at hand.
        return 10

    def encode(self, hologram: Hologram, setting: float, distance: float | None) -> bytes:
        raise CodecError(_LOSSLESS_ONLY)

    def decode(self, payload: bytes, shape: tuple[int, ...], is_complex: bool) -> np.ndarray:
        raise CodecError(_LOSSLESS_ONLY)

    def encode_lossless(self, samples: np.ndarray) -> bytes:
        """One Zstandard frame for each of a float's four bytes, the least significant first."""
        from imagecodecs import zstd_encode

        payload = io.BytesIO()
        for plane in _byte_planes(np.ascontiguousarray(samples, "<f4")):
            # With room of our own for the largest possible frame, imagecodecs makes no copy of it.
            room = np.empty(plane.size + plane.size // 128 + 1024, np.uint8)
            frame = zstd_encode(plane.copy(), self.level, out=room)  # type: ignore[arg-type]
            payload.writelines([varint(len(frame)), frame])
            del frame, room
        return payload.getvalue()

    def decode_lossless(self, payload: bytes, shape: tuple[int, int, int], dtype: np.dtype) -> np.ndarray:
        from imagecodecs import zstd_decode

        reader, samples = ByteReader(payload), np.empty(shape, "<f4")
        for plane in _byte_planes(samples):
            # A buffer of the known size, so that the frame's own claim allocates nothing.
            content = zstd_decode(reader.sized(), out=math.prod(shape))  # type: ignore[arg-type]
            if len(content) != plane.size:
                raise DamagedStream("a Zstandard frame has the wrong length")
            plane[:] = np.frombuffer(content, np.uint8)
            del content
        reader.finish()
        return samples


def _byte_planes(samples: np.ndarray) -> np.ndarray:
    return samples.view(np.uint8).reshape(-1, 4).T
