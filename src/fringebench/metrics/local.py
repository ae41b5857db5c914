"""Statistics under a sliding Gaussian window, a tile at a time, in double precision.

Large images go through the loops of `compiled`, and small ones through the NumPy code here.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fringebench.metrics.formulas import TILE_COLS, TILE_ROWS, information, similarity
from fringebench.metrics.pairs import finite
from fringebench.optics.lines import COMPILED_SAMPLES, spans
from fringebench.support.errors import FringebenchError
from fringebench.support.threads import parallel_map


def gaussian(size: int, sigma: float) -> np.ndarray:
    weights = np.exp(-0.5 * ((np.arange(size) - size // 2) / sigma) ** 2)
    return weights / weights.sum()


def require_window(shape: tuple[int, ...], size: int, metric: str) -> None:
    if min(shape) < size:
        raise FringebenchError(
            f"{metric} needs at least {size} x {size} pixels, and these are {shape[0]} x {shape[1]}."
        )


def blur(tile: np.ndarray, weights: np.ndarray, step: int = 1) -> np.ndarray:
    """Valid separable filtering, keeping every `step`-th sample."""
    down = sliding_window_view(tile, len(weights), axis=0)[::step] @ weights
    return (sliding_window_view(np.ascontiguousarray(down.T), len(weights), axis=0)[::step] @ weights).T


def widened(image: np.ndarray, tile: tuple[slice, slice], offset: float = 0.0) -> np.ndarray:
    """A tile of the image in double precision, less `offset`."""
    values = image[tile].astype(float, order="C")
    values -= offset
    return values


def halve(tile: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return blur(tile, weights, 2)


def similarity_sum(x: np.ndarray, y: np.ndarray, weights: np.ndarray, peak: float) -> float:
    mean_x, mean_y, squares, product = (blur(tile, weights) for tile in (x, y, x * x + y * y, x * y))
    return similarity(mean_x, mean_y, squares, product, peak).sum()


def information_sums(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    kept, offered = information(*(blur(tile, weights) for tile in (x, y, x * x, y * y, x * y)))
    return np.log(kept).sum(), np.log(offered).sum()


def loops_for(pixels: int) -> Any:
    """The module whose `widened`, `halve`, `similarity_sum` and `information_sums` suit this size."""
    if pixels < COMPILED_SAMPLES:
        return sys.modules[__name__]
    from fringebench.metrics import compiled

    return compiled


def over_tiles(
    function: Callable[[tuple[slice, slice]], Any], shape: tuple[int, ...], size: int
) -> np.ndarray:
    """The sum of `function` over tiles that overlap so that each window of `size` lies in just one."""
    rows, cols = (
        [slice(span.start, span.stop + size - 1) for span in spans(length - size + 1, side - size + 1)]
        for length, side in zip(shape, (TILE_ROWS, TILE_COLS), strict=True)
    )

    def band(down: slice) -> list[Any]:
        with np.errstate(invalid="ignore", over="ignore"):
            return [function((down, across)) for across in cols]

    return finite(np.array(parallel_map(band, rows)).sum(axis=(0, 1)))
