"""The compiled pass that finds the values near a percentile."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from fringebench.support.jit import kernel

intrinsic: Any = extending.intrinsic  # untyped: its functions are not called as they are defined
_RUN = 64  # values that are compared at once: one for each bit of a mask


@intrinsic
def _compare(typing: Any, address: Any, low: Any, high: Any) -> Any:
    """Of 64 float32 at `address`: how many are below `low`, and a bit for each from `low` to `high`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        run, lanes = ir.VectorType(ir.FloatType(), _RUN), ir.VectorType(ir.IntType(32), _RUN)
        values = builder.load(builder.inttoptr(arguments[0], run.as_pointer()), align=1)

        def mask(relation: str, bound: Any) -> Any:
            first = builder.insert_element(run(None), bound, lanes.element(0))
            bounds = builder.shuffle_vector(first, first, lanes(None))
            return builder.bitcast(builder.fcmp_ordered(relation, values, bounds), ir.IntType(_RUN))

        below = mask("<", arguments[1])
        between = builder.and_(mask("<=", arguments[2]), builder.not_(below))
        return context.make_tuple(builder, signature.return_type, [builder.ctpop(below), between])

    return types.UniTuple(types.int64, 2)(types.intp, types.float32, types.float32), generate


@intrinsic
def _lowest_bit(typing: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


@kernel(error_model="numpy")
def sift(values: np.ndarray, low: np.float32, high: np.float32) -> tuple[int, np.ndarray]:
    """As `optics.tones._sift`, for contiguous float32. It is quick where few values lie between the two."""
    near, found, below = np.empty(len(values), np.float32), 0, 0
    whole, address = len(values) - len(values) % _RUN, np.intp(values.ctypes.data)
    for start in range(0, whole, _RUN):
        under, between = _compare(address + start * values.itemsize, low, high)
        below += under
        while between:
            near[found] = values[start + _lowest_bit(between)]
            found += 1
            between &= between - 1
    for value in values[whole:]:
        near[found] = value
        found += low <= value <= high
        below += value < low
    return below, near[:found].copy()
