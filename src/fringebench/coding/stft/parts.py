"""Coding the real or the imaginary parts of one line, level by level."""

import numpy as np

from fringebench.coding.stft import probabilities, rangecoder, trellis
from fringebench.coding.stft.compiling import allocating, inlined, inner
from fringebench.coding.stft.context import LARGEST, WEIGHT_BITS
from fringebench.coding.stft.probabilities import TABLES, Tables
from fringebench.coding.stft.rangecoder import Coder

# The rows of `work`, with a value for every place in a line. BASE is the prediction from other lines, and
# ON_BEFORE and ON_LEFT weigh the two earlier levels in the line that complete it. SET picks a set of tables.
# MAGNITUDE has one more, at the end, which stands in for the levels before the first.
TABLE, SHIFT, INDEX, BASE, ON_BEFORE, ON_LEFT, SET, PREDICTION, MAGNITUDE = range(9)
_ROUGH_DEAD_ZONE = 1.2  # steps


@inlined
def _magnitude(level: int, lift: int) -> int:
    return min((abs(level) << 8) + lift, LARGEST - 255)


@inlined
def _predict(work: np.ndarray, sides: np.ndarray, i: int) -> int:
    """Add the levels that came earlier in this line to the prediction from other lines."""
    before, left = work[MAGNITUDE, sides[4, i]], work[MAGNITUDE, sides[5, i]]
    recent = work[ON_BEFORE, i] * before + work[ON_LEFT, i] * left
    predicted = min(work[BASE, i] + (recent >> WEIGHT_BITS), LARGEST)
    work[PREDICTION, i] = predicted
    return predicted


@allocating
def encode_part(
    coder: Coder,
    stream: np.ndarray,
    tables: Tables,
    state: int,
    values: np.ndarray,
    work: np.ndarray,
    sides: np.ndarray,
    price: float,
) -> tuple[Coder, int]:
    """Quantise and write a line's real or imaginary parts."""
    length = len(values)
    # The search cannot know the levels before it has chosen them, so it predicts from rough ones.
    for i in range(length):
        _predict(work, sides, i)
        size = abs(values[i])
        is_kept = work[SET, i] & 1 or size > _ROUGH_DEAD_ZONE
        work[MAGNITUDE, i] = min(size * 256, LARGEST) if is_kept else 0
    indices = work[INDEX, :length]
    trellis.quantise(values, work[PREDICTION], work[SET], tables, price, state, indices)
    for i in range(length):
        table, work[SHIFT, i] = probabilities.classify(_predict(work, sides, i))
        quantiser, index = trellis.QUANTISER[np.uint32(state)], indices[i]
        row = np.uint32(table + quantiser + TABLES * work[SET, i])
        lift = tables.lifts[row, np.uint32(min(abs(index), 2))]
        work[TABLE, i], work[MAGNITUDE, i] = row, _magnitude(trellis.level(index, quantiser), lift)
        state = trellis.next_state(state, index, quantiser & work[SET, i])
    coder = rangecoder.put_indices(coder, stream, tables.cumulative, work[TABLE], work[SHIFT], indices)
    return coder, state


@inner
def decode_part(
    coder: Coder,
    stream: np.ndarray,
    tables: Tables,
    state: int,
    values: np.ndarray,
    work: np.ndarray,
    sides: np.ndarray,
) -> tuple[Coder, int]:
    """Read a line's real or imaginary parts into `values`, in steps."""
    for i in range(len(values)):
        table, shift = probabilities.classify(_predict(work, sides, i))
        quantiser = trellis.QUANTISER[np.uint32(state)]
        row = np.uint32(table + quantiser + TABLES * work[SET, i])
        coder, index = rangecoder.get_index(coder, stream, tables.cumulative, row, shift)
        level, point = trellis.level(index, quantiser), np.uint32(min(abs(index), 2))
        work[TABLE, i], work[SHIFT, i], work[INDEX, i] = row, shift, index
        work[MAGNITUDE, i] = _magnitude(level, tables.lifts[row, point])
        state = trellis.next_state(state, index, quantiser & work[SET, i])
        values[i] = level + np.sign(level) * tables.offsets[row, point]
    return coder, state
