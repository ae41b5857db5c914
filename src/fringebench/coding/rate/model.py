"""A rough rate of a picture at any quantiser step, from the sizes of its block DCT coefficients.

It only steers the search: it gives the first guess, shares a rate among tiles, and weighs a sample of a large
picture against the whole. No rate that is reported comes from it.
"""

import numpy as np

from fringebench.coding.frames.quantiser import Quantiser

_BLOCK = 16
_BINS_PER_OCTAVE = 8
_SMALLEST_OCTAVE = -6
_BINS = 28 * _BINS_PER_OCTAVE
_MOST_SAMPLES = 2**20
_LEAST_RATE = 1e-4

# The base-2 logarithm of each bin's middle, in grey levels. They also serve as the steps that are tabulated.
OCTAVES = _SMALLEST_OCTAVE + (np.arange(_BINS) + 0.5) / _BINS_PER_OCTAVE

_PLACES = np.arange(_BLOCK)
_DCT = np.cos(np.pi * np.outer(_PLACES, _PLACES + 0.5) / _BLOCK) * np.sqrt(2 / _BLOCK)
_DCT[0] /= np.sqrt(2)

# A coefficient outside the dead zone costs a sign, a place and its size; an empty one next to nothing.
_ABOVE_STEP = OCTAVES[:, None] - OCTAVES[None, :]
_BITS = (3.3 + _ABOVE_STEP.clip(min=-1)) / (1 + 2 ** (-12 * (_ABOVE_STEP + 0.35)))
_BITS[0] = 0  # the first bin holds the zeros


def modelled_rates(values: np.ndarray, quantiser: Quantiser) -> np.ndarray:
    """Bits per sample of rows x cols at the steps `2**OCTAVES`. It falls as the step grows."""
    rows, cols = (max(side // _BLOCK, 1) for side in values.shape)
    chosen = np.linspace(0, rows, min(rows, max(_MOST_SAMPLES // (cols * _BLOCK**2), 1)), endpoint=False)
    lines = (chosen.astype(int)[:, None] * _BLOCK + _PLACES).ravel()
    levels = quantiser.codes(values[lines.clip(max=len(values) - 1), : cols * _BLOCK])
    levels = np.pad(levels, [(0, 0), (0, cols * _BLOCK - levels.shape[1])], mode="edge")
    return rates_of(np.bincount(_bins(levels).ravel(), minlength=_BINS), levels.size)


def block_counts(levels: np.ndarray) -> np.ndarray:
    """How many coefficients fall in each bin (blocks x bins), for a row of square blocks of grey levels."""
    bins = _bins(levels)
    blocks = np.arange(bins.shape[1]) // len(bins)
    bins += _BINS * blocks[:, None, None]
    return np.bincount(bins.ravel(), minlength=_BINS * (blocks[-1] + 1)).reshape(-1, _BINS)


def rates_of(counts: np.ndarray, samples: float) -> np.ndarray:
    """Bits per sample at the steps `2**OCTAVES`, from the count of coefficients in each bin."""
    return (counts[:, None] * _BITS).sum(axis=0) / samples + _LEAST_RATE


def block_rates(counts: np.ndarray, step: int) -> np.ndarray:
    """Bits per sample of each block (blocks x bins) at the one step `2**OCTAVES[step]`."""
    return np.einsum("bk,k", counts, _BITS[:, step]) / counts.sum(axis=1) + _LEAST_RATE


def rates_at(rates: np.ndarray, mean: float) -> np.ndarray:
    """The rate of each of several windows (windows x steps) at the one step where they average `mean`."""
    column = np.interp(-mean, -rates.mean(axis=0), np.arange(_BINS))
    return np.array([np.interp(column, np.arange(_BINS), window) for window in rates])


def _bins(levels: np.ndarray) -> np.ndarray:
    """The bin of each DCT coefficient: rows x cols of transform blocks, each 16 x 16."""
    blocks = levels.reshape(len(levels) // _BLOCK, _BLOCK, -1, _BLOCK).swapaxes(1, 2).astype(np.float64)
    spectra = _DCT @ blocks @ _DCT.T
    # Every codec predicts a block's mean.
    spectra[..., 0, 0] = np.diff(spectra[..., 0, 0], prepend=spectra[:, :1, 0, 0])
    octaves = np.log2(np.abs(spectra).clip(min=2.0**_SMALLEST_OCTAVE)) - _SMALLEST_OCTAVE
    return (octaves * _BINS_PER_OCTAVE).astype(int)
