"""Compiled loops that turn columns of complex64 into lines and back, a whole cache line at a time.

Tiles are those of `loops`. The compiler would move single samples, so the innermost steps are written as
LLVM's portable vectors. They stay in this file because numba's cache sees no change in another.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from fringebench.support.jit import kernel

intrinsic: Any = extending.intrinsic  # untyped: its functions are not called as they are defined
_loop = kernel(error_model="numpy")

_SIDE, _SAMPLE_BYTES = 8, 8  # a side of a square is a cache line, and the height of a tile
_ROWS_AHEAD, _COLUMNS_AHEAD = 16, 48
_INT = ir.IntType(32)
_FOUR_SAMPLES, _CACHE_LINE = ir.VectorType(ir.DoubleType(), 4), ir.VectorType(ir.DoubleType(), _SIDE)


@intrinsic
def _transpose_square(typing: Any, source: Any, source_stride: Any, target: Any, target_stride: Any) -> Any:
    """Transpose 8 x 8 samples from one address to another. Strides are in bytes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start, start_stride, end, end_stride = arguments

        def at(address: Any, stride: Any, row: int, col: int) -> Any:
            offset = builder.add(builder.mul(stride, stride.type(row)), stride.type(col * _SAMPLE_BYTES))
            return builder.inttoptr(builder.add(address, offset), _FOUR_SAMPLES.as_pointer())

        def mixed(first: Any, second: Any, *picks: list[int]) -> list[Any]:
            return [builder.shuffle_vector(first, second, ir.VectorType(_INT, 4)(pick)) for pick in picks]

        for left, top in ((0, 0), (0, 4), (4, 0), (4, 4)):
            rows = [builder.load(at(start, start_stride, top + row, left), align=1) for row in range(4)]
            upper, lower = (mixed(*pair, [0, 4, 2, 6], [1, 5, 3, 7]) for pair in (rows[:2], rows[2:]))
            for odd in range(2):
                for half, column in enumerate(mixed(upper[odd], lower[odd], [0, 1, 4, 5], [2, 3, 6, 7])):
                    builder.store(column, at(end, end_stride, left + 2 * half + odd, top), align=1)

    return types.void(*[types.intp] * 4), generate


@intrinsic
def _prefetch(typing: Any, address: Any) -> Any:
    """Ask for a cache line that will soon be read. Any address is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = builder.inttoptr(arguments[0], ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind)
        builder.call(prefetch, [pointer, _INT(0), _INT(2), _INT(1)])  # to read, into the second cache, data

    return types.void(types.intp), generate


@intrinsic
def _stream(typing: Any, source: Any, target: Any) -> Any:
    """Copy 8 samples to an aligned address, past the cache: memory is then not read before it is written."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start, end = (builder.inttoptr(address, _CACHE_LINE.as_pointer()) for address in arguments)
        store = builder.store(builder.load(start, align=1), end, align=64)
        store.set_metadata("nontemporal", builder.module.add_metadata([_INT(1)]))

    return types.void(types.intp, types.intp), generate


@intrinsic
def _finish_streams(typing: Any) -> Any:
    """Let other threads see what `_stream` wrote."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.fence("seq_cst")

    return types.void(), generate


@_loop
def columns_to_lines(patch: np.ndarray, first: int, lines: np.ndarray) -> None:
    """Set `lines[j, i]` to `patch[i, first + j]`. `patch` may have gaps, and `lines` may be longer."""
    rows, cols, stride = len(patch), len(lines), patch.strides[0]
    squared_rows = rows - rows % _SIDE if patch.strides[1] == _SAMPLE_BYTES else 0
    squared_cols = cols - cols % _SIDE
    source, target = np.intp(patch.ctypes.data) + first * _SAMPLE_BYTES, np.intp(lines.ctypes.data)
    for top in range(0, squared_rows, _SIDE):
        # The processor does not foresee reads that jump from row to row.
        for row in range(top + _ROWS_AHEAD, top + _ROWS_AHEAD + _SIDE):
            for col in range(0, cols + 1, _SIDE):
                _prefetch(source + row * stride + col * _SAMPLE_BYTES)
        for col in range(0, squared_cols, _SIDE):
            start = source + top * stride + col * _SAMPLE_BYTES
            end = target + col * lines.strides[0] + top * _SAMPLE_BYTES
            _transpose_square(start, stride, end, lines.strides[0])
    for top in range(0, rows, _SIDE):
        for col in range(squared_cols if top < squared_rows else 0, cols):
            for row in range(top, min(top + _SIDE, rows)):
                lines[col, row] = patch[row, first + col]


@_loop
def lines_to_columns(lines: np.ndarray, tiles: np.ndarray, first: int) -> None:
    """Make `lines` the columns of `tiles` from `first` on. `tiles` must be aligned to 64 bytes."""
    source, target = np.intp(lines.ctypes.data), np.intp(tiles.ctypes.data) + first * tiles.strides[1]
    for tile in range(len(tiles)):
        for col in range(len(lines)):
            start = source + col * lines.strides[0] + tile * _SIDE * _SAMPLE_BYTES
            _stream(start, target + tile * tiles.strides[0] + col * tiles.strides[1])
    _finish_streams()


@_loop
def from_tiles(tiles: np.ndarray, cols: int, lines: np.ndarray, start: int) -> None:
    """Copy the rows of `tiles`, up to `cols` columns of them, to those of `lines` from column `start` on."""
    cols, stride = min(cols, tiles.shape[1]), tiles.strides[1]
    squared = cols - cols % _SIDE
    for index in range(len(tiles)):
        tile, rows = tiles[index], lines[index * _SIDE :]
        source, target = np.intp(tile.ctypes.data), np.intp(rows.ctypes.data) + start * _SAMPLE_BYTES
        for col in range(0, squared, _SIDE):
            for ahead in range(col + _COLUMNS_AHEAD, col + _COLUMNS_AHEAD + _SIDE):
                _prefetch(source + ahead * stride)
            _transpose_square(source + col * stride, stride, target + col * _SAMPLE_BYTES, rows.strides[0])
        for col in range(squared, cols):
            for row in range(_SIDE):
                rows[row, start + col] = tile[col, row]
