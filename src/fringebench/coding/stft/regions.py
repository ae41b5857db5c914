"""Regions: the rectangles of a tile that each have one basis and one block size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fringebench.coding.stft import bases
from fringebench.coding.stft.bases import Size

GABOR, COSINE, WAVELET, STAGGERED = range(4)
ANGLES = 16384  # in a half turn
SMALLEST_SPLIT = 64  # samples; a shorter side is not halved

Window = tuple[slice, slice]


class Basis(NamedTuple):
    family: int
    size: Size  # of a block, in samples
    angles: tuple[int, ...] = ()  # the phase taken off each channel's coefficients; empty for none


class Layout(NamedTuple):
    """What the model knows of one channel of a region."""

    family: int
    height: int  # of a block, in complex coefficients
    width: int
    channel: int


# A region, or the parts of a split rectangle in the order of `split`.
Tree = Basis | list["Tree"]


def shape_of(window: Window) -> Size:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def whole(shape: tuple[int, ...]) -> Window:
    return slice(0, shape[0]), slice(0, shape[1])


def tiles(shape: tuple[int, ...], side: Size) -> list[Window]:
    return [
        (slice(top, min(top + side[0], shape[0])), slice(left, min(left + side[1], shape[1])))
        for top in range(0, shape[0], side[0])
        for left in range(0, shape[1], side[1])
    ]


def split(window: Window) -> list[Window]:
    """The halves or quarters of a rectangle, row by row; itself if it is too small."""
    longest = max(shape_of(window))

    def halves(span: slice) -> list[slice]:
        length = span.stop - span.start
        if length < SMALLEST_SPLIT or 2 * length <= longest:
            return [span]
        middle = span.start + (length + 16) // 32 * 16
        return [slice(span.start, middle), slice(middle, span.stop)]

    return [(rows, cols) for rows in halves(window[0]) for cols in halves(window[1])]


def leaves(tree: Tree, window: Window) -> Iterator[tuple[Window, Basis]]:
    if isinstance(tree, Basis):
        yield window, tree
    else:
        for branch, part in zip(tree, split(window), strict=True):
            yield from leaves(branch, part)


def period(basis: Basis) -> Size:
    """What a region is padded to a multiple of. Staggered blocks come in pairs."""
    blocks = 2 if basis.family == STAGGERED else 1
    return blocks * basis.size[0], blocks * basis.size[1]


def padded_shape(shape: tuple[int, ...], basis: Basis) -> Size:
    rows, cols = period(basis)
    return -(-shape[0] // rows) * rows, -(-shape[1] // cols) * cols


def is_possible(family: int, size: Size, shape: Size, is_complex: bool) -> bool:
    """Whether a region of `shape` may have these blocks. The limit on padding bounds a decoder's memory."""
    if family == WAVELET:
        return size == (1, 1 if is_complex else 2)
    fits = all(
        1 <= block <= side + 1 and -side % block <= side // 4 + 1
        for block, side in zip(period(Basis(family, size)), shape, strict=True)
    )
    if family == STAGGERED:
        return fits and is_complex and size[0] % 2 == size[1] % 2 == 0
    return fits and (family in (GABOR, COSINE) if is_complex else family == COSINE and size[1] % 2 == 0)


def coded_size(basis: Basis, is_complex: bool) -> Size:
    """A block's size in complex coefficients: real ones are paired along the horizontal frequency."""
    return basis.size if is_complex else (basis.size[0], basis.size[1] // 2)


def analyse(samples: np.ndarray, basis: Basis) -> np.ndarray:
    """The complex64 coefficients of a region, which is first padded to whole blocks."""
    rows, cols = padded_shape(samples.shape, basis)
    if (rows, cols) != samples.shape:
        margins = (0, rows - samples.shape[0]), (0, cols - samples.shape[1])
        samples = np.pad(
            samples, margins, mode="constant" if basis.family in (GABOR, STAGGERED) else "symmetric"
        )
    if basis.family == WAVELET:
        return np.ascontiguousarray(bases.wavelet(samples)).view(np.complex64)
    transform = {GABOR: bases.gabor, COSINE: bases.cosine, STAGGERED: bases.staggered}[basis.family]
    return np.ascontiguousarray(transform(samples, basis.size)).view(np.complex64)


def synthesise(coefficients: np.ndarray, basis: Basis, samples: np.ndarray, bend: float = bases.BEND) -> None:
    """Fill a region, real or complex, from its coefficients."""
    if basis.family == GABOR:
        padded = bases.inverse_gabor(coefficients, basis.size)
    elif basis.family == STAGGERED:
        padded = bases.inverse_staggered(coefficients, basis.size)
    elif basis.family == COSINE:
        padded = bases.cosine(coefficients.view(samples.dtype), basis.size, inverse=True, bend=bend)
    else:
        padded = bases.wavelet(coefficients.view(samples.dtype), inverse=True)
    samples[...] = padded[: samples.shape[0], : samples.shape[1]]


def turn(channels: list[np.ndarray], angles: tuple[int, ...], sign: int) -> None:
    """Add `sign` times each channel's angle to the phase of its coefficients, in place."""
    for coefficients, angle in zip(channels, angles, strict=False):
        coefficients *= np.complex64(np.exp(1j * sign * np.pi * angle / ANGLES))


def principal_angles(channels: list[np.ndarray]) -> tuple[int, ...]:
    """The angles that put most energy into the real parts; none if that is little more than half."""
    squares = np.array([np.square(coefficients).sum(dtype=complex) for coefficients in channels])
    energy = sum(np.square(coefficients.view(np.float32)).sum(dtype=float) for coefficients in channels)
    if np.abs(squares).sum() <= 0.2 * energy:
        return ()
    return tuple(round(angle / (2 * np.pi) * ANGLES) % ANGLES for angle in np.angle(squares).tolist())
