"""The functions of `local`, as compiled loops. Weights are tuples, so that the loops over them unroll."""

from typing import Any

import numpy as np

from fringebench.metrics import formulas, local
from fringebench.support.jit import kernel

# Multiplications and additions may fuse, but keep their order.
_loop = kernel(fastmath={"contract"}, error_model="numpy")
_inline = kernel(inline="always")
_similarity, _information = _inline(formulas.similarity), _inline(formulas.information)

# Tiles and scratch rows are flat, with rows this far apart. A constant stride makes the loops twice as fast.
_W = formulas.TILE_COLS
# Rows of VIFp's terms that are multiplied before one logarithm is taken of them all.
_ROWS_A_LOGARITHM = 8


@_loop
def _along_rows(m: np.ndarray, weights: Any, count: int) -> None:
    """Filter the last five rows of `m` into the first `count` places of its first five."""
    half = len(weights) // 2
    for at in range(count):
        total = weights[half] * m[5 * _W + at + half]
        for tap in range(half):
            total += weights[tap] * (m[5 * _W + at + tap] + m[5 * _W + at + 2 * half - tap])
        m[at] = total


@_loop
def _moments(x: np.ndarray, y: np.ndarray, weights: Any, cols: int, m: np.ndarray) -> None:
    """Local means of x, y, x², y² and xy for the first `cols` windows, in the first five rows of `m`."""
    # The window is symmetric, and LLVM would not unroll and vectorise a loop over all 17 of its taps.
    half = len(weights) // 2
    for col in range(cols + 2 * half):
        a, b = x[half * _W + col], y[half * _W + col]
        mean_x, mean_y = weights[half] * a, weights[half] * b
        square_x, square_y, product = mean_x * a, mean_y * b, mean_x * b
        for tap in range(half):
            above, below = tap * _W + col, (2 * half - tap) * _W + col
            a, b, c, d = x[above], y[above], x[below], y[below]
            mean_x += weights[tap] * (a + c)
            mean_y += weights[tap] * (b + d)
            square_x += weights[tap] * (a * a + c * c)
            square_y += weights[tap] * (b * b + d * d)
            product += weights[tap] * (a * b + c * d)
        m[5 * _W + col], m[6 * _W + col], m[7 * _W + col] = mean_x, mean_y, square_x
        m[8 * _W + col], m[9 * _W + col] = square_y, product
    _along_rows(m, weights, 4 * _W + cols)


@_loop
def _pooled_moments(x: np.ndarray, y: np.ndarray, weights: Any, cols: int, m: np.ndarray) -> None:
    """As `_moments`, but of x, y, x² + y² and xy, which is all that SSIM needs."""
    half = len(weights) // 2
    for col in range(cols + 2 * half):
        a, b = x[half * _W + col], y[half * _W + col]
        mean_x, mean_y = weights[half] * a, weights[half] * b
        squares, product = mean_x * a + mean_y * b, mean_x * b
        for tap in range(half):
            above, below = tap * _W + col, (2 * half - tap) * _W + col
            a, b, c, d = x[above], y[above], x[below], y[below]
            mean_x += weights[tap] * (a + c)
            mean_y += weights[tap] * (b + d)
            squares += weights[tap] * (a * a + b * b + c * c + d * d)
            product += weights[tap] * (a * b + c * d)
        m[5 * _W + col], m[6 * _W + col], m[7 * _W + col], m[8 * _W + col] = mean_x, mean_y, squares, product
    _along_rows(m, weights, 3 * _W + cols)


@_loop
def _add_similarities(m: np.ndarray, peak: float, sums: np.ndarray) -> None:
    for col in range(len(sums)):
        sums[col] += _similarity(m[col], m[_W + col], m[2 * _W + col], m[3 * _W + col], peak)


@_loop
def _multiply_informations(m: np.ndarray, kept: np.ndarray, offered: np.ndarray) -> None:
    for col in range(len(kept)):
        terms = _information(m[col], m[_W + col], m[2 * _W + col], m[3 * _W + col], m[4 * _W + col])
        kept[col] *= terms[0]
        offered[col] *= terms[1]


@_loop
def _similarities(
    x: np.ndarray, y: np.ndarray, weights: Any, peak: float, m: np.ndarray, sums: np.ndarray
) -> None:
    for row in range(len(x) // _W - len(weights) + 1):
        _pooled_moments(x[row * _W :], y[row * _W :], weights, len(sums), m)
        _add_similarities(m, peak, sums)


@_loop
def _informations(x: np.ndarray, y: np.ndarray, weights: Any, m: np.ndarray, products: np.ndarray) -> None:
    for row in range(len(x) // _W - len(weights) + 1):
        _moments(x[row * _W :], y[row * _W :], weights, products.shape[2], m)
        group = row // _ROWS_A_LOGARITHM
        _multiply_informations(m, products[0, group], products[1, group])


@_loop
def _halve(tile: np.ndarray, weights: Any, down: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(out)):
        window, line = tile[2 * row * _W :], out[row]
        for col in range(len(down)):
            total = 0.0
            for tap in range(len(weights)):
                total += weights[tap] * window[tap * _W + col]
            down[col] = total
        for col in range(len(line)):
            total = 0.0
            for tap in range(len(weights)):
                total += weights[tap] * down[2 * col + tap]
            line[col] = total


@_loop
def _widen(image: np.ndarray, top: int, left: int, offset: float, out: np.ndarray) -> None:
    for row in range(len(out)):
        line, target = image[top + row, left:], out[row]
        for col in range(len(target)):
            target[col] = line[col] - offset


def widened(image: np.ndarray, tile: tuple[slice, slice], offset: float = 0.0) -> np.ndarray:
    if not (image.flags.carray and image.dtype in (np.uint8, np.uint16, np.float64)):
        return local.widened(image, tile, offset)
    out = np.empty(image[tile].shape)
    _widen(image, tile[0].start, tile[1].start, offset, out)
    return out


def _flat(tile: np.ndarray) -> np.ndarray:
    if tile.shape[1] == _W:
        return tile.ravel()
    widened = np.empty((len(tile), _W))
    widened[:, : tile.shape[1]] = tile
    return widened.ravel()


def halve(tile: np.ndarray, weights: np.ndarray) -> np.ndarray:
    out = np.empty(formulas.halved_shape(tile.shape, len(weights)))
    _halve(_flat(tile), tuple(weights.tolist()), np.empty(tile.shape[1]), out)
    return out


def similarity_sum(x: np.ndarray, y: np.ndarray, weights: np.ndarray, peak: float) -> float:
    sums = np.zeros(x.shape[1] - len(weights) + 1)
    _similarities(_flat(x), _flat(y), tuple(weights.tolist()), peak, np.zeros(10 * _W), sums)
    return sums.sum()


def information_sums(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    rows, cols = (length - len(weights) + 1 for length in x.shape)
    products = np.ones((2, -(-rows // _ROWS_A_LOGARITHM), cols))
    _informations(_flat(x), _flat(y), tuple(weights.tolist()), np.zeros(10 * _W), products)
    kept, offered = np.log(products, out=products)
    return kept.sum(), offered.sum()
