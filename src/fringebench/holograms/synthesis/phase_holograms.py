"""Phase-only holograms of a flat picture: by double phase, or by gradient descent on the view."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fringebench.holograms.synthesis.options import SceneOptions
from fringebench.holograms.synthesis.reliefs import Relief, in_channels, resized
from fringebench.optics import srgb
from fringebench.optics.propagation import angular_spectrum

Propagate = Callable[[np.ndarray, float], np.ndarray]  # a field, by a distance in metres

# Adam's step in radians, and how much of its two running means it keeps.
_STEP, _MOMENTUM, _MEMORY = 0.35, 0.9, 0.99
_START = 0.5  # rad: a nearly flat start keeps the light near the axis, and the view free of speckle


def flat_target(reliefs: list[Relief], size: tuple[int, int], channels: int) -> np.ndarray:
    """A scene as an 8-bit picture that fills `size`: rows x cols (x 3), cut evenly where it overhangs."""
    picture = np.zeros_like(reliefs[0].picture)
    for relief in reversed(reliefs):
        picture = np.where(np.isfinite(relief.depth)[..., None], relief.picture, picture)
    if picture.shape[:2] != size:
        share = min(n / wanted for n, wanted in zip(picture.shape, size, strict=False))
        kept = [max(round(wanted * share), 1) for wanted in size]
        middle = tuple(slice((n - k) // 2, (n + k) // 2) for n, k in zip(picture.shape, kept, strict=False))
        picture = resized(picture[middle], size)
    levels = np.rint(255 * in_channels(picture, channels).clip(0, 1)).astype(np.uint8)
    return levels if channels == 3 else levels[..., 0]


def phase_field(target: np.ndarray, options: SceneOptions, distance: float) -> np.ndarray:
    """The field, rows x cols x channels, whose phase alone shows `target` at `distance` metres."""
    rng, planes = np.random.default_rng(options.seed), []
    for picture, wavelength in zip(
        np.moveaxis(np.atleast_3d(target), 2, 0), options.wavelengths, strict=True
    ):
        amplitude = srgb.to_amplitude(picture / np.float32(255))
        propagate = partial(_propagate, options.pitch, wavelength)
        if options.algorithm == "double-phase":
            phase = _double_phase(propagate(amplitude, -distance))
        else:
            start = rng.uniform(-_START, _START, amplitude.shape).astype(np.float32)
            phase = _descend(start, amplitude, propagate, distance, options.iterations)
        planes.append(np.exp(1j * phase))
    return np.stack(planes, axis=-1)


def _propagate(pitch: float, wavelength: float, field: np.ndarray, distance: float) -> np.ndarray:
    """As a view does. The negated distance gives its adjoint."""
    return angular_spectrum(field, pitch, wavelength, distance, zero_pad=True, band_limit=True)


def _double_phase(field: np.ndarray) -> np.ndarray:
    """Two phases whose mean is the field, on a checkerboard, which a Fourier filter then blends."""
    amplitude = np.abs(field)
    opening = np.arccos(np.minimum(amplitude / (amplitude.max() or 1), 1))
    down, across = (1 - 2 * (np.arange(n, dtype=np.float32) % 2) for n in field.shape)
    # Propagation adds a constant phase. Half a turn in its place keeps the stored picture from wrapping.
    level = np.pi - float(np.angle(field.sum(dtype=complex)))
    return np.angle(field) + level + opening * down[:, None] * across


def _descend(
    phase: np.ndarray, wanted: np.ndarray, propagate: Propagate, distance: float, iterations: int
) -> np.ndarray:
    """Lower the squared error of the view's amplitude, at its best scale, by Adam (Kingma and Ba, 2015)."""
    slope, spread = np.zeros_like(phase), np.zeros_like(phase)
    for count in range(1, iterations + 1):
        field = np.cos(phase) + 1j * np.sin(phase)
        view = propagate(field, distance)
        amplitude = np.maximum(np.abs(view), 1e-12)
        gain = float((amplitude * wanted).sum(dtype=float) / np.square(amplitude).sum(dtype=float))
        gradient = (propagate(view * (gain - wanted / amplitude), -distance) * field.conj()).imag
        slope += (1 - _MOMENTUM) * (gradient - slope)
        spread += (1 - _MEMORY) * (np.square(gradient) - spread)
        phase -= _STEP / (1 - _MOMENTUM**count) * slope / (np.sqrt(spread / (1 - _MEMORY**count)) + 1e-12)
    return phase + np.pi
