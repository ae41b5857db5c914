"""The scan that encoder and decoder share: predict a line, code it, learn from it."""

import numpy as np

from fringebench.coding.stft import context, network, probabilities, rangecoder
from fringebench.coding.stft.compiling import entry, inner
from fringebench.coding.stft.context import (
    ABOVE,
    ABOVE_LOWER,
    AT_COLOUR,
    AT_REAL,
    AT_RING,
    AT_SCRATCH,
    IMAGINARY_TERMS,
    LOWER,
    NEAR,
    OVER_BLOCKS,
    OWN,
    REAL_TERMS,
    SUMMARY,
)
from fringebench.coding.stft.parts import (
    BASE,
    INDEX,
    MAGNITUDE,
    ON_BEFORE,
    ON_LEFT,
    SET,
    SHIFT,
    TABLE,
    decode_part,
    encode_part,
)
from fringebench.coding.stft.rangecoder import Coder
from fringebench.coding.stft.regions import STAGGERED, WAVELET, Layout

_OPENING = 4096  # the magnitude that stands in for the levels before a region's first
_HALF = 1 << (context.WEIGHT_BITS - 1)
_YOUTH = 64  # lines; later, only every third is learnt from, which saves time and loses nothing


@inner
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    """Slice assignment, which would take numba seconds to compile."""
    for i in range(min(len(target), len(source))):
        target[i] = source[i]


@inner
def _steer(price: float, coder: Coder, mark: np.ndarray) -> float:
    """The price for a line: higher if more bytes are spent than `mark[0]`, by `mark[1]` for each.

    The bytes that are spent replace `mark[0]`.
    """
    spent = coder[2] + rangecoder.STATE_BYTES - np.log2(coder[1]) / 8
    excess, mark[0] = (spent - mark[0]) * mark[1], spent
    return price * 2 ** max(-1.0, min(2.0, excess))


