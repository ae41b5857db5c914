"""Prediction of a coefficient's magnitude from its coded neighbours in space and frequency, in integers.

Coefficients are coded in lines. A line has one vertical block and one vertical frequency, and runs over the
horizontal blocks and, within each, the horizontal frequencies. A finished line leaves a summary of its
magnitudes. A prediction is a weighted sum of rows of earlier summaries, with weights that are learnt.
"""

import numpy as np

from fringebench.coding.stft.compiling import inner

LARGEST = (1 << 24) - 1  # magnitudes are in 256ths of a step
WEIGHT_BITS = 16

# The rows of a summary.
OWN, IN_FREQUENCY, IN_SPACE, NEAR, WIDE, OVER_FREQUENCIES, OVER_BLOCKS, WIDE_OVER_BLOCKS = range(8)
# Only the network reads these: each part's magnitudes, the real part's prediction, and a far-reaching mean.
FIRST, SECOND, EXPECTED, BLURRED = range(8, 12)
SUMMARY = 12

# The summaries that a prediction draws on: past lines, the previous channel, and the line at hand.
LOWER, LOWER_TWO, ABOVE, ABOVE_TWO, ABOVE_LOWER, ABOVE_HIGHER, COLOUR, REAL, SCRATCH = range(9)
# The rows of the scratch summary.
SLOPED, PREDICTED, BEFORE, LEFT, COLOUR_PAST, COLOUR_NEXT, OVER_BLOCK, SPARE = range(8)

# Each term's summary and row, and its first weight in 256ths.
# The last two terms of a part are its own earlier levels in the line, so they are added one level at a time.
REAL_TERMS = np.array(
    [
        (LOWER, OWN, 16),
        (LOWER, IN_FREQUENCY, 16),
        (LOWER, IN_SPACE, 16),
        (LOWER, WIDE, 16),
        (LOWER, OVER_FREQUENCIES, 24),
        (LOWER_TWO, NEAR, 12),
        (ABOVE, OWN, 16),
        (ABOVE, IN_FREQUENCY, 16),
        (ABOVE, IN_SPACE, 16),
        (ABOVE, WIDE, 16),
        (ABOVE, OVER_BLOCKS, 12),
        (ABOVE, WIDE_OVER_BLOCKS, 12),
        (ABOVE_TWO, NEAR, 8),
        (ABOVE_LOWER, NEAR, 8),
        (ABOVE_HIGHER, NEAR, 16),
        (COLOUR, OWN, 24),
        (COLOUR, NEAR, 24),
        (SCRATCH, SLOPED, 16),
        (SCRATCH, BEFORE, 16),
        (SCRATCH, LEFT, 16),
    ]
)
IMAGINARY_TERMS = np.array(
    [
        (SCRATCH, PREDICTED, 144),
        (REAL, OWN, 24),
        (REAL, IN_FREQUENCY, 20),
        (REAL, IN_SPACE, 20),
        (REAL, WIDE, 20),
        (SCRATCH, BEFORE, 12),
        (SCRATCH, LEFT, 12),
    ]
)
# The store is a stack of summaries: one of zeros, those of the line at hand, then past lines in a ring.
AT_ZEROS, AT_COLOUR, AT_REAL, AT_SCRATCH, AT_RING = (SUMMARY * slot for slot in range(5))


def first_weights() -> tuple[np.ndarray, np.ndarray]:
    """For each part, 2 x terms: the weights for most lines, and for those of a block's lowest frequency."""
    real, imaginary = (np.array([terms[:, 2] << 8] * 2, np.int64) for terms in (REAL_TERMS, IMAGINARY_TERMS))
    return real, imaginary


