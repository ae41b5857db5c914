"""The probability of each sample, and its arithmetic coding. One loop writes and reads, all in integers.

A binary hologram is the sign of a band-limited field, so a weighted sum of many earlier samples predicts it
better than a table of few. Fringes turn and tighten across a hologram, so each strip of columns adds weights
of its own to the shared ones. Three tables of contexts then correct what a sum cannot express.

Every number here is part of version 1 of the stream. Log odds are natural logarithms.
"""

import math
from functools import cache

import numpy as np
from numba.extending import register_jitable
from numpy import int32

from fringebench.coding.bilevel.taps import FAR_TAPS, NEAR_TAPS, REACH
from fringebench.coding.byte_reader import DamagedStream
from fringebench.support.jit import kernel

# The window is 16 rows by 25 columns, with two features for each sample: its sign and its surprise. Features
# are stored column by column, which makes any window one run of memory and its sums vector instructions.
_ROWS, _SIDE = 16, 12
_COLUMN = 2 * _ROWS
_WINDOW = (2 * _SIDE + 1) * _COLUMN
_STRIP = 16  # columns that share local weights, and are learned from together

_MOST_ODDS = 12 * 256  # log odds, in 1/256
_MOST_WEIGHT = 2**26 - 1  # in 2**-24; a shared and a local weight together fit 16 bits in 2**-12
_SHORT, _MEDIUM = 6, 11  # near taps in the first two contexts; the third has all
_LOW, _HIGH, _CODE, _POSITION = range(4)  # the registers of the arithmetic coder
_CODE_BYTES = 4

# Reference counting would cost more than the coding, so compiled code allocates nothing.
_inner = register_jitable(_nrt=False, error_model="numpy")


def encode_samples(picture: np.ndarray, taps: np.ndarray) -> bytes:
    """The arithmetic code of bool rows x cols, given the (rows up, columns right) of each tap."""
    signs = _blank_signs(picture.shape)
    signs[REACH:, REACH:-REACH] = np.where(picture, np.int8(1), np.int8(-1))
    # No sample costs more than the coder's four bytes. Pages that are never written take no memory.
    code = np.empty(_CODE_BYTES * (picture.size + 1), np.uint8)
    registers = np.array([0, 2**32 - 1, 0, 0], np.int64)
    _run(signs, taps, registers, code, reading=False)
    return code[: registers[_POSITION]].tobytes() + int(registers[_LOW]).to_bytes(_CODE_BYTES)


