"""An array in a file, and the two ways to get at its samples."""

import functools
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.support.reading import check_held

Index = tuple[slice, ...]  # one slice for each axis, with a start, a stop and no step
Reader = Callable[[Index], np.ndarray]

_MAPPED_BYTES = 2**25


@dataclass(frozen=True)
class Stored:
    """An array with its axes in the order that its author saw them."""

    name: str  # the variable; empty where the format has no names
    shape: tuple[int, ...]
    dtype: np.dtype
    read: Reader
    column_major: bool = False
    matlab: bool = False  # a stack's axis comes last by custom
    picture: bool = False  # three equal channels are grey
    settings: Mapping[str, Any] = field(default_factory=dict)  # what the file says of itself
    address: str = ""  # another name that it answers to: its path in an HDF5 file
    verify: Callable[[], None] = lambda: None  # refuses faults that matter only if this array is chosen


def decoded(decode: Callable[[], np.ndarray]) -> Reader:
    """A reader for a format that must be decoded whole, which happens at the first read."""
    once = functools.cache(decode)
    return lambda index: once()[index]


def transposed(read: Reader) -> Reader:
    return lambda index: read(index[::-1]).T


def uncompressed(path: Path, offset: int, shape: tuple[int, ...], dtype: np.dtype) -> Reader:
    """A reader for samples that lie in C order from byte `offset` on."""
    check_held(offset + math.prod(shape) * dtype.itemsize, path.stat().st_size, path)
    path = path.absolute()

    def read(index: Index) -> np.ndarray:
        window = np.empty([cut.stop - cut.start for cut in index], dtype.newbyteorder("="))
        _copy_window(path, offset, shape, dtype, index, window)
        return window

    return read


def join_parts(real: np.ndarray, imaginary: np.ndarray, dtype: np.dtype) -> np.ndarray:
    joined = np.empty(real.shape, dtype)
    joined.real, joined.imag = real, imaginary
    return joined


def _copy_window(
    path: Path, offset: int, shape: tuple[int, ...], dtype: np.dtype, index: Index, window: np.ndarray
) -> None:
    # Mapped pages count as resident memory, so only a short stretch of the file is mapped at a time.
    slab = math.prod(shape[1:]) * dtype.itemsize
    step = max(1, _MAPPED_BYTES // slab)
    for done in range(0, len(window), step):
        start = offset + (index[0].start + done) * slab
        if slab > _MAPPED_BYTES:
            _copy_window(path, start, shape[1:], dtype, index[1:], window[done])
        else:
            part = window[done : done + step]
            part[...] = np.memmap(os.fspath(path), dtype, "r", start, (len(part), *shape[1:]))[:, *index[1:]]
