"""The compiled loops between the transforms. Arrays are contiguous, and complex ones are complex64.

A tile is a run of 8 rows that is stored column by column; an array of them is tiles x columns x 8.
"""

import math

import numpy as np

from fringebench.optics.angular import TILE_ROWS
from fringebench.support.jit import kernel

_loop = kernel(fastmath={"contract"}, error_model="numpy")
_exact_loop = kernel(error_model="numpy")

_MAGNITUDE = 2**31 - 1  # all bits of a float32 but its sign
# Taylor's series of the sine and the cosine, highest power first. Up to π/2 they hold single precision.
_SINE, _COSINE = (
    tuple(np.float32((-1) ** (power // 2) / math.factorial(power)) for power in range(highest, -1, -2))
    for highest in (11, 12)
)


@_loop
def phasors(room: np.ndarray, across: np.ndarray, distance: float, kernel: np.ndarray, start: int) -> None:
    """As `optics.angular._phasors`."""
    for line in range(len(across)):
        out, used = kernel[line, start : start + len(room)].view(np.float32), across[line]
        for at in range(len(room)):
            left = room[at] - used
            turns = -distance * math.sqrt(max(left, 0.0))
            half = np.float32(math.pi * (turns - np.rint(turns)))
            sine = cosine = np.float32(0)
            for term in _SINE:
                sine = sine * (half * half) + term
            for term in _COSINE:
                cosine = cosine * (half * half) + term
            sine *= half
            travels = np.float32(left > 0)
            out[2 * at] = travels * (cosine * cosine - sine * sine)
            out[2 * at + 1] = travels * (cosine + cosine) * sine


@_loop
def to_tiles(lines: np.ndarray, tiles: np.ndarray) -> None:
    """Fill `tiles` from the first rows of `lines`."""
    for tile in range(len(tiles)):
        rows, out = lines[TILE_ROWS * tile :].view(np.uint64), tiles[tile].reshape(-1).view(np.uint64)
        for col in range(tiles.shape[1]):
            for row in range(TILE_ROWS):
                out[TILE_ROWS * col + row] = rows[row, col]


@_loop
def add_turned(lines: np.ndarray, turns: np.ndarray, sums: np.ndarray, is_first: bool) -> None:
    """Add `lines`, repeated to the length of `turns` and multiplied by them, to `sums`; or set `sums`."""
    for row in range(len(sums)):
        line = lines[row]
        for start in range(0, len(turns), len(line)):
            out, factors = sums[row, start : start + len(line)], turns[start:]
            if is_first:
                for at in range(len(out)):
                    out[at] = line[at] * factors[at]
            else:
                for at in range(len(out)):
                    out[at] += line[at] * factors[at]


@_loop
def modulus_of_sum(lines: np.ndarray, sums: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to the modulus of `sums` plus `lines`, which are repeated to the same length."""
    for row in range(len(out)):
        line = lines[row]
        for start in range(0, out.shape[1], len(line)):
            target, rest = out[row, start : start + len(line)], sums[row, start:]
            for at in range(len(target)):
                value = line[at] + rest[at]
                target[at] = np.sqrt(value.real * value.real + value.imag * value.imag)


@_loop
def modulus(lines: np.ndarray, scale: np.float32, out: np.ndarray) -> None:
    """Set `out` to `scale` times the modulus of the first rows and columns of `lines`."""
    for row in range(len(out)):
        line, target = lines[row], out[row]
        for at in range(len(target)):
            target[at] = scale * np.sqrt(line[at].real * line[at].real + line[at].imag * line[at].imag)


@_exact_loop
def to_levels(
    values: np.ndarray, black: np.float32, gain: np.float32, top: np.float32, out: np.ndarray
) -> None:
    """As `optics.tones._to_levels`, to the same bits, for float32."""
    for at in range(len(values)):
        out[at] = np.int32(min(max((values[at] - black) * gain + np.float32(0.5), np.float32(0)), top))


@_exact_loop
def extremes(values: np.ndarray) -> tuple[float, float]:
    """The least and the greatest of a line of float32. If it holds NaN, so is one of them."""
    # With the other bits of negative numbers flipped, floats sort as integers, whose loops are vectorised.
    bits = values.view(np.int32)
    least, greatest = np.int32(_MAGNITUDE), np.int32(~_MAGNITUDE)
    for at in range(len(bits)):
        key = np.int32(bits[at] ^ (bits[at] >> 31 & _MAGNITUDE))
        least, greatest = min(least, key), max(greatest, key)
    ends = np.empty(2, np.int32)
    ends[0], ends[1] = least ^ (least >> 31 & _MAGNITUDE), greatest ^ (greatest >> 31 & _MAGNITUDE)
    return ends.view(np.float32)[0], ends.view(np.float32)[1]