def decode_samples(code: bytes, taps: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """The picture that `encode_samples` was given with the same taps."""
    signs = _blank_signs(shape)
    registers = np.array([0, 2**32 - 1, int.from_bytes(code[:_CODE_BYTES]), _CODE_BYTES], np.int64)
    _run(signs, taps, registers, np.frombuffer(bytearray(code), np.uint8), reading=True)
    if registers[_POSITION] != len(code) or registers[_CODE] != registers[_LOW]:
        raise DamagedStream("its binary samples do not decode")
    return signs[REACH:, REACH:-REACH] > 0


def _blank_signs(shape: tuple[int, ...]) -> np.ndarray:
    return np.zeros((shape[0] + REACH, shape[1] + 2 * REACH), np.int8)


def _run(signs: np.ndarray, taps: np.ndarray, registers: np.ndarray, code: np.ndarray, reading: bool) -> None:
    strips = -(-(signs.shape[1] - 2 * REACH) // _STRIP)
    _code_tile(
        signs,
        taps[:, 1].astype(np.int64) - taps[:, 0].astype(np.int64) * signs.shape[1],
        registers,
        code,
        reading,
        _probabilities(),
        _learning_rates(),
        np.zeros((strips * _STRIP + 2 * _SIDE) * _COLUMN, np.int16),
        np.zeros(_WINDOW, np.int16),
        np.zeros((3, _WINDOW), np.int32),
        np.zeros((strips + 2, _WINDOW), np.int32),
        np.zeros(_STRIP, np.int16),
        np.zeros(FAR_TAPS, np.int64),
        np.zeros((3, 2**NEAR_TAPS), np.int32),
        np.full(4, 2**24, np.int64),
    )


@cache
def _probabilities() -> np.ndarray:
    """The logistic function in 1/65536, from -_MOST_ODDS to _MOST_ODDS. `exp` may differ between machines."""
    upper, power = [], 2**40
    for _ in range(_MOST_ODDS + 1):
        upper.append(min(2**56 // (2**40 + power), 65535))
        power = power * 4278222805 >> 32  # exp(-1/256)
    return np.array([65536 - value for value in upper[:0:-1]] + upper, np.int32)


@cache
def _learning_rates() -> np.ndarray:
    """For the shared and the local weights, in 2**-20. They fall with distance, as the weights do."""
    rates = np.zeros((2, 2 * _SIDE + 1, _ROWS, 2), np.int32)
    for column, up in np.ndindex(rates.shape[1:3]):
        if up or column < _SIDE:
            square = up**2 + (column - _SIDE) ** 2
            rates[0, column, up] = 5400 // (1 + math.isqrt(square))
            rates[1, column, up] = 21000 // (7 + square), 84000 // (7 + square)
    return rates.reshape(2, _WINDOW)


@_inner
def _clip(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@_inner
def _weight(value: int) -> np.int32:
    return min(max(int32(value), int32(-_MOST_WEIGHT)), int32(_MOST_WEIGHT))


@_inner
def _code_bit(registers: np.ndarray, code: np.ndarray, reading: bool, probability: int, bit: int) -> int:
    """Write `bit`, or read one, where a 1 has this probability in 1/65536."""
    low, high = registers[_LOW], registers[_HIGH]
    middle = low + ((high - low) * probability >> 16)
    if reading:
        bit = 1 if registers[_CODE] <= middle else 0
    low, high = (low, middle) if bit else (middle + 1, high)
    while low >> 24 == high >> 24:
        position = registers[_POSITION]
        if reading:
            byte = code[position] if position < len(code) else 0
            registers[_CODE] = (registers[_CODE] & 0xFFFFFF) << 8 | byte
        else:
            code[position] = low >> 24
        registers[_POSITION] = position + 1
        low, high = (low & 0xFFFFFF) << 8, (high & 0xFFFFFF) << 8 | 0xFF
    registers[_LOW], registers[_HIGH] = low, high
    return bit


@_inner
def _weighted_sum(weights: np.ndarray, window: np.ndarray) -> np.int32:
    # The casts, here and below, keep the compiler to 32 bits, which doubles the work of each instruction.
    total = int32(0)
    for index in range(_WINDOW):
        total = int32(total + weights[index] * window[index])
    return total


@_inner
def _find_gradient(gradient: np.ndarray, errors: np.ndarray, features: np.ndarray) -> None:
    """For each weight, the sum over a strip's samples of error times feature."""
    for index in range(_WINDOW):
        total = int32(512)
        for sample in range(_STRIP):
            total = int32(total + errors[sample] * features[index + sample * _COLUMN])
        gradient[index] = total >> 10


@_inner
def _learn_locally(
    left: np.ndarray, own: np.ndarray, right: np.ndarray, gradient: np.ndarray, rates: np.ndarray
) -> None:
    """A strip's neighbours take half of its step, and it drifts towards them."""
    for index in range(_WINDOW):
        step = int32(int32(gradient[index] * rates[index] + 64) >> 7)
        drift = int32(int32(left[index] + right[index] - 2 * own[index]) >> 6)
        own[index] = _weight(own[index] + 2 * step + drift)
        left[index] = _weight(left[index] + step)
        right[index] = _weight(right[index] + step)


@kernel(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
def _code_tile(
    signs: np.ndarray,
    offsets: np.ndarray,
    registers: np.ndarray,
    code: np.ndarray,
    reading: bool,
    probabilities: np.ndarray,
    rates: np.ndarray,
    features: np.ndarray,
    weights: np.ndarray,
    scratch: np.ndarray,
    local: np.ndarray,
    errors: np.ndarray,
    far_weights: np.ndarray,
    tables: np.ndarray,
    mixer: np.ndarray,
) -> None:
    """Code `signs`, which are ±1 inside a margin of zeros; a reader fills them in."""
    rows, cols, flat = signs.shape[0] - REACH, signs.shape[1] - 2 * REACH, signs.flat
    shared, shared_rates, gradient = scratch[0], scratch[1], scratch[2]
    for y in range(rows):
        # Every column ages by a row. Its oldest sample lands in the next column's newest place, which has no
        # weight until it is overwritten.
        for index in range(len(features) - 1, 1, -1):
            features[np.uint64(index)] = features[np.uint64(index - 2)]
        for index in range(_SIDE):
            for margin in (index * _COLUMN, (_SIDE + cols + index) * _COLUMN):
                features[margin] = features[margin + 1] = 0
        pace = 20 + 2560000 // (10000 + y * cols)
        for index in range(_WINDOW):
            shared_rates[index] = rates[0, index] * pace >> 8

        for strip in range(len(local) - 2):
            if registers[_POSITION] > len(code):
                return
            own, first = local[strip + 1], strip * _STRIP
            for index in range(_WINDOW):
                weights[index] = int32(shared[index] + own[index]) >> 12
            for sample in range(_STRIP):
                x = first + sample
                if x >= cols:
                    errors[sample] = 0
                    continue
                here = (y + REACH) * signs.shape[1] + REACH + x
                total = 16 * int(_weighted_sum(weights, features[x * _COLUMN :]))
                for tap in range(FAR_TAPS):
                    total += far_weights[tap] * flat[here + offsets[NEAR_TAPS + tap]]
                linear = _clip(total >> 16, -_MOST_ODDS, _MOST_ODDS)
                context = 0
                for tap in range(NEAR_TAPS):
                    context |= (flat[here + offsets[tap]] + 1) >> 1 << tap
                contexts = (context % 2**_SHORT, context % 2**_MEDIUM, context)

                mixed = mixer[3] * linear
                for order in range(3):
                    mixed += mixer[order] * (tables[order, contexts[order]] >> 8)
                odds = _clip(mixed >> 24, -_MOST_ODDS, _MOST_ODDS)
                probability = probabilities[odds + _MOST_ODDS]
                bit = _code_bit(registers, code, reading, probability, (flat[here] + 1) >> 1)
                sign, error = 2 * bit - 1, (bit << 16) - probability
                flat[here] = sign

                mixer[3] = _clip(mixer[3] + (error * linear >> 10), 2**21, 2**26)
                for order in range(3):
                    entry = tables[order, contexts[order]]
                    mixer[order] = _clip(mixer[order] + (error * (entry >> 8) >> 7), 2**21, 2**26)
                    entry += (error * (3, 8, 26)[order] + 128) >> 8
                    tables[order, contexts[order]] = _clip(entry, -(2**20), 2**20)
                for tap in range(FAR_TAPS):
                    far_weights[tap] += ((error + 4) >> 3) * flat[here + offsets[NEAR_TAPS + tap]]
                errors[sample] = (error + 8) >> 4
                # A sample that was foreseen lies far from the threshold, so it counts for more.
                features[(x + _SIDE) * _COLUMN] = sign * (256 + (_clip(sign * odds, 0, 2048) * 26 >> 8))
                features[(x + _SIDE) * _COLUMN + 1] = (error + 64) >> 7

            _find_gradient(gradient, errors, features[first * _COLUMN :])
            for index in range(_WINDOW):
                step = int32(int32(gradient[index] * shared_rates[index] + 32) >> 6)
                shared[index] = _weight(shared[index] + step)
            _learn_locally(local[strip], own, local[strip + 2], gradient, rates[1])
