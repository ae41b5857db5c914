"""The discrete Fourier filter.

Each window of a field's spectrum gives a picture, or "look", with speckle of its own. Their sum has less.
"""

from itertools import product

import numpy as np

from fringebench.optics.fft import fft2
from fringebench.support.errors import FringebenchError

_DEFAULT_WINDOWS = 4  # along each axis: the preset of 512 cuts a side of 2048 into four


def fourier_amplitude(field: np.ndarray, window: int | None = None) -> np.ndarray:
    """The root of the summed intensities that each `window` x `window` tile of the spectrum gives alone.

    The result has the field's size, precision and mean intensity.

    Args:
        field: The complex field in the picture's plane, rows x cols.
        window: A tile's side, in samples of the spectrum. None is a quarter of each side.
    """
    check_window(window, field.shape)
    sides = [min(window or -(-size // _DEFAULT_WINDOWS), size) for size in field.shape]
    # Intensities span the square of the amplitudes' range, too much for single precision beside a zero order.
    spectrum = np.fft.fftshift(fft2(field.astype(np.complex128)))
    # A tile's intensity has twice its bandwidth, so a grid of twice its size holds the sum exactly.
    coarse = [min(2 * side, size) for side, size in zip(sides, field.shape, strict=True)]
    intensity = np.zeros(coarse)
    for top, left in product(*(range(0, size, side) for size, side in zip(field.shape, sides, strict=True))):
        tile = spectrum[top : top + sides[0], left : left + sides[1]]
        look = np.fft.ifft2(tile, coarse)  # NumPy's: tiles are too small to repay FFTW's planning
        intensity += look.real**2 + look.imag**2
    intensity *= (intensity.size / field.size) ** 2
    return np.sqrt(np.maximum(_interpolated(intensity, field.shape), 0)).astype(field.real.dtype)


def check_window(window: int | None, shape: tuple[int, ...]) -> None:
    if window and window >= max(shape[:2]):
        raise FringebenchError(
            f"A Fourier window of {window} takes in the whole {shape[0]} x {shape[1]} spectrum, and would "
            f"filter nothing. Give a smaller window, such as {max(max(shape[:2]) // _DEFAULT_WINDOWS, 1)}."
        )


def _interpolated(samples: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A real, band-limited, periodic plane on a finer grid."""
    for axis, size in enumerate(shape):
        if samples.shape[axis] < size:
            samples = np.fft.irfft(
                np.fft.rfft(samples, axis=axis, norm="forward"), size, axis, norm="forward"
            )
    return samples
