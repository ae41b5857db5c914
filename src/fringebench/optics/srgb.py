"""Between the values of an sRGB picture (IEC 61966-2-1), from 0 to 1, and the amplitude of its light."""

import numpy as np


def to_amplitude(picture: np.ndarray) -> np.ndarray:
    """The root of the linear intensity."""
    return np.sqrt(np.where(picture <= 0.04045, picture / 12.92, ((picture + 0.055) / 1.055) ** 2.4))


def from_amplitude(amplitude: np.ndarray) -> np.ndarray:
    """The picture of this light. An amplitude above 1 is white."""
    intensity = np.minimum(np.square(amplitude), 1)
    # In single precision, NumPy's exp and log are vectorised on every processor, and its power is not.
    curve = np.exp(np.log(np.maximum(intensity, 0.0031308)) / 2.4)
    return np.where(intensity <= 0.0031308, 12.92 * intensity, 1.055 * curve - 0.055)
