"""What a complex hologram becomes on a camera, or on a display of black and white pixels."""

from typing import Any

import numpy as np

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.synthesis.waves import phasor
from fringebench.optics.fft import fft2, ifft2

# The reference's intensity over the object's. The object's interference with itself falls as it rises.
_BEAM_RATIO = 16


def binarise(field: np.ndarray, sideband: str) -> np.ndarray:
    """The CTC's binary hologram of rows x cols x channels: twice the rows for `h`, the columns for `v`.

    That axis has an even length.
    """
    if sideband == "v":
        return binarise(field.swapaxes(0, 1), "h").swapaxes(0, 1)
    rows, cols = 2 * field.shape[0], field.shape[1]
    carrier = phasor(-(np.arange(rows) - rows / 2 + 0.5) / 4)[:, None]
    planes = [(oversampled(plane, (rows, cols)) * carrier).real > 0 for plane in np.moveaxis(field, 2, 0)]
    return np.stack(planes, axis=-1)


def oversampled(field: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A 2-D field interpolated onto more samples through its spectrum, up to a constant factor."""
    spectrum = np.zeros(shape, np.complex64)
    bins = np.ix_(*(np.fft.ifftshift(np.arange(n) - n // 2) for n in field.shape))
    spectrum[bins] = fft2(np.ascontiguousarray(field, np.complex64))
    return ifft2(spectrum)


def expose(field: np.ndarray) -> np.ndarray:
    """The 8-bit frame of a field's interference with a plane wave along the axis."""
    power = np.mean(np.abs(field) ** 2, dtype=float)
    intensity = np.abs(field + np.float32(np.sqrt(_BEAM_RATIO * power))) ** 2
    return np.rint(intensity * (255 / intensity.max())).astype(np.uint8)


def view_settings(
    kind: str, pitch: float | None, wavelengths: tuple[float, ...] | None, reference_radius: float | None
) -> dict[str, Any]:
    """The settings that view a computed hologram, which is a Fourier hologram if it has a radius."""
    settings: dict[str, Any] = {
        "pitch": pitch,
        "wavelength": wavelengths and list(wavelengths),
        "method": "asm",
    }
    if reference_radius is not None:
        settings |= {"method": "fourier-fresnel", "reference_radius": reference_radius}
        if len(wavelengths or ()) == 3:
            # Each colour has its own field of view. Any shifts, even none, bring them to one scale.
            settings["colour_shifts"] = [[0.0, 0.0], [0.0, 0.0]]
        if KINDS[kind].twin_image:
            settings |= {"dc_filter_type": "wut", "dc_filter_size": 0.2}
    return settings
