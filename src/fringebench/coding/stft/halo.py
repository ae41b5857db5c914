"""The halo of an off-axis camera frame, which follows from its side band and so need not be coded.

A frame is |R + O|² = |R|² + 2 Re(R* O) + |O|². The positive frequencies of the middle term, along an axis
on which the carrier lies, are a = 2 R* O, so the last term is |a|² / 4|R|². The encoder finds the frame that
gives the original once its own halo is added, and codes that.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from fringebench.coding.stft import estimates
from fringebench.coding.stft.domains import by_strips
from fringebench.coding.stft.partition import Choice, survey
from fringebench.coding.stft.regions import COSINE

CUTOFFS = 128  # in a cycle a sample
_STEEPEST = 0.7  # of the halo against |a|. Below 1/√2, the encoder's iteration converges, if slowly
_MOST_ROUNDS, _TRIAL_ROUNDS = 60, 5
_TRIAL_SIDE = 384
_LEAST_SIDE = 32
_LEAST_GAIN = 0.008  # bits a sample


class Halo(NamedTuple):
    axis: int
    cutoff: int  # the side band lies above this frequency
    radius: float  # the halo is |a|² / 2 radius; 2|R|² for a camera that passes all frequencies alike


def _of(frame: np.ndarray, halo: Halo) -> np.ndarray:
    lines = np.moveaxis(frame, halo.axis, 1)
    length = lines.shape[1]
    spectrum = scipy.fft.rfft(lines)[:, : (length + 1) // 2]
    spectrum[:, : length * halo.cutoff // CUTOFFS + 1] = 0
    size = np.abs(scipy.fft.ifft(spectrum, length)) * np.float32(2 / halo.radius)
    slope = np.minimum(size, np.float32(_STEEPEST))
    return np.moveaxis(slope * (size - slope / 2) * np.float32(halo.radius), 1, halo.axis)


def add(frame: np.ndarray, halo: Halo) -> None:
    def work(strip: tuple[slice, slice]) -> None:
        with np.errstate(all="ignore"):  # a damaged stream's overflow is found later
            frame[strip] += _of(frame[strip], halo)

    by_strips(frame.shape, halo.axis, work)


def remove(frame: np.ndarray, halo: Halo, price: float, rounds: int = _MOST_ROUNDS) -> bool:
    """Undo `add`, in place. Says whether it came far closer than coding at this `price` will."""
    unsettled = []

    def work(strip: tuple[slice, slice]) -> None:
        bare = frame[strip]
        for _ in range(rounds):
            earlier, bare = bare, frame[strip] - _of(bare, halo)
            if np.mean(np.square(bare - earlier)) < price / 1000:
                break
        else:
            unsettled.append(strip)
        frame[strip] = bare

    by_strips(frame.shape, halo.axis, work)
    return not unsettled


def find(frame: np.ndarray, mean: float, bitrate: float) -> tuple[Halo | None, float]:
    """The halo that is best removed from a frame that has lost its `mean`, if any is; and the price."""
    if min(frame.shape) < _LEAST_SIDE or mean <= 0:
        return None, 0.0
    piece = frame[tuple(slice(max(0, n - _TRIAL_SIDE) // 2, (n + _TRIAL_SIDE) // 2) for n in frame.shape)]
    basis, energy = Choice(COSINE, 64, 64), float(np.var(piece))
    counts = survey([piece], basis)
    price = estimates.price_for(counts, bitrate * piece.size)
    costs: dict[Halo, float] = {}

    def cost(halo: Halo) -> float:
        if halo not in costs:
            bare = piece.copy()
            remove(bare, halo, price, _TRIAL_ROUNDS)
            # The side band's coding error comes back in the halo too.
            growth = 1 + min(2 * energy / halo.radius**2, _STEEPEST**2)
            costs[halo] = estimates.cost(survey([bare - bare.mean()], basis), price / growth)
        return costs[halo]

    best = min((Halo(axis, cutoff, 3 * mean) for axis in (0, 1) for cutoff in (1, 12)), key=cost)
    for factor in (1.5, 1.2, 1.08):
        best = min((best._replace(radius=best.radius * f) for f in (1, factor, 1 / factor)), key=cost)
        if cost(best) > estimates.cost(counts, price):
            return None, price
    best = min((best._replace(cutoff=cutoff) for cutoff in (best.cutoff, 4, 20)), key=cost)
    return best if cost(best) < estimates.cost(counts, price) - _LEAST_GAIN * piece.size else None, price
