"""The first diffraction order of an off-axis frame: finding it, and demodulating it."""

import math
from dataclasses import dataclass

import numpy as np

from fringebench.optics.fft import fft2, ifft2
from fringebench.support.errors import FringebenchError

# Below this frequency, in cycles a sample, peaks are weighted down so that the zero order does not win.
_ZERO_ORDER = 0.1
# A carrier is this many times the median at its distance from the centre. White noise reaches about 5.
_PROMINENCE = 6
# It is also this many times the median halfway between it and the centre.
_DIP = 3


@dataclass(frozen=True)
class FirstOrder:
    """A rectangle of a frame's spectrum, which may wrap round its edges. Pairs are (rows, columns)."""

    shape: tuple[int, int]  # of the frame
    carrier: tuple[int, int]  # bins from the spectrum's centre
    half_band: tuple[int, int]  # bins on either side of the carrier

    def __post_init__(self) -> None:
        where = f"The carrier {list(self.carrier)}"
        if any(abs(bins) > side / 2 for bins, side in zip(self.carrier, self.shape, strict=True)):
            raise FringebenchError(
                f"{where} lies outside the spectrum of a {self.shape[0]}x{self.shape[1]} frame. "
                "Count its bins from the centre, row then column."
            )
        to_twin = _bins_to_twin(self.carrier, self.shape)
        for what, gaps in (("the zero order", self.carrier), ("its twin", to_twin)):
            if all(abs(gap) <= half for gap, half in zip(gaps, self.half_band, strict=True)):
                raise FringebenchError(
                    f"{where} is so near {what} that a band of {self.bandwidth[0]}x{self.bandwidth[1]} bins "
                    "takes that in. Check the carrier, or give a smaller bandwidth."
                )

    @property
    def bandwidth(self) -> tuple[int, int]:
        return 2 * self.half_band[0] + 1, 2 * self.half_band[1] + 1

    @property
    def highest_frequency(self) -> float:
        """Of the demodulated field, in cycles a sample."""
        return max(half / side for half, side in zip(self.half_band, self.shape, strict=True))

    def band(self, frame: np.ndarray) -> np.ndarray:
        """The order's part of a frame's spectrum, with the carrier in the middle."""
        return fft2(frame.astype(np.complex128), overwrite=True)[self._bins(self.carrier)]

    def field(self, band: np.ndarray) -> np.ndarray:
        """The demodulated wavefield, on the frame's own samples."""
        spectrum = np.zeros(self.shape, np.complex128)
        spectrum[self._bins((0, 0))] = band
        return ifft2(spectrum, overwrite=True)

    def _bins(self, centre: tuple[int, int]) -> tuple[np.ndarray, ...]:
        axes = zip(centre, self.half_band, self.shape, strict=True)
        return np.ix_(*((middle + np.arange(-half, half + 1)) % side for middle, half, side in axes))


def find_carrier(frame: np.ndarray) -> tuple[int, int]:
    """The strongest peak away from the zero order, as (row, column) bins from the spectrum's centre.

    Of the two mirror images it is the upper one, or the right one if both lie on the middle row.
    """
    rows, cols = frame.shape
    # The carrier shows best in the empty field around the object. A bell-shaped window would hide that.
    tapered = (frame - frame.mean(dtype=float)) * _flat_window(rows)[:, None] * _flat_window(cols)
    strength = np.abs(fft2(tapered.astype(np.complex128), overwrite=True))
    y, x = np.fft.fftfreq(rows)[:, None], np.fft.fftfreq(cols)[None, :]
    frequency = np.hypot(y, x)
    weighted = strength * np.minimum(frequency / _ZERO_ORDER, 1) ** 2
    # Near frequencies 0 and 1/2 on both axes lie the zero order and the sensor's own row and column
    # patterns. No carrier can be there, as it would coincide with its twin.
    weighted[(np.abs(2 * y - np.rint(2 * y)) * rows < 5) & (np.abs(2 * x - np.rint(2 * x)) * cols < 5)] = 0
    row, col = np.unravel_index(np.argmax(weighted), frame.shape)
    ring = np.abs(frequency - frequency[row, col]) < 2 / min(rows, cols)
    peak = round(y[row, 0] * rows), round(x[0, col] * cols)
    # The edges of an ordinary picture make streaks that stand out too, but have no dip on the way there.
    halfway = strength[tuple(np.rint(np.linspace(0.35, 0.65, 32) * bins).astype(int) for bins in peak)]
    floor = max(_PROMINENCE * np.median(strength[ring]), _DIP * np.median(halfway))
    if not weighted[row, col] or strength[row, col] <= floor:
        raise FringebenchError(
            "The frame's spectrum has no side band that stands out. If it is an off-axis hologram, give "
            "its carrier."
        )
    return min(peak, (-peak[0], -peak[1]), key=lambda bins: (bins[0], -bins[1]))


def choose_band(carrier: tuple[int, int], shape: tuple[int, int]) -> tuple[int, int]:
    """The half band that holds the widest pupil which this carrier can keep apart from the other orders.

    The zero order is twice as wide as the first, which leaves that a third of the carrier's frequency.
    """
    from_centre = math.hypot(*(bins / side for bins, side in zip(carrier, shape, strict=True)))
    from_twin = max(
        (bins - 1) / side for bins, side in zip(_bins_to_twin(carrier, shape), shape, strict=True)
    )
    rows, cols = (max(1, math.floor(min(from_centre / 3, from_twin / 2) * side)) for side in shape)
    return rows, cols


def _bins_to_twin(carrier: tuple[int, int], shape: tuple[int, int]) -> list[int]:
    """Along each axis, the shorter way round the spectrum."""
    return [min(2 * bins % side, -2 * bins % side) for bins, side in zip(carrier, shape, strict=True)]


def _flat_window(length: int) -> np.ndarray:
    """Tukey's window, which rises over a tenth of the length."""
    from_edge = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(from_edge / (0.1 * length), 1)) ** 2
