"""From amplitudes to integers: percentiles, clipping and rounding, without copying the image."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fringebench.optics.lines import BLOCK_SAMPLES, COMPILED_SAMPLES, each_strip, share, spans

_SAMPLE, _BRACKETED = 2**14, 2**20


def _each_chunk(function: Callable[[slice], Any], size: int) -> list[Any]:
    """`function` of each chunk of `size` values, on all threads and in any order."""
    results: list[Any] = []
    share(
        lambda chunks: results.extend([function(chunk) for chunk in chunks]), spans(size, 4 * BLOCK_SAMPLES)
    )
    return results


def _of_chunks(function: Callable[[np.ndarray], Any], values: np.ndarray) -> list[Any]:
    flat = values.ravel(order="K")
    return _each_chunk(lambda chunk: function(flat[chunk]), flat.size)


def _is_compiled(values: np.ndarray) -> bool:
    return values.dtype == np.float32 and math.prod(values.shape[:2]) >= COMPILED_SAMPLES


def extremes(values: np.ndarray) -> tuple[float, float]:
    """The least and the greatest of an array of real values; NaN if it holds one."""
    return _outermost(_of_chunks(_loops_for(values)[0], values))


def _loops_for(values: np.ndarray) -> tuple[Any, Any]:
    """`_extremes` and `_sift`, or their compiled forms."""
    if not _is_compiled(values):
        return _extremes, _sift
    from fringebench.optics.large import loops, sifting

    return loops.extremes, sifting.sift


def _outermost(pairs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return float(np.min(pairs)), float(np.max(pairs))


def _extremes(chunk: np.ndarray) -> tuple[float, float]:
    return chunk.min(), chunk.max()


def percentile(values: np.ndarray, percent: float) -> float:
    """The percentile, from 0 to 100, of an array as MATLAB defines it, which is NumPy's method `hazen`."""
    return extremes_and_percentile(values, percent)[2]


def extremes_and_percentile(values: np.ndarray, percent: float) -> tuple[float, float, float]:
    """`extremes` and `percentile`, in one pass over a large array."""
    position = min(max(values.size * percent / 100 - 0.5, 0), values.size - 1)
    ranks = [math.floor(position), math.ceil(position)]
    ends, found = _bracketed(values, ranks) if values.size > _BRACKETED else (extremes(values), None)
    low, high = map(float, found or np.partition(values.ravel(order="K"), ranks)[ranks])
    return *ends, low + (high - low) * (position - ranks[0])


def _bracketed(values: np.ndarray, ranks: list[int]) -> tuple[tuple[float, float], list[float] | None]:
    """The extremes, and these ranks' values, found between two guesses from a sample; None if those miss."""
    # A stride near the golden section of the size falls into step with no pattern of rows or columns.
    stride = int(values.size * 0.6180339887) | 1
    sample = np.sort(values.ravel(order="K")[np.arange(0, _SAMPLE * stride, stride) % values.size])
    part = ranks[0] / values.size
    margin = 4 * math.sqrt(_SAMPLE * part * (1 - part)) + 4  # a miss, once in 10^4 or less, only costs time
    first, last = int(part * _SAMPLE - margin), int(part * _SAMPLE + margin)
    low = sample[first] if first >= 0 else -math.inf
    high = sample[last] if last < _SAMPLE else math.inf
    ends_of, split = _loops_for(values)
    if _is_compiled(values):
        low, high = np.float32(low), np.float32(high)

    def sift(chunk: np.ndarray) -> tuple[tuple[float, float], np.ndarray, tuple[Any, ...]]:
        below, near = split(chunk, low, high)
        return (
            ends_of(chunk),
            near[(near > low) & (near < high)],
            (below, np.count_nonzero(near == low), near.size),
        )

    ends, between, counts = zip(*_of_chunks(sift, values), strict=True)
    below, ties, near = np.sum(counts, axis=0)
    if ranks[0] < below or ranks[1] >= below + near:
        return _outermost(ends), None
    ordered = np.concatenate([[low], np.sort(np.concatenate(between)), [high]])
    return _outermost(ends), [
        ordered[min(max(rank - below - ties + 1, 0), len(ordered) - 1)] for rank in ranks
    ]


def _sift(chunk: np.ndarray, low: float, high: float) -> tuple[int, np.ndarray]:
    """How many values are below `low`, and those from `low` to `high`."""
    reaching = chunk[chunk >= low]
    return chunk.size - reaching.size, reaching[reaching <= high]


def to_integers(values: np.ndarray, black: float, white: float, bits: int) -> np.ndarray:
    """Map `black` … `white` to 0 … 2^bits - 1, clip and round. Zeros if the two are equal.

    `values` is rows x cols (x channels), and the result is uint8 or uint16 of that shape.
    """
    image = np.empty(values.shape, np.uint8 if bits <= 8 else np.uint16)
    if white <= black:
        return np.zeros_like(image)
    top = 2**bits - 1
    planes, out = np.atleast_3d(values), np.atleast_3d(image)
    to_levels: Any = _to_levels
    if _is_compiled(values):
        from fringebench.optics.large import loops

        to_levels = loops.to_levels
    terms = [np.result_type(values, 1.0).type(term) for term in (black, top / (white - black), top)]

    if values.flags.c_contiguous and _is_compiled(values):
        flat, levels = values.ravel(), image.ravel()
        _each_chunk(lambda chunk: to_levels(flat[chunk], *terms, levels[chunk]), flat.size)
        return image

    def convert(strip: slice) -> None:
        for channel in range(planes.shape[2]):
            target = out[strip, :, channel]
            levels = target if target.flags.c_contiguous else np.empty(target.shape, target.dtype)
            to_levels(np.ascontiguousarray(planes[strip, :, channel]).ravel(), *terms, levels.ravel())
            target[...] = levels

    each_strip(convert, values.shape)
    return image


def _to_levels(values: np.ndarray, black: float, gain: float, top: float, out: np.ndarray) -> None:
    levels = values - black
    levels *= gain
    levels += 0.5
    out[...] = np.clip(levels, 0, top, out=levels)
