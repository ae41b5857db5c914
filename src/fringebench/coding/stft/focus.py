"""The encoder's choice of a domain for one channel, by estimated rate and distortion."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fringebench.coding.stft import estimates
from fringebench.coding.stft.autofocus import guess_focus
from fringebench.coding.stft.domains import (
    FOLD_COLS,
    FOLD_ROWS,
    FRESNEL,
    PLAIN,
    PROPAGATED,
    UNFOLDED,
    Domain,
    enter,
    fold_frame,
)
from fringebench.coding.stft.partition import Choice, Chooser, survey
from fringebench.coding.stft.regions import COSINE, Window, tiles, whole
from fringebench.coding.stft.stream import SHEAR_UNIT, storable, tile_side
from fringebench.support.threads import parallel_map

_PATCH = 256
_MARGIN = 64  # round a patch, for the light that refocusing moves into it
_MOST_REFINEMENTS = 12
_FLAT = 0.003  # a change of cost, as a share, that is not worth a finer focus
_DOMAIN_BITS = 64  # in the header


class Hint(NamedTuple):
    """What the optics say of a channel, in pitches: both are zero if unknown."""

    obliquity: float = 0.0  # (λ/p)²
    defocus: float = 0.0  # λz/p²
    is_fresnel: bool = False  # whether the hologram is viewed by a single Fourier transform


class Plan(NamedTuple):
    fold: int
    domain: Domain
    choice: Choice
    counts: np.ndarray  # the histogram of the whole channel


def prepare(samples: np.ndarray, fold: int, domain: Domain) -> np.ndarray:
    """A channel in its domain. `samples` may be overwritten."""
    field = fold_frame(samples, fold) if fold else samples
    enter(field, domain)
    return field


def _patches(field: np.ndarray, margin: int) -> list[tuple[np.ndarray, Window]]:
    """Pieces that stand for the field, each with the part of it to judge: the whole, if it is small."""
    if field.size <= 5 * _PATCH**2:
        return [(field, whole(field.shape))]
    rows = min(field.shape[0], max(_PATCH, _PATCH**2 // field.shape[1]))
    side = rows, min(field.shape[1], _PATCH**2 // rows)
    cells = [cell for cell in tiles(field.shape, side) if field[cell].shape == side]
    # Cells are drawn in proportion to their brightness, so that a small object is not missed.
    brightness = np.cumsum([np.abs(field[cell][::4, ::4]).sum(dtype=float) + 1e-30 for cell in cells])
    count = min(16, max(4, len(cells) // 32))
    drawn = np.unique(np.searchsorted(brightness, (np.arange(count) + 0.5) / count * brightness[-1]))
    patches = []
    for cell in (cells[index] for index in drawn):
        spans = [
            np.arange(s.start - margin, s.stop + margin) % n for s, n in zip(cell, field.shape, strict=True)
        ]
        patches.append(
            (field[np.ix_(*spans)], (slice(margin, margin + side[0]), slice(margin, margin + side[1])))
        )
    return patches


def _survey(field: np.ndarray, choice: Choice) -> np.ndarray:
    windows = tiles(field.shape, tile_side(field.shape))
    return np.sum(parallel_map(lambda window: survey([field[window]], choice), windows), axis=0)


class Search:
    """Tries domains for a channel, given a function that reads it anew and its budget in bits."""

    def __init__(self, read: Callable[[], np.ndarray], bits: float, hint: Hint) -> None:
        self._read, self._bits, self._hint = read, bits, hint
        self._price = 0.0

    def best(self, fold: int | None = None) -> Plan:
        """The best plan found, with the given fold if the channels before have settled it."""
        plain = self._try(fold or UNFOLDED, Domain())
        if self._read_is_complex or fold:
            return self._focus(plain)
        if fold == UNFOLDED:
            return plain
        folded = min((self._try(axis, Domain()) for axis in (FOLD_ROWS, FOLD_COLS)), key=self._cost)
        if self._cost(folded) > 1.1 * self._cost(plain):
            return plain
        return min(plain, self._focus(folded), key=self._cost)

    def _cost(self, plan: Plan) -> float:
        return estimates.cost(plan.counts, self._price) + _DOMAIN_BITS * (plan.domain.kind != PLAIN)

    def _try(self, fold: int, domain: Domain) -> Plan:
        field = prepare(self._read(), fold, domain)
        pieces = [patch for patch, _ in _patches(field, 0)]
        if not self._price:
            self._shape, self._read_is_complex = field.shape, np.iscomplexobj(field)
            share = sum(piece.size for piece in pieces) / field.size
            self._price = estimates.price_for(survey(pieces, Choice(COSINE, 32, 32)), self._bits * share)
        chooser = Chooser(pieces, self._price)
        choice = chooser.from_scratch()
        plan = Plan(
            fold, domain, choice, chooser.counts(choice) if pieces[0] is field else _survey(field, choice)
        )
        # A better plan buys less distortion with the same bits, so the lowest price is the truest.
        self._price = min(self._price, estimates.price_for(plan.counts, self._bits))
        return plan

    def _focus(self, plain: Plan) -> Plan:
        plans = [self._try(plain.fold, domain) for domain in self._candidates(plain.fold)]
        return min(plain, self._refine(min(plans, key=self._cost)), key=self._cost)

    def _unit(self, fold: int, kind: int, shape: tuple[int, ...]) -> tuple[float, float]:
        """The ratio of the two shears of a round lens, with the larger one as 1."""
        pitches = np.array([1 + (fold == FOLD_ROWS), 1 + (fold == FOLD_COLS)])
        shear = (np.array(shape) * pitches) ** 2.0 if kind == FRESNEL else pitches**-2.0
        return float(shear[0] / shear.max()), float(shear[1] / shear.max())

    def _candidates(self, fold: int) -> list[Domain]:
        """For each kind of domain, the focus that parallax suggests; and the hint, if that is not near."""
        field = prepare(self._read(), fold, Domain())
        found = []
        for kind in (FRESNEL, PROPAGATED):
            unit = self._unit(fold, kind, field.shape)
            if kind == PROPAGATED:
                enter(field, Domain(FRESNEL))
            guesses = [guess if kind == FRESNEL else -guess for guess in guess_focus(field, unit)]
            for hinted in self._hinted(kind, fold, field.shape):
                near = [guess for guess in guesses if abs(guess - hinted) < 24 + abs(hinted) / 50]
                guesses = [hinted, *(guess for guess in guesses if guess not in near)]
            obliquity = self._hint.obliquity if kind == PROPAGATED and not fold else 0.0
            for guess in guesses or [0.0]:
                found.append(storable(Domain(kind, (guess * unit[0], guess * unit[1]), obliquity)))
        return found

    def _hinted(self, kind: int, fold: int, shape: tuple[int, ...]) -> Iterator[float]:
        hint = self._hint
        if hint.defocus and hint.is_fresnel == (kind == FRESNEL):
            longest = max(shape[0] << (fold == FOLD_ROWS), shape[1] << (fold == FOLD_COLS))
            yield longest**2 / hint.defocus if kind == FRESNEL else hint.defocus

    def _refine(self, plan: Plan) -> Plan:
        """Adjust focus and block size in turn. In either domain, a change of focus is a propagation."""
        field = prepare(self._read(), plan.fold, plan.domain)
        patches = _patches(field, _MARGIN)
        unit = self._unit(plan.fold, plan.domain.kind, field.shape)
        sign = -1 if plan.domain.kind == FRESNEL else 1
        reach = np.inf if patches[0][0] is field else 2 * _MARGIN
        del field

        @lru_cache(maxsize=3)  # a step forward is followed by a look back
        def refocused(change: float) -> Chooser:
            lens = Domain(
                PROPAGATED, (sign * change * unit[0], sign * change * unit[1]), plan.domain.obliquity
            )
            pieces = parallel_map(lambda patch: prepare(patch[0].copy(), UNFOLDED, lens)[patch[1]], patches)
            return Chooser(pieces, self._price)

        change, choice, best = 0.0, plan.choice, refocused(0.0)
        stride = min(max(16, choice.rows * choice.cols / 4), 128.0)
        for _ in range(_MOST_REFINEMENTS):
            trials = ((c, refocused(c)) for c in (change + stride, change - stride) if abs(c) <= reach)
            worst = before = best.cost(choice)
            for trial_change, trial in trials:
                worst = max(worst, trial.cost(choice))
                if trial.cost(choice) < before:
                    change, best, choice = trial_change, trial, trial.resize(choice)
                    break
            else:
                if worst < (1 + _FLAT) * before or stride <= SHEAR_UNIT:
                    break
                stride /= 3
        if not change:
            return plan
        shear = plan.domain.shear[0] + change * unit[0], plan.domain.shear[1] + change * unit[1]
        domain = storable(plan.domain._replace(shear=shear))
        refined = Plan(plan.fold, domain, choice, _survey(prepare(self._read(), plan.fold, domain), choice))
        return min(plan, refined, key=self._cost)