@inner
def _derive(
    store: np.ndarray, starts: np.ndarray, sides: np.ndarray, moduli: np.ndarray, line: int, layout: Layout
) -> None:
    """Make the rows of a line that no summary holds."""
    sloped = store[AT_SCRATCH + context.SLOPED]
    if layout.family == WAVELET and line:
        context.inherit(sloped, moduli[line // 2])
    else:
        above, above_lower = store[starts[ABOVE] + OVER_BLOCKS], store[starts[ABOVE_LOWER] + OVER_BLOCKS]
        context.extrapolate(sloped, store[starts[LOWER] + NEAR], above, above_lower)
    running = store[starts[LOWER] + context.OVER_FREQUENCIES]
    context.block_means(store[AT_SCRATCH + context.OVER_BLOCK], running, layout.width)
    if layout.channel:
        _copy(store[AT_COLOUR + OWN], moduli[line])
        _copy(store[AT_SCRATCH + context.COLOUR_PAST], store[AT_COLOUR + context.WIDE])
        context.smooth(store, np.int64(AT_COLOUR), sides)
        last, mean = len(moduli) - 1, store[AT_SCRATCH + context.SPARE]
        higher, below = moduli[min(line + 1, last)], moduli[min(line + layout.height, last)]
        for i in range(len(mean)):
            mean[i] = (higher[i] + below[i]) >> 1
        context.spread(store[AT_SCRATCH + context.COLOUR_NEXT], mean, sides)


@inner
def _note(
    store: np.ndarray,
    own: int,
    work: np.ndarray,
    linear: np.ndarray,
    along: tuple[int, int],
    sides: np.ndarray,
    part: int,
    is_staggered: bool,
) -> None:
    """Keep the magnitudes of a part that has just been coded, and complete its `linear` prediction."""
    magnitudes = work[MAGNITUDE]
    before, left = store[AT_SCRATCH + context.BEFORE], store[AT_SCRATCH + context.LEFT]
    for i in range(len(before)):
        before[i], left[i] = magnitudes[sides[4, i]], magnitudes[sides[5, i]]
        recent = (along[0] * before[i] + along[1] * left[i]) >> context.WEIGHT_BITS
        linear[i] = min(linear[i] + recent, context.LARGEST)
    if part:
        context.align(store[own + context.SECOND], magnitudes, sides, np.int64(0), is_staggered)
    else:
        _copy(store[own + context.FIRST], magnitudes)
        _copy(store[own + context.EXPECTED], linear)
        context.align(store[AT_REAL + OWN], magnitudes, sides, np.int64(1), is_staggered)
        context.align(store[AT_SCRATCH + context.PREDICTED], linear, sides, np.int64(1), is_staggered)
        context.smooth(store, np.int64(AT_REAL), sides)


@entry
def scan(
    coder: Coder,
    stream: np.ndarray,
    tables: probabilities.Tables,
    net: network.Network,
    weights: tuple[np.ndarray, np.ndarray],
    parts: np.ndarray,
    layout: Layout,
    sides: np.ndarray,
    inputs: tuple[np.ndarray, np.ndarray],
    moduli: np.ndarray,
    step: float,
    price: float,
    course: np.ndarray,
    trace: np.ndarray,
) -> Coder:
    """Code one channel of a region: `parts` is lines x length x 2.

    With a `price` above zero it encodes, and `stream` must have room. Otherwise it decodes into `parts`.
    `moduli` has those of the previous channel, and is left with this one's.
    It may be empty for one channel, unless the coefficients are wavelets. `inputs` is from
    `network.fixed_inputs`. `trace` is empty, or gets what training needs: lines x 2 x rows x length.
    """
    lines, length, size = parts.shape[0], parts.shape[1], layout.height
    slots = 2 * size + 1 if lines > size else 3
    store, work = np.zeros((AT_RING + SUMMARY * slots, length), np.int32), np.zeros((9, length + 1), np.int32)
    sums, values, linear = (
        np.empty(length, np.int64),
        np.empty(length, np.float32),
        np.empty(length, np.int32),
    )
    starts, all_rows = np.empty(context.SCRATCH + 1, np.int64), np.empty(len(REAL_TERMS), np.int64)
    spare = np.empty((4, max(length, len(REAL_TERMS))), np.int64)
    units, line_inputs = inputs
    state = np.int64(0)
    for line in range(lines):
        context.find_summaries(line, size, slots, starts)
        _derive(store, starts, sides, moduli, line, layout)
        steered = _steer(price, coder, course[line])
        work[MAGNITUDE, length] = store[starts[ABOVE] + OWN, 0] if line else _OPENING
        lowest = np.int64(size > 1 and line % size == 0)
        age = line // size if lowest else line
        own = AT_RING + SUMMARY * (line % slots)
        for term in range(len(REAL_TERMS)):
            line_inputs[line, term] = (
                network.log(np.int32(weights[0][lowest, term])) - 12 * network.INPUT_UNIT
            )
        for part in range(2):
            terms, weight = IMAGINARY_TERMS if part else REAL_TERMS, weights[part][lowest]
            rows = all_rows[: len(terms)]
            for term in range(len(terms)):
                rows[term] = starts[terms[term, 0]] + terms[term, 1]
            context.mix(store, rows, weight, sums, linear)
            along = (weight[-2], weight[-1]) if line or part else (np.int64(_HALF), np.int64(_HALF))
            if net.weights.size:
                network.gather(store, starts, part, linear, units)
                network.run(net.weights[part], net.line_weights[part], line_inputs[line], units)
                network.apply(
                    net.dense_from, units, linear, work[BASE], work[ON_BEFORE], work[ON_LEFT], work[SET]
                )
            else:
                for i in range(length):
                    work[BASE, i], work[ON_BEFORE, i], work[ON_LEFT, i] = linear[i], along[0], along[1]
            if price > 0:
                for i in range(length):
                    values[i] = parts[line, i, part] / step
                coder, state = encode_part(coder, stream, tables, state, values, work, sides, steered)
            else:
                coder, state = decode_part(coder, stream, tables, state, values, work, sides)
                for i in range(length):
                    parts[line, i, part] = values[i] * step
            probabilities.count(tables.counts, tables.due, work[TABLE], work[SHIFT], work[INDEX, :length])
            probabilities.refresh(tables.counts, tables.cumulative, tables.bits, tables.due)
            _note(store, own, work, linear, along, sides, part, layout.family == STAGGERED)
            if len(trace):
                _record(trace[line, part], units, work, store)
            if line and (age < _YOUTH or age % 3 == 0):
                context.learn(store, rows, weight, linear, work[MAGNITUDE, :length], age, spare)
        context.summarise(store, own, starts, sides, line == 0)
        if len(moduli):
            _copy(moduli[line], store[own + OWN])
    return coder


@inner
def _record(trace: np.ndarray, units: np.ndarray, work: np.ndarray, store: np.ndarray) -> None:
    """The network's inputs, then each place's two earlier magnitudes, table and index."""
    for i in range(trace.shape[1]):
        for row in range(network.WIDTHS[0]):
            trace[row, i] = units[row, i]
        trace[-4, i], trace[-3, i] = (
            store[AT_SCRATCH + context.BEFORE, i],
            store[AT_SCRATCH + context.LEFT, i],
        )
        trace[-2, i], trace[-1, i] = work[TABLE, i] + (work[SHIFT, i] << 16), work[INDEX, i]