def neighbours(blocks: int, size: int) -> np.ndarray:
    """6 x length: places in a line. The first four are the lower and higher frequency, left and right block.

    The last two are the lower frequency and the left block again, as far as they are coded earlier. One
    stands in for the other, and the line's first place has the one past the end.
    """
    places = np.arange(blocks * size).reshape(blocks, size)
    padded = np.pad(places, 1, mode="reflect")
    before = np.where(places % size, places - 1, places - size)
    left = np.where(places >= size, places - size, places - 1)
    if 1 in (blocks, size):  # the two would be the same
        left = np.maximum(places - 2, 0)
    before[0, 0] = left[0, 0] = places.size
    sides = padded[1:-1, :-2], padded[1:-1, 2:], padded[:-2, 1:-1], padded[2:, 1:-1], before, left
    return np.array(sides, np.uint32).reshape(6, -1)


@inner
def smooth(store: np.ndarray, first: int, sides: np.ndarray) -> None:
    """From row `first + OWN` of `store`, make the next four rows of its summary."""
    own, near, wide = store[first + OWN], store[first + NEAR], store[first + WIDE]
    in_frequency, in_space = store[first + IN_FREQUENCY], store[first + IN_SPACE]
    lower, higher, left, right = sides[0], sides[1], sides[2], sides[3]
    for i in range(len(own)):
        a = (own[lower[i]] + own[higher[i]]) >> 1
        b = (own[left[i]] + own[right[i]]) >> 1
        in_frequency[i], in_space[i], near[i] = a, b, (2 * own[i] + 3 * (a + b)) >> 3
    spread(wide, near, sides)


@inner
def spread(target: np.ndarray, row: np.ndarray, sides: np.ndarray) -> None:
    """The mean of each place's four neighbours."""
    for i in range(len(target)):
        target[i] = (row[sides[0, i]] + row[sides[1, i]] + row[sides[2, i]] + row[sides[3, i]]) >> 2


@inner
def align(target: np.ndarray, row: np.ndarray, sides: np.ndarray, side: int, is_staggered: bool) -> None:
    """One part's row at the places of the other, which a staggered basis puts half a place to one `side`."""
    if is_staggered:
        frequency, block = sides[side], sides[2 + side]
        for i in range(len(target)):
            target[i] = (row[i] + row[frequency[i]] + row[block[i]] + row[block[frequency[i]]]) >> 2
    else:
        for i in range(len(target)):
            target[i] = row[i]


@inner
def block_means(target: np.ndarray, row: np.ndarray, width: int) -> None:
    for start in range(0, len(target), width):
        total = 0
        for i in range(start, start + width):
            total += row[np.uint32(i)]
        mean = np.uint64(total) // np.uint64(width)
        for i in range(start, start + width):
            target[np.uint32(i)] = mean


@inner
def _run_on(target: np.ndarray, earlier: np.ndarray, fresh: np.ndarray) -> None:
    """A running mean that gives the fresh values a quarter of the weight."""
    for i in range(len(target)):
        target[i] = (3 * earlier[i] + fresh[i] + 1) >> 2


@inner
def find_summaries(line: int, size: int, slots: int, starts: np.ndarray) -> None:
    """Where in the store the summaries for `line` start. A line that is missing has a stand-in."""
    block, frequency = line // size, line % size
    lower = line - 1 if frequency or not block else line - size
    above = line - size if block else lower
    starts[LOWER] = lower
    starts[LOWER_TWO] = line - 2 if frequency > 1 else lower
    starts[ABOVE] = above
    starts[ABOVE_TWO] = above - size if block > 1 else above
    starts[ABOVE_LOWER] = above - 1 if block and frequency else above
    starts[ABOVE_HIGHER] = above + 1 if block and frequency < size - 1 else above
    for source in range(COLOUR):
        starts[source] = AT_RING + SUMMARY * (starts[source] % slots) if line else AT_ZEROS
    starts[COLOUR], starts[REAL], starts[SCRATCH] = AT_COLOUR, AT_REAL, AT_SCRATCH


