"""A small trained network, in 16-bit integers, that corrects the linear prediction of a line's magnitudes.

It sees the logarithms of the rows that `context` keeps, and gives each place a new prediction from other
lines, weights for the two earlier levels in the line, and how sure it is. benchmarks/stft_train.py trains it.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fringebench.coding.stft import context as c
from fringebench.coding.stft.compiling import inlined, inner
from fringebench.coding.stft.regions import COSINE, GABOR, STAGGERED, WAVELET, Layout

# For each part, the summary and row of the inputs that are taken relative to the linear prediction.
_SHARED = [
    *map(tuple, c.REAL_TERMS[:-2, :2].tolist()),
    *((line, row) for line in (c.LOWER, c.ABOVE) for row in (c.BLURRED, c.EXPECTED, c.SECOND)),
    (c.ABOVE_LOWER, c.OVER_BLOCKS),
    (c.ABOVE_HIGHER, c.OVER_BLOCKS),
    (c.ABOVE_HIGHER, c.OWN),
    (c.LOWER_TWO, c.OVER_FREQUENCIES),
    (c.COLOUR, c.WIDE),
    *((c.SCRATCH, row) for row in (c.COLOUR_PAST, c.COLOUR_NEXT, c.OVER_BLOCK)),
]
_FOR_REAL = [
    (c.LOWER, c.FIRST),
    (c.ABOVE, c.FIRST),
    (c.ABOVE_LOWER, c.SECOND),
    (c.ABOVE_HIGHER, c.SECOND),
    (c.LOWER_TWO, c.OWN),
]
INPUTS = np.array([_SHARED + _FOR_REAL, _SHARED + list(map(tuple, c.IMAGINARY_TERMS[:-2, :2].tolist()))])
RELATIVE = INPUTS.shape[1]
LEVEL, FROM_ZERO, FROM_EDGE = range(RELATIVE, RELATIVE + 3)  # the other inputs of a place
LINE_INPUTS = 32
WIDTHS = (RELATIVE + 3, 16, 8, 4)  # all but the last are multiples of eight
ROWS = sum(WIDTHS)
SHAPES = 4
# An input or a hidden value counts 1024ths, a weight 8192ths, and so a sum 128ths.
INPUT_UNIT, WEIGHT_UNIT, SUM_UNIT = 1024, 8192, 128
LARGEST_SUM = 4095
FLOOR = 4  # added to a magnitude, so that zero has a logarithm
WEIGHTS_FILE = Path(__file__).with_name("trained.npz")


class Network(NamedTuple):
    """Weights are for each part. A layer's units follow those of the layer before."""

    weights: np.ndarray  # 2 x units x inputs
    line_weights: np.ndarray  # 2 x units x LINE_INPUTS; the last such input is constant, and gives a bias
    dense_from: np.ndarray  # for each shape, the least prediction that makes a place dense


@cache
def trained() -> dict[str, np.ndarray]:
    with np.load(WEIGHTS_FILE) as file:
        return dict(file)


def network(version: int) -> Network:
    """Version 1 of the stream has none, which is one without units."""
    if version == 1:
        return Network(np.zeros((2, 0, 0), np.int16), np.zeros((2, 0, 0), np.int16), np.zeros(0, np.int16))
    return Network(*(trained()[name] for name in Network._fields))


