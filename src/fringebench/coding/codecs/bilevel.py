"""Our own lossless codec for binary holograms."""

from dataclasses import dataclass

import numpy as np

from fringebench.coding.bilevel.taps import FAR_TAPS, NEAR_TAPS, REACH, choose_taps
from fringebench.coding.byte_reader import ByteReader, DamagedStream
from fringebench.coding.codecs.base import BilevelCodec
from fringebench.support.errors import FringebenchError

_VERSION = 1


@dataclass(frozen=True)
class Bilevel(BilevelCodec):
    """Our lossless coder of binary holograms: it predicts each sample from some 400 earlier ones."""

    def tile_side(self) -> int:
        return 2048

    def working_bytes(self) -> int:
        return 16

    def encode(self, picture: np.ndarray) -> bytes:
        from fringebench.coding.bilevel.model import encode_samples

        if max(picture.shape) > self.tile_side():
            raise FringebenchError(
                f"picture has shape {picture.shape}. Cut it into tiles of up to {self.tile_side()} a side."
            )
        taps = choose_taps(picture)
        return bytes([_VERSION]) + taps.astype(np.int8).tobytes() + encode_samples(picture, taps)

    def decode(self, payload: bytes, shape: tuple[int, int]) -> np.ndarray:
        from fringebench.coding.bilevel.model import decode_samples

        reader = ByteReader(payload)
        if (version := reader.varint(low=1)) != _VERSION:
            raise FringebenchError(f"its stream is of version {version}. Upgrade fringebench.")
        # The model's memory grows with the width, which a damaged header could make anything.
        if max(shape) > self.tile_side():
            raise DamagedStream("a tile is too large")
        taps = np.frombuffer(reader.view(2 * (NEAR_TAPS + FAR_TAPS)), np.int8).reshape(-1, 2)
        up, right = taps.T
        if np.any((up < 0) | (right < -REACH) | ((up == 0) & (right >= 0))):
            raise DamagedStream("it predicts from a sample that is not yet known")
        return decode_samples(reader.rest(), taps, shape)
