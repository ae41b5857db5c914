"""The invertible propagation of object-plane coding: NRSH's `complex` mode."""

from typing import Any

import numpy as np

from fringebench.holograms.settings import Optics
from fringebench.optics.fft import complex_type
from fringebench.optics.propagation import angular_spectrum, fresnel
from fringebench.support.errors import FringebenchError


def require_optics(optics: Optics, channels: int | None = None) -> tuple[float, tuple[float, ...]]:
    """The pitch and the wavelengths in metres, or an error that names what propagation still needs."""
    if optics.pitch is None or optics.wavelengths is None:
        needs = {"pitch": (optics.pitch, "4.8um"), "wavelength": (optics.wavelengths, "532nm")}
        missing = {name: example for name, (value, example) in needs.items() if value is None}
        examples = " and ".join(f"`{name}` {example}" for name, example in missing.items())
        raise FringebenchError(
            f"Propagation needs the hologram's {' and '.join(missing)}. "
            f"Give them, as in {examples}, or an NRSH file."
        )
    if channels is not None and len(optics.wavelengths) != channels:
        raise FringebenchError(
            f"The hologram has {channels} channel(s) but {len(optics.wavelengths)} wavelength(s). "
            "Give one wavelength for each channel."
        )
    if optics.method == "fourier-fresnel" and optics.reference_radius is None:
        raise FringebenchError(
            "The method fourier-fresnel needs the radius of the reference wave. Give reference_radius."
        )
    return optics.pitch, optics.wavelengths


def propagate(
    field: np.ndarray, optics: Optics, channel: int, distance: float, *, inverse: bool = False, **options: Any
) -> np.ndarray:
    """One channel, rows x cols, over `distance` metres. `options` are those of `optics.propagation`."""
    pitch, wavelengths = require_optics(optics)
    if channel >= len(wavelengths):
        raise FringebenchError("A colour hologram needs three wavelengths. Give one for each channel.")
    if optics.method == "asm":
        return angular_spectrum(
            field, pitch, wavelengths[channel], -distance if inverse else distance, **options
        )
    radius = optics.reference_radius if optics.method == "fourier-fresnel" else None
    options |= {"reference_radius": radius, "conjugate_chirp": optics.conjugate_chirp}
    return fresnel(field, pitch, wavelengths[channel], distance, inverse=inverse, **options)


def object_plane_shape(shape: tuple[int, ...], optics: Optics) -> tuple[int, int]:
    """Rows and columns in the object plane: a Fourier hologram is padded to even sides."""
    rows, cols = shape[:2]
    return (rows + rows % 2, cols + cols % 2) if optics.method == "fourier-fresnel" else (rows, cols)


def to_object_plane(
    field: np.ndarray, optics: Optics, channel: int, distance: float, *, overwrite: bool = False
) -> np.ndarray:
    """One channel at `distance` metres: complex64, or complex128 if the field needs double precision.

    The only large array that it makes is the result, and with `overwrite` that may be `field` itself.
    """
    shape = object_plane_shape(field.shape, optics)
    if distance != 0:
        return propagate(field, optics, channel, distance, shape=shape, overwrite=overwrite)
    out = np.zeros(shape, complex_type(field.dtype))
    out[: field.shape[0], : field.shape[1]] = field
    return out


def from_object_plane(
    field: np.ndarray,
    optics: Optics,
    channel: int,
    distance: float,
    shape: tuple[int, ...],
    *,
    overwrite: bool = False,
) -> np.ndarray:
    """The inverse of `to_object_plane` at `distance` metres, for a hologram of `shape`."""
    if distance == 0:
        field = field.astype(complex_type(field.dtype), copy=not overwrite)
    else:
        field = propagate(field, optics, channel, distance, inverse=True, overwrite=overwrite)
    return field[: shape[0], : shape[1]]
