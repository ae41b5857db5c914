"""MAT files of versions 4 to 7. (Version 7.3 is HDF5.)

SciPy can tell neither whether a variable is complex nor what a struct holds without loading it, and cannot
read a window, so the few structures that lead to numeric arrays are walked here.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from fringebench.holograms.formats.stored import Index, Stored, decoded, join_parts, transposed, uncompressed
from fringebench.support.causes import decoding
from fringebench.support.reading import DEFLATE_RATIO, check_held

_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT = 1, 2
_COMPLEX, _LOGICAL = 0x800, 0x200
_ELEMENT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), start=6))
_V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_BLOCK = 2**20
_PADDING = 4096


def v4_byte_order(head: bytes) -> str | None:
    """The byte order, if `head` starts like a version 4 file, which has no signature."""
    for order, machine in (("<", 0), (">", 1000)) if len(head) > 20 else ():
        code, rows, cols, imaginary, length = struct.unpack(order + "5i", head[:20])
        known = 0 <= code - machine < 53 and code % 10 < 3 and imaginary in (0, 1) and min(rows, cols) >= 0
        if known and 1 < length <= 64 and head[19 + length : 20 + length] == b"\0":
            return order
    return None


def v4_arrays(path: Path) -> list[Stored]:
    arrays, size = [], path.stat().st_size
    with path.open("rb") as file:
        while (start := file.tell()) < size:
            head = file.read(84)
            if (order := v4_byte_order(head)) is None:
                raise ValueError("a variable has no valid header")
            code, rows, cols, imaginary, length = struct.unpack(order + "5i", head[:20])
            dtype = np.dtype(order + _V4_TYPES[code % 100 // 10])
            offset, part = start + 20 + length, rows * cols * dtype.itemsize
            parts = [(offset + number * part, dtype) for number in range(1 + imaginary)]
            if code % 10 == 0:
                name = head[20 : 19 + length].decode("latin-1")
                arrays.append(_plain_array(path, name, (rows, cols), _with_imag(dtype, imaginary), parts))
            file.seek(offset + len(parts) * part)
    return arrays


def v5_arrays(path: Path) -> list[Stored]:
    arrays: list[Stored] = []
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(128)
        order = "<" if header[126:] == b"IM" else ">"
        while (start := file.tell()) < size:
            tag = file.read(8)
            if not any(tag) and size - start <= _PADDING and not any(file.read()):
                break  # zeros that fill the last block
            element, length = struct.unpack(order + "II", tag)
            check_held(start + 8 + length, size, path)
            variable = _Variable(path, order, start, length if element == _COMPRESSED else None)
            # A variable without a name is MATLAB's own store of objects.
            arrays += [array for array in _walk(_Stream(file, variable), None) if array.name]
            file.seek(start + 8 + length)
    return arrays


def array_header(name: str, shape: tuple[int, ...], dtype: np.dtype, part: np.dtype) -> tuple[bytes, bytes]:
    """For writing version 5: what precedes an array's parts, and the tag that starts each of them."""

    def element(code: str, content: bytes) -> bytes:
        return tag(code, len(content)) + content + bytes(-len(content) % 8)

    def tag(code: str, length: int) -> bytes:
        return struct.pack("<II", {v: k for k, v in _ELEMENT_TYPES.items()}[code], length)

    code, length = part.str[1:], math.prod(shape) * part.itemsize
    flags = {v: k for k, v in _CLASSES.items()}[code] | {"c": _COMPLEX, "b": _LOGICAL}.get(dtype.kind, 0)
    description = (
        element("u4", struct.pack("<II", flags, 0))
        + element("i4", struct.pack(f"<{len(shape)}i", *shape))
        + element("i1", name.encode())
    )
    total = len(description) + (8 + length + -length % 8) * (2 if dtype.kind == "c" else 1)
    return struct.pack("<II", _MATRIX, total) + description, tag(code, length)


@dataclass(frozen=True)
class _Variable:
    path: Path
    order: str
    start: int
    packed: int | None  # its length in the file, if it is compressed