def fixed_inputs(layout: Layout, lines: int, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Room for the values of all units, and each line's inputs; those that the layout settles are filled in.

    A line's first inputs are left for the logarithms of the linear weights.
    """

    def octaves(numbers: np.ndarray | int) -> np.ndarray:
        return (np.asarray(numbers + 1, np.float32).view(np.int32) >> 13) - (127 << 10)

    def places(count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        """How far each is from frequency zero, and from the first place of its block."""
        place = np.arange(count) % (count if layout.family == WAVELET else size)
        zero = size // 2 if layout.family in (GABOR, STAGGERED) else 0
        return octaves(abs(place - zero)), octaves(np.minimum(place, 3))

    values, by_line = np.zeros((ROWS, length), np.int16), np.zeros((lines, LINE_INPUTS), np.int16)
    values[FROM_ZERO], values[FROM_EDGE] = places(length, layout.width)
    line = np.arange(lines)
    flags = (
        *(layout.family == family for family in (COSINE, WAVELET, STAGGERED)),
        layout.channel > 0,
        line == 0,
    )
    columns: tuple[np.ndarray | int, ...] = (
        *places(lines, layout.height),
        *(octaves(np.minimum(line // layout.height, 3)), octaves(layout.height), octaves(layout.width)),
        octaves(line),
        *(2 * INPUT_UNIT * flag for flag in flags),
        8 * INPUT_UNIT,
    )
    for column, value in enumerate(columns, len(c.REAL_TERMS)):
        by_line[:, column] = value
    return values, by_line


@inlined
def log(number: int) -> np.int32:
    """1024 log2, straight between powers of two. A float32 holds a number up to 2**24 exactly."""
    return (np.float32(min(number, 1 << 24)).view(np.int32) >> 13) - (127 << 10)


@inlined
def _power(exponent: int) -> int:
    """65536 times two to the power of some 128ths, from -16 to 8, straight between whole powers."""
    exponent = max(0, min(24 * SUM_UNIT, exponent + 16 * SUM_UNIT))
    return (SUM_UNIT + (exponent & 127)) << (exponent >> 7) >> 7


@inlined
def _times(value: int, weight: int) -> np.int16:
    return np.int16((np.int32(value) * np.int32(weight)) >> 16)


@inner
def gather(store: np.ndarray, starts: np.ndarray, part: int, base: np.ndarray, values: np.ndarray) -> None:
    """Fill the inputs that change from line to line."""
    level = values[LEVEL]
    for i in range(len(level)):
        level[i] = log(np.int32(base[i] + FLOOR)) - 8 * INPUT_UNIT
    for k in range(RELATIVE):
        row, target = store[starts[INPUTS[part, k, 0]] + INPUTS[part, k, 1]], values[k]
        for i in range(len(level)):
            target[i] = log(np.int32(row[i] + FLOOR)) - 8 * INPUT_UNIT - level[i]


@inner
def run(weights: np.ndarray, line_weights: np.ndarray, line_inputs: np.ndarray, values: np.ndarray) -> None:
    """From the first rows of `values`, the inputs, make the rest. Sums wrap round at 16 bits."""
    first, last = 0, WIDTHS[0]
    for unit in range(len(weights)):
        if unit == WIDTHS[1] or unit == WIDTHS[1] + WIDTHS[2]:
            first, last = last, WIDTHS[0] + unit
        sums, w, bias = values[WIDTHS[0] + unit], weights[unit], 0
        for k in range(LINE_INPUTS):
            bias += _times(line_inputs[k], line_weights[unit, k])
        for i in range(len(sums)):
            sums[i] = bias
        # Eight inputs at once, so that the compiled loop seldom stores.
        for k in range(0, last - first, 8):
            x = values[first + k :]
            w0, w1, w2, w3 = w[k], w[k + 1], w[k + 2], w[k + 3]
            w4, w5, w6, w7 = w[k + 4], w[k + 5], w[k + 6], w[k + 7]
            for i in range(len(sums)):
                low = _times(x[0, i], w0) + _times(x[1, i], w1) + _times(x[2, i], w2) + _times(x[3, i], w3)
                high = _times(x[4, i], w4) + _times(x[5, i], w5) + _times(x[6, i], w6) + _times(x[7, i], w7)
                sums[i] += low + high
        if unit < WIDTHS[1] + WIDTHS[2]:
            for i in range(len(sums)):
                sums[i] = max(0, min(sums[i], LARGEST_SUM)) << 3


@inner
def apply(
    dense_from: np.ndarray,
    values: np.ndarray,
    linear: np.ndarray,
    base: np.ndarray,
    before: np.ndarray,
    left: np.ndarray,
    sets: np.ndarray,
) -> None:
    """Turn the outputs into a new `base`, the weights of the earlier levels, and a set of tables."""
    for i in range(len(linear)):
        base[i] = min((linear[i] + FLOOR) * _power(values[ROWS - 4, i]) >> 16, c.LARGEST)
        before[i], left[i] = _power(values[ROWS - 3, i]), _power(values[ROWS - 2, i])
        shape = max(0, min(values[ROWS - 1, i] >> 7, SHAPES - 1))
        # The trellis search must know which places are dense, so the line's own levels have no say.
        guess = base[i] * (65536 + before[i] + left[i]) >> 16
        sets[i] = 2 * shape + (guess >= dense_from[np.uint32(shape)])
