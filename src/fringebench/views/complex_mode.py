"""A whole hologram taken to the object plane, or back."""

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.phase_only import field_of
from fringebench.optics.fft import complex_type
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.units import parse_length
from fringebench.views.memory import object_plane_bytes, require_memory
from fringebench.views.object_plane import (
    from_object_plane,
    object_plane_shape,
    require_optics,
    to_object_plane,
)
from fringebench.views.reconstruct import require_hologram


def reconstruct_field(hologram: Hologram, distance: float | str, direction: str = "forward") -> np.ndarray:
    """The complex field, rows x cols (x 3), with no aperture, padding or filter.

    Args:
        hologram: with its pitch and wavelength.
        distance: of the field's plane, in metres or with a unit.
        direction: "inverse" takes such a field, given as `hologram`, back to the hologram plane.
    """
    require_hologram(hologram)
    metres = parse_length(distance, "distance")
    inverse = choose("direction", direction, ("forward", "inverse")) == "inverse"
    optics, shape = hologram.optics, hologram.samples.shape
    require_optics(optics, hologram.channels)
    plane = object_plane_shape(shape, optics)
    if inverse and plane != shape[:2]:
        raise FringebenchError(
            f"A Fourier hologram's object plane has even sides, and this field is {shape[0]}x{shape[1]}. "
            "Give the field as the forward direction wrote it."
        )
    require_memory(object_plane_bytes(shape, hologram.dtype), "This field", "Use a larger machine.")

    def one(channel: int) -> np.ndarray:
        samples = field_of(hologram.read(channel), optics)
        if inverse:
            return from_object_plane(samples, optics, channel, metres, shape)
        return to_object_plane(samples, optics, channel, metres)

    if hologram.channels == 1:
        return one(0)
    field = np.empty((*plane, hologram.channels), complex_type(hologram.dtype))
    for channel in range(hologram.channels):
        field[..., channel] = one(channel)
    return field