class _Stream:
    """The bytes of one variable, read forwards. What is skipped is inflated only if more is read after it."""

    def __init__(self, file: IO[bytes], variable: _Variable) -> None:
        self.file, self.variable, self.position = file, variable, 0
        self._inflater, self._inflated, self._left = zlib.decompressobj(), 0, variable.packed or 0
        file.seek(variable.start + 8)

    def read(self, count: int) -> bytes | bytearray:
        start, self.position = self.position, self.position + count
        if self.variable.packed is None:
            self.file.seek(self.variable.start + start)
            return self.file.read(count)
        while self._inflated < start:
            self._inflate(start - self._inflated)
        content = bytearray()
        while len(content) < count:
            content += self._inflate(count - len(content))
        return content

    def tag(self) -> tuple[int, int, int]:
        """An element's type and length, and the position of the next one."""
        (word,) = struct.unpack(self.variable.order + "I", self.read(4))
        if word >> 16:
            return word & 0xFFFF, word >> 16, self.position + 4
        (length,) = struct.unpack(self.variable.order + "I", self.read(4))
        return word, length, self.position + length + -length % 8

    def small(self, dtype: str) -> np.ndarray:
        """An element that describes an array."""
        _, length, end = self.tag()
        if length > _BLOCK:
            raise ValueError("an array's description is too long")
        content, self.position = self.read(length), end
        return np.frombuffer(content, self.variable.order + dtype)

    def verify(self) -> None:
        """Inflate the rest, for the checksum at the end."""
        while not self._inflater.eof:
            self._inflate(_BLOCK)

    def _inflate(self, most: int) -> bytes:
        packed = self._inflater.unconsumed_tail
        if not packed:
            packed = self.file.read(min(self._left, _BLOCK // 16))
            self._left -= len(packed)
        ended = self._inflater.eof
        content = self._inflater.decompress(packed, min(most, _BLOCK))
        if ended or not (packed or content):
            raise EOFError("a variable ends early")
        self._inflated += len(content)
        return content


def _walk(stream: _Stream, name: str | None) -> Iterator[Stored]:
    """The numeric arrays of the matrix element at the stream's position, which moves past it."""
    element, length, end = stream.tag()
    if element != _MATRIX:
        raise ValueError("an element is not an array")
    flags = int(stream.small("u4")[0]) if length else 0
    if (category := flags & 0xFF) in (_CELL, _STRUCT, *_CLASSES):
        shape = tuple(stream.small("i4").tolist())
        own_name = stream.small("u1").tobytes().decode("latin-1")
        name = own_name if name is None else name
        if category in _CLASSES:
            yield from _numeric(stream, name, shape, flags)
        else:
            for member in _member_names(stream, name, math.prod(shape), category):
                yield from _walk(stream, member)
    stream.position = end


def _member_names(stream: _Stream, name: str, count: int, category: int) -> Iterator[str]:
    if category == _CELL:
        return (f"{name}{{{number + 1}}}" for number in range(count))
    width, packed = int(stream.small("i4")[0]), stream.small("u1").tobytes().decode("latin-1")
    fields = [packed[at : at + width].partition("\0")[0] for at in range(0, len(packed), width or 1)]
    owners = (name if count == 1 else f"{name}({number + 1})" for number in range(count if fields else 0))
    return (f"{owner}.{field}" for owner in owners for field in fields)


def _numeric(stream: _Stream, name: str, shape: tuple[int, ...], flags: int) -> list[Stored]:
    variable, position, count = stream.variable, stream.position, 2 if flags & _COMPLEX else 1
    dtype = _with_imag(np.dtype(bool if flags & _LOGICAL else _CLASSES[flags & 0xFF]), count - 1)
    if flags & _LOGICAL and _ELEMENT_TYPES.get(stream.tag()[0]) == "i4":
        return []  # row numbers: Octave gives a sparse logical array the class of a full one
    if variable.packed is None:
        stream.position = position
        parts = [(variable.start + stream.position, stored) for stored in _parts(stream, shape, count)]
        return [_plain_array(variable.path, name, shape, dtype, parts)]
    check_held(math.prod(shape) // DEFLATE_RATIO, variable.packed, variable.path)
    absolute = variable.path.absolute()

    def decode() -> np.ndarray:
        array = np.empty(math.prod(shape), dtype)
        with decoding(variable.path), absolute.open("rb") as file:
            again = _Stream(file, variable)
            again.position = position
            for number, stored in enumerate(_parts(again, shape, count)):
                target = array.imag if number else array.real
                for start in range(0, array.size, _BLOCK):
                    block = target[start : start + _BLOCK]
                    block[:] = np.frombuffer(again.read(block.size * stored.itemsize), stored)
            again.verify()
        return array.reshape(shape, order="F")

    return [Stored(name, shape, dtype, decoded(decode), column_major=True, matlab=True)]


def _parts(stream: _Stream, shape: tuple[int, ...], count: int) -> Iterator[np.dtype]:
    """Move to the real part, then the imaginary one. Each is stored in the least type that holds it."""
    for _ in range(count):
        element, length, end = stream.tag()
        stored = np.dtype(stream.variable.order + _ELEMENT_TYPES[element])
        check_held(math.prod(shape) * stored.itemsize, length, stream.variable.path)
        if length > math.prod(shape) * stored.itemsize:
            raise ValueError("an array is longer than its shape")
        yield stored
        stream.position = end


def _plain_array(
    path: Path, name: str, shape: tuple[int, ...], dtype: np.dtype, parts: list[tuple[int, np.dtype]]
) -> Stored:
    real, *imaginary = (transposed(uncompressed(path, at, shape[::-1], stored)) for at, stored in parts)

    def read(index: Index) -> np.ndarray:
        return join_parts(real(index), imaginary[0](index), dtype) if imaginary else real(index)

    return Stored(name, shape, dtype, read, column_major=True, matlab=True)


def _with_imag(dtype: np.dtype, imaginary: int) -> np.dtype:
    return np.result_type(dtype, np.complex64) if imaginary else dtype
