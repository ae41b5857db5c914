"""The bases of a region: three orthonormal ones with blocks, and a wavelet basis that nearly is.

Block coefficients are laid out like the samples: block by block, with a block's frequencies in rising order.
"""

import math
from functools import lru_cache

import numpy as np
import scipy.fft

from fringebench.coding.wavelets import lifting

Size = tuple[int, int]
_LOW_PASS_GAIN = 1.149604398860241  # √2/K, which makes the lifted 9/7 wavelet nearly orthonormal
BEND = 0.4  # from the sine window, which version 1 has, towards one with smoother ends


def _blocks(array: np.ndarray, size: Size) -> np.ndarray:
    return array.reshape(-1, size[0], array.shape[1] // size[1], size[1])


@lru_cache(maxsize=256)
def _window(blocks: int, size: int) -> np.ndarray:
    """The Zak transform of the orthonormal window nearest to a Gaussian: blocks x size, of modulus one.

    It includes the modulation that puts frequency zero in the middle of a block.
    """
    offset = (np.arange(size) - (size - 1) / 2) / size
    shifts = np.arange(-4, 5)
    gaussian = np.exp(-np.pi * (shifts[:, None] + offset) ** 2)
    turns = np.exp(-2j * np.pi * np.arange(blocks)[:, None] * shifts / blocks)
    zak = (turns[:, :, None] * gaussian).sum(axis=1)
    return (np.conj(zak) / abs(zak) * np.exp(2j * np.pi * (size // 2) * np.arange(size) / size)).astype(
        np.complex64
    )


def _filter(blocks: np.ndarray, inverse: bool) -> np.ndarray:
    rows, cols = _window(*blocks.shape[:2]), _window(*blocks.shape[2:])
    axes = [axis for axis in (0, 2) if blocks.shape[axis] > 1 and blocks.shape[axis + 1] > 1]
    blocks = scipy.fft.fftn(blocks, axes=axes) if axes else blocks.copy()
    blocks *= (rows.conj() if inverse else rows)[:, :, None, None]
    blocks *= cols.conj() if inverse else cols
    return scipy.fft.ifftn(blocks, axes=axes, overwrite_x=True)


def gabor(field: np.ndarray, size: Size) -> np.ndarray:
    """A short-time Fourier transform without redundancy. It tells a frequency from its negative."""
    blocks = _filter(_blocks(field, size), inverse=False)
    return scipy.fft.fftn(blocks, axes=(1, 3), norm="ortho", overwrite_x=True).reshape(field.shape)


def inverse_gabor(coefficients: np.ndarray, size: Size) -> np.ndarray:
    blocks = scipy.fft.ifftn(_blocks(coefficients, size), axes=(1, 3), norm="ortho")
    return _filter(blocks, inverse=True).reshape(coefficients.shape)


@lru_cache(maxsize=256)
def _staggered_windows(blocks: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For one axis: the conjugate Zak transforms of both lattices' Gaussians, and the coefficients' phases.

    As in `_window`, they include the modulation that puts frequency zero in the middle of a block.
    """
    place, shifts, half = np.arange(size), np.arange(-4, 5), np.array([0, 0.5])[:, None, None]
    time = shifts[:, None] + (place - (size - 1) / 2) / size
    gaussians = np.exp(-np.pi * (time - half) ** 2 + 2j * np.pi * half * time)
    turns = np.exp(-2j * np.pi * np.arange(blocks)[:, None] * shifts / blocks)
    zaks = (turns[:, :, None] * gaussians[:, None]).sum(axis=2)
    frequency = place - size // 2
    phases = 1j ** ((np.arange(blocks)[:, None] + frequency) % 4) * np.exp(
        1j * np.pi * frequency * (size - 1) / size
    )
    return (zaks.conj() * (-1) ** place).astype(np.complex64), phases.astype(np.complex64)


def _staggered_factors(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both axes' windows, and the gain that makes the two lattices a tight frame."""
    down, across = _staggered_windows(*shape[:2])[0][..., None, None], _staggered_windows(*shape[2:])[0]
    power = abs(down[0]) ** 2 * (2 * abs(across[0]) ** 2)
    power += abs(down[1]) ** 2 * (2 * abs(across[1]) ** 2)
    # The second lattice goes to the imaginary parts.
    return down, across * np.array([1, 1j], np.complex64)[:, None, None], 1 / np.sqrt(power, out=power)


def _conjugate(spectrum: np.ndarray) -> np.ndarray:
    """The Zak transform whose staggered coefficients are the conjugates of this one's.

    Real parts can so be taken before the last Fourier transforms, which then serve both lattices at once.
    """
    shape, result = spectrum.shape, spectrum.reshape(math.prod(spectrum.shape[:2]), -1)
    for axis, (blocks, size) in enumerate((shape[:2], shape[2:])):
        block, place = (blocks // 2 - np.arange(blocks)) % blocks, (size // 2 - 1 - np.arange(size)) % size
        result = result.take((size * block[:, None] + place).ravel(), axis)
    if (shape[1] + shape[3]) % 4:
        np.negative(result, out=result)
    return np.conj(result, out=result).reshape(shape)


def _staggered_phases(shape: tuple[int, ...]) -> np.ndarray:
    return _staggered_windows(*shape[:2])[1][..., None, None] * _staggered_windows(*shape[2:])[1]


def staggered(field: np.ndarray, size: Size) -> np.ndarray:
    """A short-time Fourier transform that leaks far less than `gabor`, with as many numbers.

    No complex basis of shifted windows can be compact in both space and frequency (Balian and Low), but a
    real one does much better. This takes two Gabor lattices, half a block and half a frequency apart along
    both axes, and keeps one real number of each coefficient, as offset QAM does in one dimension. The first
    lattice gives the real parts of the result and the second the imaginary. Sizes and counts must be even.
    """
    first = scipy.fft.fftn(_blocks(field, size), axes=(0, 2))
    down, across, gain = _staggered_factors(first.shape)
    first *= gain
    second = first * down[1]
    second *= across[1]
    first *= down[0]
    first *= across[0]
    blocks = _conjugate(first - second)
    blocks += first
    blocks += second
    blocks = scipy.fft.ifftn(blocks, axes=(0, 2), overwrite_x=True)
    blocks = scipy.fft.fftn(blocks, axes=(1, 3), norm="ortho", overwrite_x=True)
    blocks *= _staggered_phases(blocks.shape)
    return blocks.reshape(field.shape)


def inverse_staggered(coefficients: np.ndarray, size: Size) -> np.ndarray:
    blocks = _blocks(coefficients, size)
    blocks = blocks * _staggered_phases(blocks.shape).conj()
    blocks = scipy.fft.ifftn(blocks, axes=(1, 3), norm="ortho", overwrite_x=True)
    blocks = scipy.fft.fftn(blocks, axes=(0, 2), overwrite_x=True)
    down, across, gain = _staggered_factors(blocks.shape)
    mirrored = _conjugate(blocks)
    second = blocks - mirrored
    blocks += mirrored
    for lattice, spectrum in enumerate((blocks, second)):
        spectrum *= down[lattice].conj()
        spectrum *= across[lattice].conj()
    blocks += second
    blocks *= gain
    return scipy.fft.ifftn(blocks, axes=(0, 2), overwrite_x=True).reshape(coefficients.shape)


def _lap(blocks: np.ndarray, sign: int, bend: float) -> None:
    """Rotate the samples that mirror each other about each inner edge of blocks x size x any, in place."""
    half = blocks.shape[1] // 2
    if half:
        place = (np.arange(half)[:, None] + 0.5) / half
        angle = (np.pi * (1 + place) + bend * np.sin(np.pi * place)) / 4
        keep, cross = np.sin(angle).astype(np.float32), sign * np.cos(angle).astype(np.float32)
        together = max(1, (1 << 15) // blocks[0].size)  # edges whose temporaries stay in the cache
        for edge in range(1, len(blocks), together):
            run = blocks[edge - 1 : edge + together]
            after, before = run[1:, :half], run[:-1, : -half - 1 : -1]
            after[...], before[...] = keep * after + cross * before, keep * before - cross * after


def _cosine_across(array: np.ndarray, size: int, inverse: bool, bend: float) -> np.ndarray:
    """The lapped cosine transform along each row of `array`, transposed: twice makes it two-dimensional."""
    turned = np.empty(array.shape[::-1], array.dtype)
    for top in range(0, len(array), 32):  # in strips, which stay in the cache
        turned[:, top : top + 32] = array[top : top + 32].T
    if size == 1:
        return turned
    blocks = turned.view(np.float32).reshape(len(turned) // size, size, -1)
    if not inverse:
        _lap(blocks, 1, bend)
    transform = scipy.fft.idct if inverse else scipy.fft.dct
    # The last block is even at both ends, so that the region's edge is no step.
    blocks[:-1] = transform(blocks[:-1], type=4, axis=1, norm="ortho", overwrite_x=True)
    blocks[-1] = transform(blocks[-1], type=2, axis=0, norm="ortho", overwrite_x=True)
    if inverse:
        _lap(blocks, -1, bend)
    return turned


def cosine(field: np.ndarray, size: Size, inverse: bool = False, bend: float = BEND) -> np.ndarray:
    """A lapped cosine transform, real or complex. It leaks less than `gabor`, but mirrors frequencies."""
    return _cosine_across(_cosine_across(field, size[1], inverse, bend), size[0], inverse, bend)


def wavelet(field: np.ndarray, inverse: bool = False) -> np.ndarray:
    """The 9/7 wavelet transform down to one sample, in Mallat's layout: for fields that are like pictures."""
    if np.iscomplexobj(field):
        result = np.empty(field.shape, np.complex64)
        result.real, result.imag = wavelet(field.real, inverse), wavelet(field.imag, inverse)
        return result
    plane = field.astype(float)
    levels = range((max(plane.shape) - 1).bit_length())
    lows = [plane[: -(-len(plane) >> level), : -(-plane.shape[1] >> level)] for level in levels]
    bands = [band for low in lows for band in (low, low.T) if len(band) > 1]
    for band in reversed(bands) if inverse else bands:
        gains = np.where(2 * np.arange(len(band)) < len(band), _LOW_PASS_GAIN, 1 / _LOW_PASS_GAIN)[:, None]
        if inverse:
            band /= gains
            lifting.merge(band)
        else:
            lifting.split(band)
            band *= gains
    return plane.astype(np.float32)
