"""Fourier transforms. This is the one module that knows which library computes them.

A 2-D transform is made of 1-D ones, a cache-sized block of lines at a time. That beats FFTW's own
2-D plans unless they are measured, which takes seconds and gives bytes that vary from run to run.
"""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterable
from functools import cache, lru_cache, partial
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from fringebench.optics.lines import gather_columns, lines_per_block, scatter_columns, share, spans

# Smaller fields go through NumPy. The two round differently, so moving this would change bitstreams.
FFTW_SAMPLES = 2**21
# A long line costs nearly twice as much for each sample as a short one.
_LONG_LENGTH, _SHORT_LENGTH = 2**13, 2**11
_LOADING = threading.Lock()

Factors = tuple[np.ndarray, np.ndarray]  # one for each row, one for each column


def complex_type(dtype: DTypeLike) -> np.dtype:
    """complex64 if it holds every value of `dtype`, else complex128."""
    return np.dtype(np.complex64 if np.can_cast(dtype, np.complex64) else np.complex128)


class BlockTransform:
    """Transforms of a block of lines, between buffers of its own. One thread uses it at a time.

    `forward()` takes `signal`, which starts as zeros and is kept, to `spectrum`. `backward()` takes
    `spectrum` to `result`. Each gives the plain sum of the DFT times `gain_of`. `image_shape`, of the whole
    field, decides between NumPy and FFTW.
    """

    forward: Callable[[], object]
    backward: Callable[[], object]

    def __init__(
        self, length: int, dtype: np.dtype, image_shape: tuple[int, ...], lines: int | None = None
    ) -> None:
        shape = (lines or lines_per_block(length), length)
        self.signal, self.spectrum = _aligned_zeros(shape, dtype), _aligned_zeros(shape, dtype)
        self.result = aligned_empty(shape, dtype)
        if math.prod(image_shape) < FFTW_SAMPLES:
            # With no normalisation, NumPy would compute single precision in double, which is slower.
            self.forward = partial(np.fft.fft, self.signal, norm="ortho", out=self.spectrum)
            self.backward = partial(np.fft.ifft, self.spectrum, norm="ortho", out=self.result)
        else:
            self.forward = _plan(self.signal, self.spectrum, 1, "FFTW_FORWARD")
            self.backward = _plan(self.spectrum, self.result, 1, "FFTW_BACKWARD")

    @staticmethod
    def gain_of(length: int, image_shape: tuple[int, ...]) -> float:
        return length**-0.5 if math.prod(image_shape) < FFTW_SAMPLES else 1.0


