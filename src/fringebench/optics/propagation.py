"""Propagation of a 2-D field, in NRSH's sign convention.

Single precision stays single, but phases are always computed in double. The functions share these parameters:

- `field`: rows x cols, real or complex;
- `pitch`, `wavelength` and `distance`: in metres;
- `shape` and `origin`: `field` is a patch at this row and column of an otherwise zero field of `shape`;
- `amplitude`: return the modulus, which saves holding the complex result;
- `overwrite`: the field's memory may be used for the result.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fringebench.optics.angular import TILE_ROWS, TransferFunction, propagate_patch
from fringebench.optics.fft import complex_type, result_buffer, weighted_dft
from fringebench.optics.lines import COMPILED_SAMPLES, each_strip, modulus
from fringebench.optics.resampling import resample_lines, separably

# Within this distance of the reference wave's radius, a Fourier hologram is in focus without a chirp.
IN_FOCUS = 1.2e-7


def angular_spectrum(
    field: np.ndarray,
    pitch: float,
    wavelength: float,
    distance: float,
    *,
    zero_pad: bool = False,
    shape: tuple[int, int] | None = None,
    origin: tuple[int, int] = (0, 0),
    amplitude: bool = False,
    overwrite: bool = False,
    band_limit: bool = False,
    fourier_filter: float | None = None,
) -> np.ndarray:
    """Multiply the spectrum by `exp(-2πi z sqrt(1/λ² - fx² - fy²))`, and drop evanescent waves.

    The negated distance undoes it. `zero_pad` doubles each side meanwhile, so that light does not wrap round.
    `band_limit` and `fourier_filter` are those of `TransferFunction`.
    """
    out = _output(field, shape, amplitude, overwrite)
    factor = 2 if zero_pad else 1
    padded = (factor * out.shape[0], factor * out.shape[1])
    transfer = TransferFunction(padded, pitch, wavelength, distance, band_limit, fourier_filter)
    propagate_patch(field, out, origin, transfer)
    return out


def angular_amplitudes(
    field: np.ndarray,
    pitch: float,
    wavelength: float,
    distances: Sequence[float],
    *,
    zero_pad: bool,
    shape: tuple[int, int],
    origin: tuple[int, int],
    **passband: Any,
) -> list[np.ndarray]:
    """The modulus of `angular_spectrum` at each of `distances`. A large field is transformed forward once."""
    if not (is_large(shape) and complex_type(field.dtype) == np.complex64):
        options = {"zero_pad": zero_pad, "shape": shape, "origin": origin, **passband}
        return [angular_spectrum(field, pitch, wavelength, z, amplitude=True, **options) for z in distances]
    from fringebench.optics.large.angular import amplitudes

    padded = (2 * shape[0], 2 * shape[1]) if zero_pad else shape
    transfers = [TransferFunction(padded, pitch, wavelength, z, **passband) for z in distances]
    return amplitudes(field, shape, origin, transfers)


def is_large(shape: tuple[int, int]) -> bool:
    """Whether `optics.large` computes the amplitude of a field of these rows and columns."""
    return math.prod(shape) >= COMPILED_SAMPLES and shape[0] % TILE_ROWS == 0 and shape[1] % 2 == 0


def fresnel(
    field: np.ndarray,
    pitch: float,
    wavelength: float,
    distance: float,
    *,
    inverse: bool = False,
    reference_radius: float | None = None,
    conjugate_chirp: bool = False,
    zero_pad: bool = False,
    shape: tuple[int, int] | None = None,
    origin: tuple[int, int] = (0, 0),
    amplitude: bool = False,
    overwrite: bool = False,
    peaks: list[float] | None = None,
) -> np.ndarray:
    """The single-transform Fresnel method: the centred DFT of the field times `exp(-iπ(x²+y²)/(λz))`.

    The result's pitch is `λ|z|/(n·pitch)` along an axis of n samples. With a `reference_radius` R, the
    field is a Fourier hologram, and `Rz/(R-z)` stands for z. `conjugate_chirp` is the form for the EmergImg
    holograms: the conjugate chirp times `-i/(λz)`, and the inverse DFT. `zero_pad` is NRSH's twofold
    oversampling, which has no inverse. `peaks` is that of `optics.large.fresnel`, and is filled only there.
    """
    curvature, gain = _chirp_terms(wavelength, distance, reference_radius, conjugate_chirp)
    rows, cols = shape or field.shape
    if zero_pad and curvature:
        if inverse:
            raise ValueError("The padded Fresnel transform has no inverse.")
        padding = _Oversampling((rows, cols), pitch / 2, conjugate_chirp)
        field = padding.chirped(field, origin, curvature, gain)
        padding.mask(field, wavelength, distance)
        return padding.transform(field, amplitude)
    down, across = (_centred_chirp(n, pitch, curvature) for n in (rows, cols))
    if amplitude and not inverse and is_large((rows, cols)) and complex_type(field.dtype) == np.complex64:
        from fringebench.optics.large import fresnel as large

        scale = abs(gain) / (rows * cols if conjugate_chirp else 1)
        patch = field.astype(np.complex64, copy=False)
        peaks = [] if peaks is None else peaks
        return large.amplitude(patch, (rows, cols), origin, (down, across), conjugate_chirp, scale, peaks)
    out = _output(field, shape, amplitude, overwrite)
    if inverse:
        after = (down.conj() / gain, across.conj())
        return weighted_dft(field, out, origin=origin, inverse=not conjugate_chirp, after=after)
    return weighted_dft(field, out, origin=origin, inverse=conjugate_chirp, before=(down * gain, across))


def _output(field: np.ndarray, shape: tuple[int, int] | None, amplitude: bool, overwrite: bool) -> np.ndarray:
    if amplitude:
        return np.empty(shape or field.shape, np.finfo(complex_type(field.dtype)).dtype)
    return result_buffer(field, shape or field.shape, overwrite)


def _chirp_terms(
    wavelength: float, distance: float, radius: float | None, conjugate: bool
) -> tuple[float, complex]:
    """The curvature a, in 1/m², and the gain g of the Fresnel method's chirp `g·exp(iπa(x²+y²))`."""
    if radius is not None:
        if abs(distance - radius) <= IN_FOCUS:
            return 0.0, 1.0
        distance = radius * distance / (radius - distance)
    curvature = 1 / (wavelength * distance)
    return (curvature, -1j * curvature) if conjugate else (-curvature, 1.0)


