"""Binary PGM and PBM files, as outside programs read and write them."""

import re

import numpy as np

from fringebench.coding.codecs.base import CodecError

_NUMBER = rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})"


def pgm_bytes(picture: np.ndarray, bits: int) -> bytes:
    """A P5 file of unsigned rows x cols below `2**bits`."""
    rows, cols = picture.shape
    header = f"P5\n{cols} {rows}\n{2**bits - 1}\n".encode()
    return header + picture.astype(">u2" if bits > 8 else "u1").tobytes()


def read_pgm(content: bytes, shape: tuple[int, int], bits: int | None = None) -> np.ndarray:
    """The uint16 samples of a P5 file, which must have this shape, and this depth if one is given."""
    (maximum,), body = _split(content, b"P5", 3, shape)
    if bits is not None and maximum != 2**bits - 1:
        raise CodecError(f"the decoded PGM's largest value is {maximum}, not {2**bits - 1}. Keep the depth.")
    return _samples(body, ">u2" if maximum > 255 else "u1", shape).astype(np.uint16)


def pbm_bytes(picture: np.ndarray) -> bytes:
    """A P4 file of bool rows x cols; True is a set bit."""
    rows, cols = picture.shape
    return f"P4\n{cols} {rows}\n".encode() + np.packbits(picture, axis=1).tobytes()


def read_pbm(content: bytes, shape: tuple[int, int]) -> np.ndarray:
    """The bool samples of a P4 file, which must have this shape."""
    _, body = _split(content, b"P4", 2, shape)
    packed = _samples(body, "u1", (shape[0], -(-shape[1] // 8)))
    return np.unpackbits(packed, axis=1, count=shape[1]).view(bool)


def _split(content: bytes, magic: bytes, count: int, shape: tuple[int, int]) -> tuple[list[int], memoryview]:
    """The header's numbers after the size, and the samples' bytes."""
    header = re.match(magic + _NUMBER * count + rb"\s", content)
    if not header:
        raise CodecError(f"the decoded file is not a binary Netpbm picture. Write type {magic.decode()}.")
    cols, rows, *others = map(int, header.groups())
    if (rows, cols) != tuple(shape):
        raise CodecError(f"the decoded picture has shape {rows} x {cols}, not {shape[0]} x {shape[1]}.")
    return others, memoryview(content)[header.end() :]


def _samples(body: memoryview, dtype: str, shape: tuple[int, int]) -> np.ndarray:
    expected = shape[0] * shape[1] * np.dtype(dtype).itemsize
    if len(body) != expected:
        raise CodecError(f"the decoded picture has {len(body)} bytes of samples, not {expected}.")
    return np.frombuffer(body, dtype).reshape(shape)