@inner
def summarise(store: np.ndarray, own: int, starts: np.ndarray, sides: np.ndarray, first: bool) -> None:
    """Make the summary of a finished line."""
    real, imaginary, modulus = store[own + FIRST], store[own + SECOND], store[own + OWN]
    for i in range(len(modulus)):
        modulus[i] = (5 * max(real[i], imaginary[i]) + 2 * min(real[i], imaginary[i])) * 37 >> 8
    smooth(store, own, sides)
    for row, source, fresh in (
        (OVER_FREQUENCIES, LOWER, WIDE),
        (OVER_BLOCKS, ABOVE, NEAR),
        (WIDE_OVER_BLOCKS, ABOVE, WIDE),
    ):
        earlier = own + fresh if first else starts[source] + row
        _run_on(store[own + row], store[earlier], store[own + fresh])
    lower, above = (own + WIDE, own + WIDE) if first else (starts[LOWER] + BLURRED, starts[ABOVE] + BLURRED)
    mean, wide = store[AT_SCRATCH + SPARE], store[own + WIDE]
    for i in range(len(mean)):
        mean[i] = (7 * (store[lower, i] + store[above, i]) + 2 * wide[i] + 8) >> 4
    spread(store[own + BLURRED], mean, sides)


@inner
def extrapolate(target: np.ndarray, lower: np.ndarray, above: np.ndarray, above_lower: np.ndarray) -> None:
    """The next lower frequency, scaled by the slope that the spectrum had in the blocks above."""
    for i in range(len(target)):
        ratio = np.uint64(lower[i]) * np.uint64(above[i] + 128) // np.uint64(above_lower[i] + 128)
        target[i] = min(ratio, np.uint64(LARGEST))


@inner
def inherit(target: np.ndarray, parents: np.ndarray) -> None:
    """Wavelet coefficients follow their parents, at half their place, which are about twice as large."""
    for i in range(len(target)):
        target[i] = (parents[max(0, i - 1) >> 1] + parents[i >> 1] + parents[(i + 1) >> 1]) >> 3


@inner
def mix(store: np.ndarray, rows: np.ndarray, weights: np.ndarray, sums: np.ndarray, out: np.ndarray) -> None:
    """The weighted sum of all terms but the last two."""
    for i in range(len(out)):
        sums[i] = 0
    for term in range(len(rows) - 2):
        row, weight = store[rows[term]], np.int64(np.int32(weights[term]))
        for i in range(len(out)):
            sums[i] += weight * row[i]
    for i in range(len(out)):
        out[i] = min(sums[i] >> WEIGHT_BITS, LARGEST)


@inner
def learn(
    store: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
    predicted: np.ndarray,
    actual: np.ndarray,
    age: int,
    spare: np.ndarray,
) -> None:
    """Move weight to the terms that were large where the prediction fell short; less so with `age`.

    No weight is below 2**-9, so no term is above 2**9 times the prediction, and all sums fit in 63 bits.
    """
    length = len(actual)
    shares, errors, slopes, masses = spare[0], spare[1], spare[2], spare[3]
    for i in range(length):
        guess = np.int64(predicted[i])
        inverse = np.int64(np.uint64(1 << 30) // np.uint64(guess + 64))
        shares[i] = inverse
        errors[i] = inverse * min(((actual[i] - guess) * inverse) >> 22, 1024) >> 8
    slope_sum, mass_sum = 0, 0
    for term in range(len(rows)):
        row = store[rows[term]]
        slope, mass = 0, 0
        for i in range(length):
            slope += np.int64(np.int32(errors[i])) * row[i]
            mass += np.int64(np.int32(shares[i])) * row[i]
        slopes[term], masses[term] = slope >> 22, mass >> 22
        slope_sum += weights[term] * slopes[term]
        mass_sum += weights[term] * masses[term]
    # The error that all terms share says nothing about which of them is the better guide.
    common = (slope_sum << 12) // (mass_sum + (1 << 31))
    for term in range(len(rows)):
        own = ((slopes[term] << 12) - common * masses[term]) // (masses[term] + (1 << 15))
        change = max(-1024, min(1024, (own * (24 + 1024 // (age + 16)) >> 4) + (common >> 3)))
        weights[term] = max(128, min(1 << 17, weights[term] + ((weights[term] * change + 2048) >> 12)))