class PrunedTransform:
    """As `BlockTransform`, for lines that are zero after their first `length // radix` samples.

    Their DFT is `radix` short ones that stay in the fastest cache, one for each remainder of the frequency.
    `signal` is that short, and `spectrum` holds the frequency `radix·m + r` at [r, m], flattened.
    """

    def __init__(self, length: int, dtype: np.dtype, radix: int) -> None:
        shape = (lines_per_block(length), radix, length // radix)
        self.signal = np.zeros((shape[0], shape[2]), dtype)
        self._work, spectrum = _aligned_zeros(shape, dtype), _aligned_zeros(shape, dtype)
        self.spectrum, self.result = spectrum.reshape(-1, length), self._work.reshape(-1, length)
        self._twiddles = _twiddles(length, radix, dtype)
        self._short_forward = _plan(self._work, spectrum, 2, "FFTW_FORWARD")
        self._short_backward = _plan(spectrum, self._work, 2, "FFTW_BACKWARD")
        self._merge = _plan(self._work, self._work, 1, "FFTW_BACKWARD")

    @staticmethod
    def radix_for(length: int, extent: int, image_shape: tuple[int, ...]) -> int:
        """The radix for lines of which `extent` samples are not zero; 1 where pruning gains nothing."""
        if math.prod(image_shape) < FFTW_SAMPLES or length < _LONG_LENGTH:
            return 1
        # A short line is a multiple of 8 samples, so that it fills whole cache lines.
        fitting = (r for r in (16, 8, 4) if length % (8 * r) == 0 and extent <= length // r <= _SHORT_LENGTH)
        return next(fitting, 1)

    def forward(self) -> None:
        np.multiply(self.signal[:, None], self._twiddles[0], out=self._work)
        self._short_forward()

    def backward(self) -> None:
        self._short_backward()
        self._work *= self._twiddles[1]
        self._merge()


@lru_cache(maxsize=2)
def _twiddles(length: int, radix: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """Forward and backward."""
    factors = np.exp(-2j * np.pi / length * np.outer(range(radix), range(length // radix))).astype(dtype)
    return factors, factors.conj()


def _plan(source: np.ndarray, target: np.ndarray, axis: int, direction: str) -> Callable[[], object]:
    with _LOADING:
        planner = _pyfftw().FFTW
    return planner(source, target, (axis,), direction, flags=("FFTW_ESTIMATE",), threads=1).execute


@cache
def _pyfftw() -> Any:
    """pyFFTW's extension module alone, if it can be had: the package imports SciPy, which takes 0.3 s."""
    package = None if "pyfftw" in sys.modules else find_spec("pyfftw")
    spec = package and PathFinder.find_spec("pyfftw.pyfftw", package.submodule_search_locations)
    # On Windows, the package first has to say where its DLLs are.
    if spec and spec.loader and os.name == "posix":
        extension = module_from_spec(spec)
        spec.loader.exec_module(extension)
        sys.modules.pop(spec.name, None)  # a later `import pyfftw` then finds it in the usual way
        return extension
    return import_module("pyfftw")


def _aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    array = aligned_empty(shape, dtype)
    array.view(np.uint8).fill(0)
    return array


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Aligned to 64 bytes. FFTW picks its code by the alignment, so the bytes of a result depend on it."""
    size = math.prod(shape) * dtype.itemsize
    raw = np.empty(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def fft2(array: np.ndarray, *, overwrite: bool = False) -> np.ndarray:
    """`numpy.fft.fft2`. Single precision stays single. With `overwrite`, `array` may hold the result."""
    return _over_planes(np.asarray(array), False, overwrite)


def ifft2(array: np.ndarray, *, overwrite: bool = False) -> np.ndarray:
    """`numpy.fft.ifft2`, as `fft2`."""
    return _over_planes(np.asarray(array), True, overwrite)


def _over_planes(array: np.ndarray, inverse: bool, overwrite: bool) -> np.ndarray:
    out = result_buffer(array, array.shape, overwrite)
    for index in np.ndindex(array.shape[:-2]):
        weighted_dft(array[index], out[index], inverse=inverse)
    return out


def result_buffer(array: np.ndarray, shape: tuple[int, ...], overwrite: bool) -> np.ndarray:
    """A complex array of `shape` in the precision of `array`: itself, if that is allowed and it fits."""
    dtype = complex_type(array.dtype)
    fits = array.shape == shape and array.dtype == dtype and array.flags.writeable
    return array if overwrite and fits else np.empty(shape, dtype)


def weighted_dft(
    patch: np.ndarray,
    out: np.ndarray,
    *,
    origin: tuple[int, int] = (0, 0),
    inverse: bool = False,
    before: Factors | None = None,
    after: Factors | None = None,
) -> np.ndarray:
    """Fill `out` with `outer(*after) * DFT(outer(*before) * field)`, in NumPy's scaling.

    The field has the shape of `out`, and is zero but for `patch` at `origin`. `out` may be `patch`. If
    it is real, it gets the modulus.
    """
    dtype = complex_type(out.dtype)
    width = patch.shape[1]
    middle = out[:, :width] if out.dtype.kind == "c" else np.empty((out.shape[0], width), dtype)
    # Columns go first: they are the costly direction, and only the patch's own are not zero.
    for axis, source, target in ((0, patch, middle), (1, middle, out)):
        length = out.shape[axis]
        inside = slice(origin[axis], origin[axis] + patch.shape[axis])
        scale = (1 / length if inverse else 1) / BlockTransform.gain_of(length, out.shape)
        weights = (np.ones(length) if before is None else before[axis])[inside] * scale
        last = None if after is None else after[axis].astype(dtype)
        _pass(source, target, axis, inside, weights.astype(dtype), last, inverse, out.shape)
    return out


def _pass(
    source: np.ndarray,
    target: np.ndarray,
    axis: int,
    inside: slice,
    before: np.ndarray,
    after: np.ndarray | None,
    inverse: bool,
    shape: tuple[int, ...],
) -> None:
    def run(blocks: Iterable[slice]) -> None:
        plan = BlockTransform(shape[axis], before.dtype, shape)
        start, end = (plan.spectrum, plan.result) if inverse else (plan.signal, plan.spectrum)
        for block in blocks:
            lines = source[block] if axis else gather_columns(source, block)
            loaded, done = start[: len(lines), inside], end[: len(lines)]
            loaded[...] = lines
            loaded *= before
            (plan.backward if inverse else plan.forward)()
            if after is not None:
                done *= after
            if not axis:
                scatter_columns(target, block, done)
            elif target.dtype.kind == "c":
                target[block] = done
            else:
                np.abs(done, out=target[block])

    share(run, spans(source.shape[1 - axis], lines_per_block(shape[axis])))
