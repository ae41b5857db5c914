"""How several arrays make one hologram, and how their names tell which way."""

import functools
import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from fringebench.holograms.checks import size_text
from fringebench.holograms.formats.stored import join_parts
from fringebench.holograms.phase_only import PhaseScale
from fringebench.holograms.samples import Samples, StripSamples, channels_of, is_column_major
from fringebench.support.errors import FringebenchError

LAYOUTS = ("colour", "real-imag", "amplitude-phase", "phase-steps", "sequence")
# For each part of a layout, in order: what it is, and the words that name it.
ROLES = {
    "colour": {"red": "r|red", "green": "g|green", "blue": "b|blue"},
    "real-imag": {"real": "re|.*real.*", "imaginary": "im|.*imag(?!e).*"},
    "amplitude-phase": {
        "amplitude": "amp|ampl|abs|mag|magnitude|modulus|.*ampli.*",
        "phase": "pha|phi|arg|angle|.*phase.*",
    },
}


def words_of(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def match_roles(names: Sequence[str], layout: str) -> list[list[int]]:
    """For each role of `layout`, the indices of the names that tell it, and no other."""
    words = [Counter(words_of(name)) for name in names]
    shared = functools.reduce(operator.and_, words)
    roles = [
        [pattern for pattern in ROLES[layout].values() if any(re.fullmatch(pattern, w) for w in own - shared)]
        for own in words
    ]
    return [[at for at, told in enumerate(roles) if told == [role]] for role in ROLES[layout].values()]


def combine(
    parts: Sequence[Samples], layout: str, shifts: Sequence[float], name: str, scale: PhaseScale
) -> Samples:
    """One hologram from its parts, which are in the order of `ROLES` or of `shifts` (radians)."""
    if len({part.shape[:2] for part in parts}) > 1:
        sizes = ", ".join(size_text(part.shape[:2]) for part in parts)
        raise FringebenchError(
            f"The parts of {name} differ in size: {sizes}. Check that they belong together."
        )
    if layout == "colour":
        return _colour(parts, name)
    if any(part.dtype.kind == "c" for part in parts):
        raise FringebenchError(
            f"Layout '{layout}' needs real arrays, but {name} has a complex one. Choose it alone."
        )
    dtype = np.result_type(*(part.dtype for part in parts), np.complex64)
    if layout == "real-imag":
        return _pointwise(parts, dtype, lambda real, imaginary: join_parts(real, imaginary, dtype))
    if layout == "amplitude-phase":
        scale = scale.settled(parts[1], name)
        return _pointwise(parts, dtype, lambda amplitude, phase: _polar(amplitude, phase, scale, name))
    weights = step_weights(shifts)
    return _pointwise(
        parts, dtype, lambda *frames: functools.reduce(np.add, map(np.multiply, weights, frames))
    )


def step_weights(shifts: Sequence[float]) -> np.ndarray:
    """Weights w such that Σ w·I is O·R*, for interferograms I = |O + R·exp(iδ)|² at the shifts δ.

    I = A + 2·Re(O·R*)·cos δ + 2·Im(O·R*)·sin δ is linear in its three unknowns: this is their least squares.
    """
    model = np.stack([np.ones(len(shifts)), 2 * np.cos(shifts), 2 * np.sin(shifts)], axis=1)
    if np.linalg.matrix_rank(model, tol=1e-3) < 3:
        raise FringebenchError(
            "phase_shifts needs at least three shifts that differ by other than whole turns. Check them."
        )
    # Rounding makes quarter turns exact, so that whole grey levels give exact samples.
    _, real, imaginary = np.linalg.pinv(model).round(14)
    return real + 1j * imaginary


def _colour(parts: Sequence[Samples], name: str) -> Samples:
    if any(channels_of(part) > 1 for part in parts):
        raise FringebenchError(
            f"Layout 'colour' needs three grey parts, but one of {name} is in colour itself."
        )
    if len({part.dtype for part in parts}) > 1 and any(part.dtype.kind in "biu" for part in parts):
        types = ", ".join(str(part.dtype) for part in parts)
        raise FringebenchError(f"The channels of {name} differ in type: {types}. Save them alike.")
    return StripSamples(
        (*parts[0].shape, 3),
        np.result_type(*(part.dtype for part in parts)),
        lambda channel, rows, cols: parts[channel].read(0, rows, cols),
        is_column_major(parts[0]),
    )


def _pointwise(parts: Sequence[Samples], dtype: np.dtype, formula: Callable[..., np.ndarray]) -> Samples:
    # A part whose three channels are equal was read as grey, and serves them all.
    def fetch(channel: int, rows: slice, cols: slice) -> np.ndarray:
        return formula(*(part.read(channel % channels_of(part), rows, cols) for part in parts))

    return StripSamples(max(parts, key=channels_of).shape, dtype, fetch, is_column_major(parts[0]))


def _polar(amplitude: np.ndarray, phase: np.ndarray, scale: PhaseScale, name: str) -> np.ndarray:
    """Pictures span amplitudes from 0 to 1; floats are as they are."""
    if amplitude.dtype in (np.uint8, np.uint16):
        amplitude = amplitude / np.iinfo(amplitude.dtype).max
    if amplitude.min() < 0:
        raise FringebenchError(f"The amplitude of {name} has negative samples. Is the phase listed first?")
    if phase.dtype not in (np.uint8, np.uint16):
        return amplitude * np.exp(1j * (phase.astype(float) * scale.radians))
    assert scale.period
    turn = -2j * np.pi if scale.inverted else 2j * np.pi
    return amplitude * np.exp(turn * np.arange(np.iinfo(phase.dtype).max + 1) / scale.period)[phase]
