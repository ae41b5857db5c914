"""The codec made for holograms. Its parts are in `fringebench.coding.stft`."""

from dataclasses import dataclass

import numpy as np

from fringebench.coding.codecs.base import FieldCodec
from fringebench.holograms.hologram import Hologram


@dataclass(frozen=True)
class Stft(FieldCodec):
    """Short-time Fourier coding of the field, with autofocus and trellis-coded quantisation."""

    def working_bytes(self) -> int:
        # The coefficients, and one channel while it is being focused, less the copy that is counted anyway.
        return 10

    def encode(self, hologram: Hologram, setting: float, distance: float | None) -> bytes:
        from fringebench.coding.stft.encoder import encode

        return encode(hologram, setting, distance)

    def decode(self, payload: bytes, shape: tuple[int, ...], is_complex: bool) -> np.ndarray:
        from fringebench.coding.stft.decoder import decode

        return decode(payload, shape, is_complex)

    def encode_phase(self, field: Hologram, setting: float, distance: float | None) -> bytes:
        from fringebench.coding.stft.phase_only import encode

        return encode(field, setting, distance)

    def decode_phase(self, payload: bytes, shape: tuple[int, ...], is_complex: bool) -> np.ndarray:
        from fringebench.coding.stft.phase_only import decode

        return decode(payload, shape)
