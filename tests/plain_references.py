"""Views and metrics as their definitions read, in plain NumPy and SciPy.

The tests take expected values from these, and the benchmarks their baselines. They share no code with
fringebench.
"""

import numpy as np
from numpy.fft import fft2, fftfreq, fftshift, ifft2, ifftshift
from scipy.ndimage import correlate1d


def nearest(value):
    return int(np.floor(value + 0.5))


def fit(array, shape):
    for axis, (old, new) in enumerate(zip(array.shape, shape, strict=True)):
        before = abs(old - new) // 2
        if new <= old:
            array = array[(slice(None),) * axis + (slice(before, before + new),)]
        else:
            array = np.pad(array, [(before, new - old - before) if a == axis else (0, 0) for a in (0, 1)])
    return array


def through_aperture(field, size, h_pos, v_pos, crop):
    starts = [(n - a) * (1 + q) / 2 for n, a, q in zip(field.shape, size, (-v_pos, h_pos), strict=True)]
    inside = tuple(slice(nearest(s), nearest(s + a)) for s, a in zip(starts, size, strict=True))
    if crop:
        return field[inside]
    masked = np.zeros_like(field)
    masked[inside] = field[inside]
    return masked


def angular_spectrum(field, pitch, wavelength, distance, zero_pad=False):
    shape = field.shape
    if zero_pad:
        field = fit(field, (2 * shape[0], 2 * shape[1]))
    fy, fx = fftfreq(field.shape[0], pitch)[:, None], fftfreq(field.shape[1], pitch)
    root = 1 / wavelength**2 - fx**2 - fy**2
    kernel = np.where(root > 0, np.exp(-2j * np.pi * distance * np.sqrt(np.maximum(root, 0))), 0)
    return fit(ifft2(fft2(field) * kernel.astype(np.result_type(field, np.complex64))), shape)


def resample(field, factor):
    shape = [nearest(factor * n) for n in field.shape]
    return factor * fftshift(ifft2(ifftshift(fit(fftshift(fft2(ifftshift(field))), shape))))


def fresnel(field, pitch, wavelength, distance, zero_pad=False, radius=None, conjugate=False):
    if zero_pad:
        field, pitch = resample(field, 2), pitch / 2
    y, x = np.ix_(*((np.arange(n) - n / 2) * pitch for n in field.shape))
    z = distance if radius is None else radius * distance / (radius - distance)
    chirp = np.exp(-1j * np.pi * (x**2 + y**2) / (wavelength * z))
    if conjugate:
        chirp = -1j / (wavelength * z) * chirp.conj()
    field = field * chirp.astype(np.result_type(field, np.complex64))
    if zero_pad:
        ray, limit = np.sqrt(x**2 + y**2 + distance**2), wavelength / (2 * pitch)
        field = field * fftshift((abs(x) / ray < limit) & (abs(y) / ray < limit))
    field = ifftshift(ifft2(field)) if conjugate else fftshift(fft2(field))
    return resample(field, 0.5) if zero_pad else field


def to_image(amplitude, percentile=99):
    clipped = np.clip(amplitude, amplitude.min(), np.percentile(amplitude, percentile, method="hazen"))
    low, high = clipped.min(), clipped.max()
    return np.floor((clipped - low) / (high - low) * 65535 + 0.5).astype(np.uint16)


def view(field, pitch, wavelength, distance, aperture, h_pos=0, v_pos=0, method="asm", radius=None):
    """A 16-bit view with the default settings. A single-precision field is transformed as such."""
    field = through_aperture(field, aperture, h_pos, v_pos, crop=method == "fourier-fresnel")
    if method == "asm":
        return to_image(np.abs(angular_spectrum(field, pitch, wavelength, distance, zero_pad=True)))
    if method == "fourier-fresnel":
        field = field[: field.shape[0] // 2 * 2, : field.shape[1] // 2 * 2]
    return to_image(np.abs(fresnel(field, pitch, wavelength, distance, radius=radius)))


def phase_amplitude(phase, pitch, wavelength, distance, band_limit=True, fourier_filter=None):
    """The view of one channel of a phase-only hologram, whose `phase` is in radians."""
    rows, cols = phase.shape
    fy, fx = fftfreq(2 * rows, pitch)[:, None], fftfreq(2 * cols, pitch)
    kernel = np.exp(-2j * np.pi * distance * np.sqrt(1 / wavelength**2 - fx**2 - fy**2))
    if band_limit:
        kernel *= abs(fy) < 1 / (wavelength * np.hypot(distance / (rows * pitch), 1))
        kernel *= abs(fx) < 1 / (wavelength * np.hypot(distance / (cols * pitch), 1))
    if fourier_filter:
        kernel *= np.hypot(fx, fy) <= fourier_filter / (2 * pitch)
    return np.abs(fit(ifft2(fft2(fit(np.exp(1j * phase), kernel.shape)) * kernel), phase.shape))


def against_target(amplitude, target):
    """One channel's sRGB picture and its three scores, for a `target` from 0 to 1."""
    wanted = np.sqrt(np.where(target <= 0.04045, target / 12.92, ((target + 0.055) / 1.055) ** 2.4))
    scaled = amplitude * (amplitude * wanted).sum() / (amplitude**2).sum()
    linear = np.clip(scaled**2, 0, 1)
    picture = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return picture, {
        "psnr_target": -10 * np.log10(np.mean((picture - target) ** 2)),
        "ssim_target": ssim(target, picture, 1),
        "psnr_target_amplitude": -10 * np.log10(np.mean((scaled - wanted) ** 2)),
    }


def ssim(reference, test, peak):
    from skimage.metrics import structural_similarity

    options = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    return structural_similarity(reference, test, data_range=peak, **options)


def vifp(reference, test):
    x, y = reference.astype(float), test.astype(float)
    kept = offered = 0.0
    for size in (17, 9, 5, 3):
        weights = np.exp(-0.5 * ((np.arange(size) - size // 2) / (size / 5)) ** 2)

        def blur(image, weights=weights / weights.sum(), edge=size // 2):  # noqa: B008
            return correlate1d(correlate1d(image, weights, 0)[edge:-edge], weights, 1)[:, edge:-edge]

        if size < 17:
            x, y = blur(x)[::2, ::2], blur(y)[::2, ::2]
        mean_x, mean_y = blur(x), blur(y)
        var_x, var_y = np.maximum(blur(x * x) - mean_x**2, 0), np.maximum(blur(y * y) - mean_y**2, 0)
        covariance = blur(x * y) - mean_x * mean_y
        gain = covariance / (var_x + 1e-10)
        gain[(var_x < 1e-10) | (var_y < 1e-10) | (gain < 0)] = 0
        var_x[var_x < 1e-10] = 0
        distortion = np.maximum(var_y - gain * covariance, 1e-10)
        kept += np.log10(1 + gain**2 * var_x / (distortion + 2)).sum()
        offered += np.log10(1 + var_x / 2).sum()
    return kept / offered
