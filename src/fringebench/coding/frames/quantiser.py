"""From samples to the integers that an anchor codes, and back (CTC 4.1.3)."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fringebench.coding.byte_reader import ByteReader, DamagedStream, decimal
from fringebench.coding.frames.tiles import bands

_SEARCH_SAMPLES = 2**14
_SEARCH_STEPS = 24  # narrows Xmax to 1e-5 of the largest sample, under one step at 16 bits


@dataclass(frozen=True)
class Quantiser:
    """The uniform mid-rise quantiser of `2**bits` levels over `centre` ± `xmax`.

    The centre is 0 but for integers and phase. `xmax` is a float32; 0 marks a part that is all zero.
    """

    bits: int
    xmax: float
    centre: float = 0.0

    @property
    def step(self) -> float:
        return self.xmax / 2 ** (self.bits - 1)

    def codes(self, values: np.ndarray) -> np.ndarray:
        """The level of each value of rows x cols, counted from 0: uint16, or uint32 above 16 bits."""
        half = 2 ** (self.bits - 1)
        codes = np.empty(values.shape, np.uint16 if self.bits <= 16 else np.uint32)
        for band in bands(values.shape):
            levels = np.subtract(values[band], self.centre, dtype=np.float64)
            levels /= self.step or 1.0
            np.floor(levels, out=levels).clip(-half, half - 1, out=levels)
            codes[band] = np.add(levels, half, out=levels)
        return codes

    def values(self, codes: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """The middle of each level of rows x cols; for an integer type, the nearest value that it holds."""
        values = np.empty(codes.shape, dtype)
        for band in bands(codes.shape):
            middles = np.add(codes[band], 0.5 - 2 ** (self.bits - 1), dtype=np.float64)
            values[band] = nearest(middles * self.step + self.centre, values.dtype)
        return values

    def with_gain(self, gain: float) -> "Quantiser":
        """The quantiser of samples scaled by `gain`, which is the same as a wider range."""
        return replace(self, xmax=_single(self.xmax / gain))

    def pack(self) -> bytes:
        """All but the depth. The sign of Xmax says whether a centre follows."""
        if not self.centre:
            return struct.pack("<f", self.xmax)
        return struct.pack("<f", -self.xmax) + decimal(self.centre)

    @classmethod
    def unpack(cls, reader: ByteReader, bits: int) -> "Quantiser":
        (xmax,) = reader.unpack("<f")
        centre = reader.decimal() if xmax < 0 else 0.0
        if abs(xmax) + abs(centre) > 1e36:
            raise DamagedStream("its quantiser is out of range")
        return cls(bits, abs(xmax), centre)


def nearest(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Floats as `dtype`, rounded and clipped if that is an integer type."""
    if dtype.kind not in "iu":
        return values.astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    # The largest 64-bit integer is no double, and would round up past the limit.
    highest = limits.max if dtype.itemsize < 8 else np.nextafter(float(limits.max), 0)
    return np.rint(values, dtype=np.float64).clip(limits.min, highest).astype(dtype)


def ctc_quantiser(values: np.ndarray, bits: int) -> Quantiser:
    """The better of Xmax = max|x| and the Xmax of a golden-section search for least squared error."""
    widest = widest_quantiser(values, bits)
    if not widest.xmax:
        return widest
    tail, body, weight = _stand_in(values)

    def estimate(xmax: float) -> float:
        return _squared_error(tail, bits, xmax) + weight * _squared_error(body, bits, xmax)

    def exact(xmax: float) -> float:
        return sum(_squared_error(values[band], bits, xmax) for band in bands(values.shape))

    searched = _single(_golden_section(estimate, 0.0, widest.xmax))
    return Quantiser(bits, min(widest.xmax, searched, key=exact))


def widest_quantiser(values: np.ndarray, bits: int) -> Quantiser:
    """Xmax = max|x|, which clips nothing."""
    return Quantiser(bits, _single(max(-float(values.min()), float(values.max()))))


