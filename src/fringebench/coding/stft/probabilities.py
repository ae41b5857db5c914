"""Adaptive probability tables: one for each class of predicted magnitude and each of the two quantisers.

A magnitude is in 256ths of the quantiser step. Everything that the decoder needs is integer arithmetic.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fringebench.coding.stft.compiling import entry, inlined, inner
from fringebench.coding.stft.network import trained
from fringebench.coding.stft.rangecoder import ESCAPE, PRECISION, SYMBOLS

UNSHIFTED = 4096  # from this magnitude on, an index's low bits are sent plainly
CLASSES = 44
TABLES = 2 * CLASSES  # in a set; the network picks one of several sets, and version 1 has one
ONE = 1 << 16  # the count of one symbol
PRIOR = 96  # what the first guess weighs, in symbols
MEMORY = 8192  # counts are halved beyond this many symbols

# Classes 0 to 39 are quarter octaves. Shifted magnitudes fall in the last octave, and take classes 40 to 43.
CLASS_OF = np.array([max(0, (magnitude**4).bit_length() - 9) for magnitude in range(UNSHIFTED)], np.uint8)


class Tables(NamedTuple):
    """Row `TABLES * set + 2 * class + quantiser` of each array belongs to one table."""

    counts: np.ndarray  # of each symbol
    cumulative: np.ndarray  # probabilities, out of 2**PRECISION
    bits: np.ndarray  # the cost of each symbol, for the encoder
    due: np.ndarray  # symbols until the next refresh
    # What is added to the level of an index of size 0, 1, and more:
    lifts: np.ndarray  # in 256ths, for its magnitude
    offsets: np.ndarray  # in steps, for its value


def new_tables(version: int, offsets: Sequence[float] = ()) -> Tables:
    """The tables at the start of a tile. In version 1, the stream may give `offsets`."""
    tables = Tables(*(array.copy() for array in _first_tables(version)))
    if offsets:
        for row in range(TABLES):
            first = 3 * ((row >= 28) + (row >= 40) + (row >= 52))
            tables.offsets[row, 1:] = offsets[first + 1 - row % 2], offsets[first + 2]
    return tables


@cache
def _first_tables(version: int) -> Tables:
    if version == 1:
        counts = np.array([_prior(row // 2, row % 2) for row in range(TABLES)], np.int64)
        return tables_of(counts, np.zeros((TABLES, 3), np.int8))
    return tables_of(trained()["roots"].astype(np.int64) ** 2, trained()["lifts"])


def tables_of(counts: np.ndarray, lifts: np.ndarray) -> Tables:
    tables = Tables(
        counts,
        np.zeros((len(counts), SYMBOLS + 1), np.int32),
        np.zeros(counts.shape, np.float32),
        np.zeros(len(counts), np.int64),
        lifts,
        (lifts / 256).astype(np.float32),
    )
    refresh(tables.counts, tables.cumulative, tables.bits, tables.due)
    return tables


def _prior(magnitude_class: int, quantiser: int) -> list[int]:
    """The first counts of version 1: a Student distribution with about the class's mean magnitude."""
    shifted = magnitude_class >= 40
    mean = (35, 41, 49, 59)[magnitude_class % 4] << (magnitude_class // 4 - shifted) >> 3
    spread = 21 * mean * mean + 1800 * mean + 150_000
    levels = [2 * k + 1 if shifted else max(0, 2 * k - quantiser) for k in range(SYMBOLS)]
    weights = [(spread**8 << 40) // (spread + (256 * level) ** 2) ** 8 for level in levels]
    if not shifted:
        weights[0] = weights[0] * (2 - quantiser) // 4
    if mean < 256:
        # Where most indices are zero, it is their share that sets the mean.
        moment = 512 * sum(weight * level for weight, level in zip(weights, levels, strict=True))
        weights[0] = max(weights[0], moment * (3 - 2 * quantiser) // (3 * mean) - sum(weights[1:]))
    strength, total = ONE * (PRIOR + 4096 // mean), sum(weights)
    return [weight * strength // total + 256 for weight in weights]


@entry
def refresh(counts: np.ndarray, cumulative: np.ndarray, bits: np.ndarray, due: np.ndarray) -> None:
    """Turn the counts of the tables that are due into probabilities."""
    for table in range(len(due)):
        if due[table] > 0:
            continue
        total = 0
        for symbol in range(SYMBOLS):
            total += counts[table, symbol]
        for symbol in range(SYMBOLS):
            share = 1 + counts[table, symbol] * ((1 << PRECISION) - SYMBOLS) // total
            cumulative[table, symbol + 1] = cumulative[table, symbol] + share
            bits[table, symbol] = PRECISION - np.log2(np.float32(share))
            if total > MEMORY * ONE:
                counts[table, symbol] = (counts[table, symbol] + 1) >> 1
        due[table] = total // (16 * ONE)


@inner
def count(
    counts: np.ndarray, due: np.ndarray, tables: np.ndarray, shifts: np.ndarray, indices: np.ndarray
) -> None:
    for i in range(len(indices)):
        counts[tables[i], np.uint32(min(abs(indices[i]) >> shifts[i], ESCAPE))] += ONE
        due[tables[i]] -= 1


@inlined
def classify(magnitude: int) -> tuple[int, int]:
    """The first of the two tables for a predicted magnitude, and the number of plain low bits."""
    shift = 0
    while magnitude >> shift >= UNSHIFTED:
        shift += 1
    return 2 * (CLASS_OF[np.uint32(magnitude >> shift)] + (4 if shift else 0)), shift