def _centred_chirp(length: int, pitch: float, curvature: float) -> np.ndarray:
    """The chirp along an axis of `length` samples, times the ramp that centres its DFT."""
    return _chirp((np.arange(length) - length / 2) * pitch, curvature) * _centring(length)


def _chirp(positions: np.ndarray, curvature: float) -> np.ndarray:
    return np.exp(1j * np.pi * curvature * positions**2)


def _centring(length: int) -> np.ndarray:
    """The ramp that does `fftshift` after a DFT, or `ifftshift` after an inverse one, without a copy."""
    return np.exp(2j * np.pi * (np.arange(length) * (length // 2) % length) / length)


class _Oversampling:
    """NRSH's padded Fresnel transform: oversample by 2, chirp, mask, transform, and resample by 1/2.

    The last two steps begin with two DFTs in a row, which only reorder the samples, and then crop. So
    just a quarter of the oversampled field counts, and the rest is never stored.
    """

    def __init__(self, shape: tuple[int, int], pitch: float, conjugate: bool) -> None:
        self.shape, self.pitch, self.conjugate = shape, pitch, conjugate
        sign = 1 if conjugate else -1
        self.kept = [sign * np.fft.ifftshift(np.arange(n) + n // 2 - n) % (2 * n) for n in shape]

    def chirped(
        self, patch: np.ndarray, origin: tuple[int, int], curvature: float, gain: complex
    ) -> np.ndarray:
        dtype = complex_type(patch.dtype)
        chirps = []
        for n, kept, factor in zip(self.shape, self.kept, (gain, 1), strict=True):
            scale = factor * 2**-0.5 * (1 if self.conjugate else 2 * n)
            chirps.append((scale * _chirp((kept - n) * self.pitch, curvature)).astype(dtype))

        def oversample(lines: np.ndarray, axis: int) -> np.ndarray:
            whole = np.zeros((len(lines), self.shape[axis]), dtype)
            whole[:, origin[axis] : origin[axis] + lines.shape[1]] = lines
            return resample_lines(whole, 2 * self.shape[axis])[:, self.kept[axis]] * chirps[axis]

        return separably(oversample, patch)

    def mask(self, field: np.ndarray, wavelength: float, distance: float) -> None:
        """Zero the samples whose rays are too steep for the halved pitch."""
        y2, x2 = (
            (((kept + n) % (2 * n) - n) * self.pitch) ** 2
            for n, kept in zip(self.shape, self.kept, strict=True)
        )
        limit = (wavelength / (2 * self.pitch)) ** 2

        def apply(strip: slice) -> None:
            down = y2[strip, None]
            field[strip] *= np.maximum(down, x2) < limit * (down + x2 + distance**2)

        if max(y2.max(), x2.max()) >= limit * distance**2:
            each_strip(apply, field.shape)

    def transform(self, field: np.ndarray, amplitude: bool) -> np.ndarray:
        before = (_centring(self.shape[0]).conj(), _centring(self.shape[1]).conj())
        weighted_dft(field, field, inverse=True, before=before)
        return modulus(field) if amplitude else field