def spanning_quantiser(values: np.ndarray, bits: int) -> Quantiser:
    """Centred on the values, which it does not clip: a phase from 0 to 2π would use half of the widest."""
    low, high = float(values.min()), float(values.max())
    # Few digits make the centre short in the stream.
    centre = float(f"{(low + high) / 2:.4g}")
    return Quantiser(bits, _single(max(high - centre, centre - low, 1e-6 * abs(centre))), centre)


def integer_range(values: np.ndarray) -> tuple[int, int] | None:
    """The least and the greatest value if all are whole, as a camera's are even when saved as floats."""
    if values.dtype.kind == "f" and any(np.any(values[band] % 1) for band in bands(values.shape)):
        return None
    low, high = int(values.min()), int(values.max())
    # Further out, doubles cannot hold the middle between two levels.
    return (low, high) if max(-low, high) < 2**36 else None


def camera_quantiser(low: int, high: int, bits: int) -> Quantiser:
    """Integers from `low` to `high`, shifted by whole bits to fill the depth.

    None is lost unless they span more than `bits` bits. Filling the depth is what HM does inside, and it
    leaves room for the gain of rate control.
    """
    origin = 0 if low >= 0 and high < 2**bits else low
    step = 2.0 ** (max((high - origin).bit_length(), 8) - bits)
    return _from_origin(origin + max(step - 1, 0) / 2, step, bits)


def exact_quantiser(origin: int, bits: int) -> Quantiser:
    """The quantiser whose code of an integer is that integer less `origin`."""
    return _from_origin(origin, 1.0, bits)


def _from_origin(lowest_level: float, step: float, bits: int) -> Quantiser:
    half = 2 ** (bits - 1)
    return Quantiser(bits, half * step, lowest_level + (half - 0.5) * step)


def _single(xmax: float) -> float:
    """The nearest float32 that is not smaller."""
    single = np.float32(xmax)
    return abs(float(single if float(single) >= xmax else np.nextafter(single, np.float32(np.inf))))


def _squared_error(values: np.ndarray, bits: int, xmax: float) -> float:
    half = 2 ** (bits - 1)
    levels = np.multiply(values, half / xmax, dtype=np.float64)
    levels -= np.floor(levels).clip(-half, half - 1) + 0.5
    return float(np.square(levels, out=levels).sum()) * (xmax / half) ** 2


def _stand_in(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Few magnitudes with the error of all: the largest, which decide the overload, and a weighted draw."""
    if values.size <= 2 * _SEARCH_SAMPLES:
        return values.ravel(), np.empty(0), 0.0
    tail = np.zeros(_SEARCH_SAMPLES)
    for band in bands(values.shape):
        magnitudes = np.abs(values[band]).ravel()
        candidates = np.concatenate([tail, magnitudes[magnitudes > tail.min()]])
        tail = np.partition(candidates, -_SEARCH_SAMPLES)[-_SEARCH_SAMPLES:]
    # Multiples of the golden ratio spread evenly, and follow no period of the picture.
    places = (np.arange(_SEARCH_SAMPLES) * (math.sqrt(5) - 1) / 2 % 1 * values.size).astype(np.int64)
    body = np.abs(values[np.unravel_index(places, values.shape)])
    body = body[body <= tail.min()]
    return np.sort(tail), body, (values.size - tail.size) / max(body.size, 1)


def _golden_section(cost: Callable[[float], float], low: float, high: float) -> float:
    ratio = (math.sqrt(5) - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    left_cost, right_cost = cost(left), cost(right)
    for _ in range(_SEARCH_STEPS):
        if left_cost < right_cost:
            high, right, right_cost = right, left, left_cost
            left = high - ratio * (high - low)
            left_cost = cost(left)
        else:
            low, left, left_cost = left, right, right_cost
            right = low + ratio * (high - low)
            right_cost = cost(right)
    return left if left_cost < right_cost else right
