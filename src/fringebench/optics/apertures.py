"""Synthetic apertures: which samples of a hologram a viewpoint sees through."""

import math
from typing import NamedTuple

from fringebench.optics.resampling import round_half_away
from fringebench.support.errors import FringebenchError


class Window(NamedTuple):
    """A rectangle of samples."""

    top: int
    left: int
    rows: int
    cols: int

    @property
    def origin(self) -> tuple[int, int]:
        return self.top, self.left

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.rows), slice(self.left, self.left + self.cols)


def pixel_aperture(shape: tuple[int, int], size: tuple[int, int], h_pos: float, v_pos: float) -> Window:
    """The aperture of `size` in a field of `shape`, both rows x cols in samples. A side of 0 is the whole.

    `h_pos` runs from left (-1) to right (1), and `v_pos` from bottom (-1) to top (1).
    """
    for name, position in (("h_pos", h_pos), ("v_pos", v_pos)):
        if not -1 <= position <= 1:
            raise FringebenchError(
                f"{name} is {position:g}. Give a position from -1 to 1, or an aperture angle to use degrees."
            )
    rows, cols = size[0] or shape[0], size[1] or shape[1]
    if rows > shape[0] or cols > shape[1]:
        raise FringebenchError(
            f"An aperture of {rows}x{cols} does not fit a field of {shape[0]}x{shape[1]} (rows x columns). "
            "Give a smaller aperture."
        )
    top = round_half_away((shape[0] - rows) * (1 - v_pos) / 2)
    left = round_half_away((shape[1] - cols) * (1 + h_pos) / 2)
    return Window(top, left, rows, cols)


def angle_aperture(
    shape: tuple[int, int], depth: float, half_opening: float, horizontal: float, vertical: float
) -> Window:
    """The aperture that a cone cuts out of a field of `shape`, from a point `depth` pitches away.

    `half_opening` is the cone's, and `horizontal` and `vertical` are its tilt, all in degrees.
    """
    if not 0 < half_opening < 90 or max(abs(horizontal), abs(vertical)) >= 90:
        raise FringebenchError("Give an aperture angle between 0 and 90 degrees, and positions within ±90.")
    psi, theta, phi = (math.tan(math.radians(angle)) for angle in (half_opening, horizontal, vertical))
    top = math.trunc(shape[0] / 2 - math.ceil(depth * (phi + psi))) - 1
    bottom = math.trunc(shape[0] / 2 - math.floor(depth * (phi - psi)))
    left = math.trunc(shape[1] / 2 + math.floor(depth * (theta - psi))) - 1
    right = math.trunc(shape[1] / 2 + math.ceil(depth * (theta + psi)))
    if min(top, left) < -1 or bottom > shape[0] + 1 or right > shape[1] + 1:
        widest = math.degrees(math.atan2(min(shape) / 2, depth))
        raise FringebenchError(
            f"An aperture of {half_opening:g}° at ({horizontal:g}°, {vertical:g}°) does not fit. "
            f"At this distance, keep the aperture angle plus the position under about {widest:.3g}°."
        )
    top, left = max(top, 0), max(left, 0)
    rows, cols = min(bottom, shape[0]) - top, min(right, shape[1]) - left
    # NRSH trims the shorter side, which makes the aperture less square.
    rows, cols = rows - (cols == rows + 1), cols - (rows == cols + 1)
    if min(rows, cols) < 1:
        raise FringebenchError(f"An aperture of {half_opening:g}° holds no sample here. Give a wider angle.")
    return Window(top, left, rows, cols)
