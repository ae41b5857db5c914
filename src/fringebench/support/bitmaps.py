"""BMP pictures with a palette. Pillow drops a grey palette, and then mistakes the depth of the indices."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fringebench.support.reading import check_held, check_size, head_of

_OS2_HEADER = 12
_RUN_LENGTHS = {(1, 8), (2, 4)}  # (compression, bits)


@dataclass(frozen=True)
class PaletteBitmap:
    size: tuple[int, int]  # rows, cols
    bits: int
    offset: int  # of the first row, in bytes
    top_down: bool
    run_lengths: bool
    palette: np.ndarray  # entries x (red, green, blue)

    @property
    def stride(self) -> int:
        """The bytes of a row."""
        return (self.size[1] * self.bits + 31) // 32 * 4

    @property
    def is_black_and_white(self) -> bool:
        return self.palette.tolist() == [[0] * 3, [255] * 3]

    @property
    def counts(self) -> bool:
        """Whether each index is its own grey level."""
        return bool((np.arange(len(self.palette)) == self.palette.T).all())

    def levels(self) -> np.ndarray:
        """The sample for each of 256 indices: booleans, grey levels, or rows of three."""
        if self.is_black_and_white:
            return np.arange(256) > 0
        if self.counts:
            return np.arange(256, dtype=np.uint8)
        table = np.pad(self.palette, [(0, 256 - len(self.palette)), (0, 0)])
        return table[:, 0] if (table == table[:, :1]).all() else table

    def indices(self, rows: np.ndarray) -> np.ndarray:
        """From rows of bytes, an index for each of their samples and of their padding."""
        if self.bits in (1, 8):
            return rows if self.bits == 8 else np.unpackbits(rows, axis=1)
        shifts = np.arange(8 - self.bits, -1, -self.bits, dtype=np.int8).view(np.uint8)
        return ((rows[..., None] >> shifts) & (2**self.bits - 1)).reshape(len(rows), -1)


def palette_bitmap(path: Path) -> PaletteBitmap | None:
    """The header of a BMP; None if it has no palette."""
    head = head_of(path)
    offset, length = struct.unpack_from("<II", head, 10)
    cols, rows, bits = struct.unpack_from("<HH2xH" if length == _OS2_HEADER else "<ii2xH", head, 18)
    compression, count = struct.unpack_from("<I12xI", head, 30) if length >= 36 else (0, 0)
    check_size((abs(rows), cols), path)
    if bits not in (1, 2, 4, 8):
        return None
    if compression and (compression, bits) not in _RUN_LENGTHS:
        raise NotImplementedError(f"BMP compression {compression}")
    start, width, count = 14 + length, 3 if length == _OS2_HEADER else 4, min(count or 2**bits, 256)
    offset = offset if offset > start else start + width * count  # some writers leave the palette out of it
    count = min(count, (offset - start) // width)
    palette = np.frombuffer(head, np.uint8, count * width, start).reshape(count, width)[:, 2::-1]
    return PaletteBitmap((abs(rows), cols), bits, offset, rows < 0, bool(compression), palette)


def decode_bitmap(path: Path, bitmap: PaletteBitmap) -> np.ndarray:
    """rows x cols (x 3), with the palette applied."""
    rows, cols = bitmap.size
    content = memoryview(path.read_bytes())[bitmap.offset :]
    if bitmap.run_lengths:
        indices = _from_run_lengths(content, bitmap, path)
    else:
        check_held((rows - 1) * bitmap.stride + (cols * bitmap.bits + 7) // 8, len(content), path)
        padded = bytes(content) + bytes(3)  # the last row may lack its padding
        indices = bitmap.indices(np.frombuffer(padded, np.uint8, rows * bitmap.stride).reshape(rows, -1))
    return bitmap.levels()[indices[:: 1 if bitmap.top_down else -1, :cols]]


def _from_run_lengths(content: memoryview, bitmap: PaletteBitmap, path: Path) -> np.ndarray:
    (rows, cols), halves = bitmap.size, bitmap.bits == 4
    indices = bytearray(rows * cols)
    row = col = at = 0
    while row < rows and (row, col) < (rows - 1, cols):
        check_held(at + 2, len(content), path)
        count, code = content[at : at + 2]
        at += 2
        if count:
            run = bytes(divmod(code, 16) if halves else [code]) * count
        elif code > 2:  # so many indices follow, padded to a pair of bytes
            count, length = code, (code * bitmap.bits + 15) // 16 * 2
            check_held(at + length, len(content), path)
            run = bitmap.indices(np.frombuffer(content, np.uint8, length, at)[None]).tobytes()
            at += length
        elif code == 1:  # the end; what was not drawn has index 0
            break
        else:  # the row's end, or a jump
            row, col = (row + content[at + 1], col + content[at]) if code else (row + 1, 0)
            at += code
            continue
        count = max(0, min(count, cols - col))
        indices[row * cols + col : row * cols + col + count] = run[:count]
        col += count
    return np.frombuffer(indices, np.uint8).reshape(rows, cols)
