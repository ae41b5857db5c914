"""The compiled loop that multiplies lines of complex64 by a separable chirp."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from fringebench.support.jit import kernel

intrinsic: Any = extending.intrinsic  # untyped: its functions are not called as they are defined
_RUN = 4  # samples in a vector
_MAGNITUDE = 2**31 - 1  # all bits of a float32 but its sign


@intrinsic
def _multiply(typing: Any, source: Any, factors: Any, real: Any, imaginary: Any, target: Any) -> Any:
    """Store the 4 samples at the address `source`, times those at `factors` and one weight, at `target`.

    The compiler would first part real from imaginary, which takes longer than the products.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        parts, lanes = (ir.VectorType(kind, 2 * _RUN) for kind in (ir.FloatType(), ir.IntType(32)))
        start, chirp, end = (builder.inttoptr(arguments[at], parts.as_pointer()) for at in (0, 1, 4))

        def picked(vector: Any, pair: tuple[int, int]) -> Any:
            picks = [2 * sample + part for sample in range(_RUN) for part in pair]
            return builder.shuffle_vector(vector, vector, lanes(picks))

        def product(first: Any, second: Any) -> Any:
            crossed = builder.fmul(picked(second, (1, 1)), parts([-1.0, 1.0] * _RUN))
            crossed = builder.fmul(picked(first, (1, 0)), crossed, flags=["contract"])
            return builder.fadd(builder.fmul(first, picked(second, (0, 0))), crossed, flags=["contract"])

        weight = parts(None)
        for lane in range(2 * _RUN):
            weight = builder.insert_element(weight, arguments[2 + lane % 2], lanes.element(lane))
        weights = product(builder.load(chirp, align=1), weight)
        builder.store(product(builder.load(start, align=1), weights), end, align=1)

    return types.void(types.intp, types.intp, types.float32, types.float32, types.intp), generate


@kernel(error_model="numpy")
def weigh(lines: np.ndarray, down: np.ndarray, across: np.ndarray, out: np.ndarray, start: int) -> float:
    """Set `out[j, start + i]` to `lines[j, i] * down[i] * across[j]`. Arrays are contiguous.

    Returns the greatest magnitude among the real and imaginary parts that it read, or NaN if there was one.
    """
    peak, whole, factors = np.int32(0), len(down) - len(down) % _RUN, np.intp(down.ctypes.data)
    for col in range(len(across)):
        line, weighed, weight = lines[col, : len(down)], out[col, start:], across[col]
        source, target = np.intp(line.ctypes.data), np.intp(weighed.ctypes.data)
        for run in range(whole // _RUN):
            at = run * _RUN * 8
            _multiply(source + at, factors + at, weight.real, weight.imag, target + at)
        for row in range(whole, len(down)):
            weighed[row] = line[row] * (down[row] * weight)
        bits = line.view(np.int32)
        for at in range(len(bits)):
            peak = max(peak, np.int32(bits[at] & _MAGNITUDE))
    return float(np.int32(peak).view(np.float32))
