"""Finding the distance at which a hologram is in focus.

Sharpness is the gradient energy of the amplitude, averaged in cells large enough to calm speckle. It
drifts with distance, so the focus is the peak that stands out most, which need not be the highest value.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.settings import Optics
from fringebench.optics.fft import fft2, ifft2
from fringebench.optics.resampling import resample_lines, separably
from fringebench.support.errors import FringebenchError
from fringebench.support.threads import parallel_map
from fringebench.support.units import as_list, parse_length
from fringebench.views.amplitude import aperture_field
from fringebench.views.geometry import field_shape
from fringebench.views.object_plane import propagate, require_optics
from fringebench.views.reconstruct import geometry_for, require_hologram

Interval = tuple[float, float]

_SIDE = 1280  # the search works on at most this many samples a side
_CELLS = 128  # along the shorter side of a view
_STEPS = 96  # for each unit of `_position`
_ZERO_ORDER = 0.05  # its radius in a camera frame's spectrum, in cycles a sample
_FLANK = 0.2  # how far to each side a peak must fall off, in units of `_position`; wider ones are drift
_CHANCE = 9  # speckle alone makes peaks of a prominence below this, over the root of the number of cells


class _Peak(NamedTuple):
    prominence: float  # as a share of its height
    position: float
    scale: int  # which of the values of `_sharpness`
    step: float  # of the scan that found it


def find_focus(hologram: Hologram, within: Any = None) -> float:
    """The distance in metres at which the hologram is sharpest.

    A camera frame focuses at either sign, as image and twin: it gets the positive one.

    Args:
        hologram: with its pitch and wavelength, and at least 32 x 32 samples.
        within: a pair of distances to search between, in metres or with a unit. By default both signs are
            searched, as far as the hologram's method is of use.
    """
    require_hologram(hologram)
    wavelengths = require_optics(hologram.optics, hologram.channels)[1]
    limits = None if within is None else _limits(within)
    channel = hologram.channels // 2
    field, optics = _probe(hologram, channel)
    # At this distance, light from one point has spread over the whole shorter side.
    critical = min(field.shape) * require_optics(optics)[0] ** 2 / wavelengths[channel]
    twins = field.dtype.kind != "c"
    intervals = _intervals(limits, optics, critical, twins)
    if twins:
        field = _without_zero_order(field)

    def sharpness(position: float) -> np.ndarray:
        distance = _distance(position, critical) or 1e-9 * critical
        return _sharpness(propagate(field, optics, channel, distance, amplitude=True))

    scans = [(_position(low, critical), _position(high, critical)) for low, high in intervals]
    prominence, position, scale, step = max(_best_peak(sharpness, *ends, twins) for ends in scans)
    if not prominence > _CHANCE * _cell(field.shape) / math.sqrt(field.size):
        raise FringebenchError(
            f"No distance from {intervals[0][0]:.3g} to {intervals[-1][1]:.3g} m stands out as the focus. "
            "Give another range, and check the pitch, the wavelength and the method."
        )
    for _ in range(2):
        around = np.linspace(position - step, position + step, 9).clip(scans[0][0], scans[-1][1])
        position, step = around[np.array(parallel_map(sharpness, around))[:, scale].argmax()], step / 4
    return float(f"{_distance(position, critical):.5g}")


def _limits(within: Any) -> Interval:
    ends = sorted({parse_length(end, "The focus range") for end in as_list(within)})
    if len(ends) != 2:
        raise FringebenchError("The focus range needs two different distances, such as 0.1,2.")
    return ends[0], ends[1]


def _probe(hologram: Hologram, channel: int) -> tuple[np.ndarray, Optics]:
    """A field small enough to propagate hundreds of times, and its optics."""
    optics, rendering = hologram.optics, replace(hologram.rendering, apodise=False, on_axis=False, crop=None)
    plain = Hologram.assemble(hologram.samples, hologram.kind, optics, rendering)
    shape = field_shape(hologram.samples.shape, hologram.kind, rendering)
    if min(shape) < 32:
        raise FringebenchError("Finding the focus needs at least 32 x 32 samples. Give the distance.")
    # An angular-spectrum view shows only what lies behind the samples, so these give up angles, not area.
    coarsen = optics.method == "asm" and not KINDS[hologram.kind].camera
    factor = min(-(-max(shape) // _SIDE), min(shape) // 32, 8) if coarsen else 1
    size = [min(side // factor, _SIDE) // 2 * 2 for side in shape]
    field = aperture_field(plain, geometry_for(plain, 0, [factor * side for side in size]), channel)
    if factor > 1:
        field = separably(lambda lines, axis: resample_lines(lines, size[axis]), field)
    return field / (np.abs(field).max() or 1), replace(optics, pitch=require_optics(optics)[0] * factor)


def _without_zero_order(frame: np.ndarray) -> np.ndarray:
    down, across = (np.fft.fftfreq(side) ** 2 for side in frame.shape)
    spectrum = fft2(frame)
    spectrum *= 1 - np.exp(-(((down[:, None] + across) / _ZERO_ORDER**2) ** 2))
    return ifft2(spectrum, overwrite=True)


def _intervals(limits: Interval | None, optics: Optics, critical: float, twins: bool) -> list[Interval]:
    if optics.method == "fourier-fresnel" and optics.reference_radius and not limits:
        ends = optics.reference_radius / 3, optics.reference_radius * 3
        return [(min(ends), max(ends))]
    reach = (4 if optics.method == "asm" else 200) * critical
    low, high = limits or (-reach, reach)
    if low > 0 or high < 0:
        return [(low, high)]
    # Nearer than this, the Fresnel transform's chirp aliases into false images.
    gap = 0.0 if optics.method == "asm" else min(critical / 2, max(-low, high) / 4)
    if twins and optics.method != "fourier-fresnel":
        return [(gap, high) if high >= -low else (low, -gap)]
    return [ends for ends in ((low, -gap), (gap, high)) if ends[0] < ends[1]] if gap else [(low, high)]


def _position(distance: float, critical: float) -> float:
    """A coordinate with the same depth of focus everywhere: like z nearby, and like 1/z far off."""
    ratio = abs(distance) / critical
    return math.copysign(ratio if ratio <= 1 else 2 - 1 / ratio, distance)


def _distance(position: float, critical: float) -> float:
    size = abs(position)
    return math.copysign(critical * (size if size <= 1 else 1 / max(2 - size, 1e-12)), position)


def _best_peak(sharpness: Callable[[float], np.ndarray], first: float, last: float, twins: bool) -> _Peak:
    inside, step = np.linspace(first, last, max(math.ceil(_STEPS * (last - first)), 24) + 1, retstep=True)
    # A peak's flanks may lie beyond the range. A frame's twins interfere at zero, so that is never crossed.
    flank = np.linspace(0, _FLANK, 11)[1:]
    before, after = first - flank[::-1], last + flank
    before = before[before > (0 if twins and first >= 0 else -2)]
    after = after[after < (0 if twins and last <= 0 else 2)]
    positions = np.concatenate([before, inside, after])
    curves = np.array(parallel_map(sharpness, positions)).T

    def peak(index: int, scale: int) -> _Peak:
        heights, near = curves[scale], np.abs(positions - positions[index]) <= _FLANK
        valleys = []
        for side in (slice(index, None), slice(index, None, -1)):
            outwards = heights[side][near[side]]
            higher = np.flatnonzero(outwards > outwards[0])
            valleys.append(outwards[: higher[0] if higher.size else None].min())
        # Cells twice as large are a quarter as many, so speckle moves their curve twice as much.
        prominence = (1 - max(valleys) / heights[index]) / 2**scale if heights[index] else 0.0
        return _Peak(prominence, positions[index], scale, float(step))

    return max(peak(len(before) + k, scale) for k in range(len(inside)) for scale in range(len(curves)))


def _cell(shape: tuple[int, ...]) -> int:
    return max(round(min(shape) / _CELLS), 2)


def _sharpness(amplitude: np.ndarray) -> np.ndarray:
    """The relative gradient energy, in cells of one size and of twice that."""
    power = np.square(amplitude).mean(dtype=float) or 1.0
    energies = []
    for side in (_cell(amplitude.shape), 2):
        rows, cols = (length // side for length in amplitude.shape)
        strips = amplitude[: rows * side, : cols * side].reshape(rows, side, -1).mean(axis=1)
        amplitude = np.mean([strips[:, k::side] for k in range(side)], axis=0)
        down, across = amplitude[2:] - amplitude[:-2], amplitude[:, 2:] - amplitude[:, :-2]
        energies.append(np.square(down).mean() + np.square(across).mean())
    return np.array(energies) / power
