"""Trellis-coded quantisation: two quantisers, of even and of odd levels, and a code that switches them.

The state picks the quantiser. Index k stands for level 2k in the first and 2k - sign(k) in the
second, and its parity picks the next state. The encoder finds the path of least distortion plus rate.

Where many levels are not zero, the place is *dense*, and its set of tables has an odd number. There a
negative index of the second quantiser has the other parity. Levels of one parity are then evenly spaced
across zero, and the sign steers the path too, which gains most at half a bit to two bits a value.
"""

import numpy as np

from fringebench.coding.stft.compiling import allocating, inlined, inner
from fringebench.coding.stft.probabilities import TABLES, Tables, classify
from fringebench.coding.stft.rangecoder import ESCAPE, LENGTH_BITS

# Ungerboeck's code for one dimension, as a shift register.
STATES = 256
_PARITY_CHECK, _QUANTISER_CHECK = 0o515, 0o362
HALF = STATES // 2
QUANTISER = np.array([(state & _QUANTISER_CHECK).bit_count() % 2 for state in range(STATES)], np.uint8)
_FLIP = np.array([(state & _PARITY_CHECK).bit_count() % 2 for state in range(STATES)], np.uint8)
# By twice the state plus the index's parity.
_NEXT = np.array([(i >> 2) + HALF * (i % 2 ^ int(_FLIP[i >> 1])) for i in range(2 * STATES)], np.uint8)
# States 2j and 2j + 1 both lead to j and j + HALF. This is the column of costs from 2j to j.
_COLUMN = (2 * QUANTISER[::2] + _FLIP[::2]).astype(np.int16)
_DEAREST = 1900  # a branch's cost over the cheapest, in 256ths of a squared step; 17 of them fit in 15 bits


@inlined
def parity(index: int, by_sign: int) -> int:
    return (index & 1) ^ (by_sign & (index < 0))


@inlined
def next_state(state: int, index: int, by_sign: int) -> np.int64:
    return np.int64(_NEXT[np.uint32(2 * state + parity(index, by_sign))])


@inlined
def level(index: int, quantiser: int) -> int:
    return 2 * index - quantiser * (int(index > 0) - int(index < 0))


@inner
def _branches(
    values: np.ndarray,
    predicted: np.ndarray,
    sets: np.ndarray,
    tables: Tables,
    price: float,
    costs: np.ndarray,
    choices: np.ndarray,
) -> None:
    """For each value, the best index and its cost, in column `2 * quantiser + parity`."""
    for i in range(len(values)):
        value, sign = abs(values[i]), -1 if values[i] < 0 else 1
        table, shift = classify(np.int64(predicted[i]))
        for quantiser in range(2):
            row, by_sign = np.uint32(table + quantiser + TABLES * sets[i]), quantiser & sets[i]
            below = np.int64((value + quantiser) * 0.5)
            # A value below the first level takes that level with either sign, and then tries zero.
            for size in range(below, below + 2):
                turned = size < by_sign
                steps = size + turned
                symbol = np.uint32(min(steps >> shift, ESCAPE))
                rate = tables.bits[row, symbol] + (steps > 0) + (symbol == ESCAPE) * LENGTH_BITS
                point = max(0, 2 * steps - quantiser) + tables.offsets[row, np.uint32(min(steps, 2))]
                index = -sign * steps if turned else sign * steps
                column = np.uint32(2 * quantiser + parity(index, by_sign))
                costs[i, column] = (value + point if turned else value - point) ** 2 + price * rate
                choices[i, column] = index
            zero = value * value + price * tables.bits[row, 0]
            if below < 2 and zero < costs[i, 2 * quantiser]:
                costs[i, 2 * quantiser] = zero
                choices[i, 2 * quantiser] = 0


@allocating
def _search(costs: np.ndarray, state: int, from_odd: np.ndarray) -> int:
    """Viterbi's forward pass. Notes which of its two sources leads best to each state; gives the best end.

    Totals have 16 bits, and costs are selected and not looked up, so that the compiler works on many states
    at once. Any state is eight branches from any other, which bounds the totals' differences.
    """
    totals, ahead = np.empty(STATES, np.int16), np.empty(STATES, np.int16)
    for target in range(STATES):
        totals[target] = 0 if target == state else 8 * _DEAREST + 1
    whole = np.empty(costs.shape, np.int16)
    for i in range(len(costs)):
        least = min(min(costs[i, 0], costs[i, 1]), min(costs[i, 2], costs[i, 3]))
        for column in range(4):
            whole[i, column] = min((costs[i, column] - least) * 256 + 0.5, _DEAREST)
    for i in range(len(costs)):
        c0, c1, c2, c3 = whole[i, 0], whole[i, 1], whole[i, 2], whole[i, 3]
        for j in range(len(totals) // 2):
            column = _COLUMN[j]
            even, odd = (c2, c3) if column > 1 else (c0, c1)
            straight, crossed = (odd, even) if column & 1 else (even, odd)
            a, b = totals[2 * j], totals[2 * j + 1]
            low_a, low_b = np.int16(a + straight), np.int16(b + crossed)
            high_a, high_b = np.int16(a + crossed), np.int16(b + straight)
            from_odd[i, j] = np.int16(low_b < low_a) + 2 * np.int16(high_b < high_a)
            ahead[j], ahead[j + HALF] = min(low_a, low_b), min(high_a, high_b)
        first = ahead[0]
        for target in range(STATES):
            totals[target] = ahead[target] - first
    best = 0
    for target in range(STATES):
        if totals[target] < totals[best]:
            best = target
    return best


@allocating
def quantise(
    values: np.ndarray,
    predicted: np.ndarray,
    sets: np.ndarray,
    tables: Tables,
    price: float,
    state: int,
    indices: np.ndarray,
) -> None:
    """The indices for `values`, in steps, from `state` on. A bit costs `price` squared steps."""
    costs = np.empty((len(values), 4), np.float32)
    choices = np.empty((len(values), 4), np.int32)
    from_odd = np.empty((len(values), HALF), np.uint8)
    _branches(values, predicted, sets, tables, price, costs, choices)
    state = _search(costs, state, from_odd)
    for i in range(len(values) - 1, -1, -1):
        entered, j = state // HALF, state % HALF
        state = 2 * j + ((from_odd[i, j] >> entered) & 1)
        indices[i] = choices[i, 2 * QUANTISER[state] + (entered ^ _FLIP[state])]
