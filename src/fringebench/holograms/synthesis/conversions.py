"""The binary version and the camera frame of any complex hologram."""

from dataclasses import replace

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.resolve import resolve_settings
from fringebench.holograms.synthesis.stage import in_plane_grid
from fringebench.holograms.synthesis.versions import binarise, expose, oversampled, view_settings
from fringebench.holograms.synthesis.waves import forget_transfer, phasor, travel
from fringebench.support.errors import FringebenchError


def binary_version(hologram: Hologram, sideband: str | None = None) -> Hologram:
    """The CTC's single-sideband version, which is viewed at the same pitch and distances.

    It has twice the rows for `sideband` `h`, or twice the columns for `v`; an odd last one is dropped first.
    """
    sideband = resolve_settings(sideband=sideband or hologram.rendering.sideband)[1].sideband
    field, peak = _scaled_field(hologram)
    field = field[: hologram.rows // 2 * 2] if sideband == "h" else field[:, : hologram.cols // 2 * 2]
    norms = peak * np.sqrt(np.square(np.abs(field), dtype=float).sum(axis=(0, 1)))
    rendering = replace(hologram.rendering, sideband=sideband, binary_norm=tuple(norms.tolist()))
    return Hologram.assemble(_squeezed(binarise(field, sideband)), "binary", hologram.optics, rendering)


def camera_frame(hologram: Hologram, distance: float | None = None) -> Hologram:
    """The 8-bit off-axis frame: twice the samples each way at half the pitch, the field in the upper left
    quarter of its spectrum.

    Given the `distance` at which the hologram is in focus, the reference is a point beside the object. The
    frame is then a Fourier hologram, in focus at its reference radius. Otherwise it is a plane wave.
    """
    optics, (field, _) = hologram.optics, _scaled_field(hologram)
    radius = optics.reference_radius if optics.method == "fourier-fresnel" else None
    if optics.conjugate_chirp:
        field = field.conj()
    if distance is not None:
        field, radius = _as_fourier(field, hologram, distance)
    shape = 2 * hologram.rows, 2 * hologram.cols
    y, x = (np.arange(n) * bins / n for n, bins in zip(shape, frame_carrier(shape), strict=True))
    tilt = phasor(y[:, None] + x)
    frame = expose(
        np.stack([oversampled(plane, shape) * tilt for plane in np.moveaxis(field, 2, 0)], axis=-1)
    )
    settings = view_settings("real", optics.pitch and optics.pitch / 2, optics.wavelengths, radius)
    return Hologram(_squeezed(frame), kind="real", **settings)


def frame_carrier(shape: tuple[int, int]) -> tuple[int, int]:
    """The carrier of a `camera_frame` of this shape, as (row, column) bins from the spectrum's centre."""
    return -shape[0] // 4, -shape[1] // 4


def _as_fourier(field: np.ndarray, hologram: Hologram, distance: float) -> tuple[np.ndarray, float]:
    """The field divided by a spherical wave from the object's plane, and that wave's radius."""
    pitch, wavelengths, method = hologram.optics.pitch, hologram.optics.wavelengths, hologram.optics.method
    if method == "fourier-fresnel" or distance == 0:
        raise FringebenchError(
            "A Fourier hologram, or one that is in focus, needs no distance. Leave it out."
        )
    if pitch is None or wavelengths is None or len(wavelengths) != hologram.channels:
        raise FringebenchError("A distance needs the pitch, and a wavelength for each channel. Give them.")
    radius = abs(distance)
    if method == "asm":
        # The camera steps back until its field of view, λR/p, is as wide as the object.
        radius = max(radius, float(f"{max(field.shape) * pitch**2 / min(wavelengths):.3g}"))
    # Conjugating changes the sign of the distance. That turns a Fresnel view half round, and so does going
    # from an angular-spectrum view to a Fourier one.
    field = field.conj() if distance < 0 else field
    field = field[::-1, ::-1] if method == "asm" or distance < 0 else field
    y, x = ((np.arange(n) - n / 2) * pitch for n in field.shape[:2])
    planes = []
    for plane, wavelength in zip(np.moveaxis(field, 2, 0), wavelengths, strict=True):
        if radius > abs(distance):
            plane = travel(plane, in_plane_grid(pitch, wavelength, wavelength), radius - abs(distance))
        planes.append(plane * phasor(-(y[:, None] ** 2 + x**2) / (2 * wavelength * radius)))
    forget_transfer()
    return np.stack(planes, axis=-1), radius


def _scaled_field(hologram: Hologram) -> tuple[np.ndarray, float]:
    """rows x cols x channels over the peak modulus, so that single precision holds them, and that peak."""
    if not KINDS[hologram.kind].is_complex or hologram.frames > 1 or min(hologram.rows, hologram.cols) < 2:
        raise FringebenchError(
            "Only one complex hologram, of 2x2 or more, can be converted. Give such a file."
        )
    peak = float(np.abs(hologram.data).max())
    return np.atleast_3d(hologram.data / peak).astype(np.complex64), peak


def _squeezed(samples: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(samples[..., 0] if samples.shape[2] == 1 else samples)
