"""The encoder's choice of regions, bases and block sizes, by estimated rate and distortion."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from fringebench.coding.stft import estimates
from fringebench.coding.stft.regions import (
    COSINE,
    GABOR,
    STAGGERED,
    WAVELET,
    Basis,
    Tree,
    Window,
    is_possible,
    shape_of,
    split,
)
from fringebench.support.threads import parallel_map

_REGION_BITS = 120  # a region's header, and the first line, which has no context
_SPLIT_GAIN = 0.005  # a split must save this share too, as the weights are learnt afresh
_LEAST_STAGGERED = 16  # samples on a side


class Choice(NamedTuple):
    """A basis apart from any region: its block sizes are yet to be fitted to a region's sides."""

    family: int
    rows: int
    cols: int


@cache
def _fit(length: int, wanted: int, multiple: int) -> int:
    """A block size near `wanted` that needs little padding and has quick Fourier transforms."""
    wanted = min(wanted, length)

    def penalty(size: int) -> float:
        slow = sum(scipy.fft.next_fast_len(n) != n for n in (size, -(-length // size)))
        return 30 * (-length % size) / length + abs(math.log(size / wanted)) + 0.05 * slow

    sizes = range(max(1, wanted * 3 // 4), min(length + multiple, wanted * 4 // 3 + multiple))
    return min((size for size in sizes if size % multiple == 0), key=penalty)


def fitted(choice: Choice, samples: np.ndarray) -> Basis:
    rows, cols = samples.shape
    multiple = 1 if np.iscomplexobj(samples) else 2
    if choice.family == WAVELET:
        return Basis(WAVELET, (1, multiple))
    if choice.family == STAGGERED:
        if min(rows, cols) >= _LEAST_STAGGERED:
            size = _fit(rows, 2 * max(2, choice.rows), 4) // 2, _fit(cols, 2 * max(2, choice.cols), 4) // 2
            if is_possible(STAGGERED, size, (rows, cols), is_complex=True):
                return Basis(STAGGERED, size)
        choice = choice._replace(family=GABOR)
    return Basis(choice.family, (_fit(rows, choice.rows, 1), _fit(cols, choice.cols, multiple)))


def survey(pieces: Sequence[np.ndarray], choice: Choice) -> np.ndarray:
    return np.sum(parallel_map(lambda piece: estimates.survey(piece, fitted(choice, piece)), pieces), axis=0)


class Chooser:
    """Finds a good basis for some pieces of a field, trying each basis once."""

    def __init__(self, pieces: Sequence[np.ndarray], price: float) -> None:
        self._pieces, self._price = pieces, price
        self._counts: dict[Basis, np.ndarray] = {}
        self._families = (STAGGERED, COSINE, GABOR) if np.iscomplexobj(pieces[0]) else (COSINE,)

    def counts(self, choice: Choice) -> np.ndarray:
        basis = fitted(choice, self._pieces[0])
        if basis not in self._counts:
            self._counts[basis] = survey(self._pieces, choice)
        return self._counts[basis]

    def cost(self, choice: Choice) -> float:
        return estimates.cost(self.counts(choice), self._price)

    def from_scratch(self) -> Choice:
        """The best of a few far-apart sizes: the cost can have more than one dip."""
        starts = [Choice(self._families[0], side, side) for side in (8, 64)]
        return self.improve(min(starts, key=self.cost))

    def improve(self, choice: Choice, oblong: bool = False) -> Choice:
        """Go downhill from `choice`: in size, then in family, then if asked in each side alone."""
        if choice.family == WAVELET:
            return min(choice, self._improve_blocks(choice._replace(family=COSINE), oblong), key=self.cost)
        choice = self._improve_blocks(choice, oblong)
        # Only what is like a picture is worth the trial.
        is_like_picture = choice.family == COSINE and choice.rows * choice.cols <= 64 * 64
        return min(choice, choice._replace(family=WAVELET), key=self.cost) if is_like_picture else choice

    def resize(self, choice: Choice) -> Choice:
        """Go downhill in size alone."""
        return self._descend(choice, 1, 1)

    def polish(self, choice: Choice) -> Choice:
        """Try the sizes between the powers of two, which is all that `improve` knows."""
        if choice.family == WAVELET:
            return choice
        near = (Choice(choice.family, -(-choice.rows * k // 4), -(-choice.cols * k // 4)) for k in (4, 3, 6))
        return min(near, key=self.cost)

    def _improve_blocks(self, choice: Choice, oblong: bool) -> Choice:
        choice = self.resize(choice)
        # Gabor's basis beats the staggered one only where blocks are tiny, or too few to come in pairs.
        is_apt = choice.rows <= 4 or 4 * choice.rows > len(self._pieces[0])
        families = self._families if is_apt else (choice.family, *self._families[:2])
        other = min((choice._replace(family=family) for family in families), key=self.cost)
        if other != choice:
            choice = self.resize(other)
        return self._descend(self._descend(choice, 1, 0), 0, 1) if oblong else choice

    def _descend(self, choice: Choice, rows: int, cols: int) -> Choice:
        moves: tuple[Callable[[int, int], int], ...] = (int.__lshift__, int.__rshift__)
        for move in moves:
            start = choice
            while True:
                trial = Choice(
                    choice.family, max(1, move(choice.rows, rows)), max(1, move(choice.cols, cols))
                )
                if self.cost(trial) >= self.cost(choice):
                    break
                choice = trial
            if choice != start:
                break
        return choice


def partition(channels: Sequence[np.ndarray], window: Window, start: Choice, price: float) -> Tree:
    """The regions of one tile. Its channels share them."""

    def settle(part: Window, guess: Choice, oblong: bool) -> tuple[Chooser, Choice, float]:
        chooser = Chooser([channel[part] for channel in channels], price)
        longest = 1 << (max(shape_of(part)) - 1).bit_length()
        choice = chooser.improve(
            Choice(guess.family, min(guess.rows, longest), min(guess.cols, longest)), oblong
        )
        return chooser, choice, chooser.cost(choice) + _REGION_BITS * len(channels)

    def grow(part: Window, chooser: Chooser, choice: Choice, cost: float) -> Tree:
        parts = split(part)
        if len(parts) > 1 and cost > 4 * _REGION_BITS * len(channels):
            settled = [settle(smaller, choice, oblong=False) for smaller in parts]
            if sum(cost for *_, cost in settled) < (1 - _SPLIT_GAIN) * cost:
                return [grow(smaller, *found) for smaller, found in zip(parts, settled, strict=True)]
        return fitted(chooser.polish(choice), channels[0][part])

    return grow(window, *settle(window, start, oblong=True))
