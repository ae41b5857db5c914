"""Built-in codecs that run programs which the user installs. Only PATH chooses them, never a bitstream."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from fringebench.coding.codecs.base import Codec, CodecError
from fringebench.coding.external.programs import find_program


@dataclass(frozen=True)
class OutsideCodec(Codec):
    # The names that each program may have, in the order in which they are tried.
    ENCODER: ClassVar[tuple[str, ...]]
    DECODER: ClassVar[tuple[str, ...]]
    SOURCE: ClassVar[str]  # where to get them

    def missing(self) -> str | None:
        absent = [min(names, key=len) for names in (self.ENCODER, self.DECODER) if not _find(names)]
        return f"{' and '.join(absent)} on PATH ({self.SOURCE})" if absent else None

    def files(self) -> tuple[Path, ...]:
        return tuple(found for found in map(_find, (self.ENCODER, self.DECODER)) if found)

    def version(self) -> str:
        """The encoder's name and a digest of both programs, which tells one build from another."""
        import hashlib

        if self.missing():
            return ""
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in self.files()))
        return f"{self.files()[0].name} {digest.hexdigest()[:8]}"

    def program(self, names: tuple[str, ...]) -> Path:
        if found := _find(names):
            return found
        raise CodecError(f"{min(names, key=len)} is not on PATH. Install it ({self.SOURCE}).")


def raw_bytes(picture: np.ndarray, bits: int) -> bytes:
    """Samples row by row, without a header: one byte each up to 8 bits, or else two, little-endian."""
    return picture.astype(_sample_type(bits)).tobytes()


def read_raw(content: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
    """The inverse of `raw_bytes`, as uint16."""
    if len(content) != shape[0] * shape[1] * _sample_type(bits).itemsize:
        raise CodecError(
            f"the decoder did not write a grey picture of {shape[0]} x {shape[1]} at {bits} bits."
        )
    return np.frombuffer(content, _sample_type(bits)).reshape(shape).astype(np.uint16)


def _sample_type(bits: int) -> np.dtype:
    return np.dtype("<u2" if bits > 8 else "u1")


def _find(names: tuple[str, ...]) -> Path | None:
    return next(filter(None, map(find_program, names)), None)
