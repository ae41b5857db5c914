"""The earlier samples that an encoder picks for a tile. The stream names them, so floats are safe here."""

import numpy as np

NEAR_TAPS = FAR_TAPS = 16
REACH = 127  # of a tap, in rows up and in columns to either side

_NEAR_ROWS, _NEAR_COLUMNS = 11, 12
_MOST_SIDE = 1024  # of the middle of a tile, which stands for all of it
_RIDGE = 1e-3  # keeps the fit solvable for a blank or a periodic tile
_SOLVER_STEPS = 60


def choose_taps(picture: np.ndarray) -> np.ndarray:
    """The (rows up, columns right) of the near taps and then the far ones, for bool rows x cols.

    The near taps have the largest weights in the best linear prediction of a sample from those around it.
    The far ones correlate most with what that prediction misses.
    """
    correlation = _autocorrelation(picture)
    near = _earlier_samples(_NEAR_ROWS, _NEAR_COLUMNS)
    up, right = near.T
    among = correlation[up[:, None] - up, right - right[:, None]] + _RIDGE * np.eye(len(near))
    weights = _solve(among, correlation[up, -right])

    error_filter = np.zeros(correlation.shape)
    error_filter[0, 0], error_filter[up, -right] = 1, -weights
    missed = np.fft.irfft2(np.fft.rfft2(correlation) * np.fft.rfft2(error_filter), correlation.shape)
    far = _earlier_samples(REACH, REACH)
    far = far[(far[:, 0] > _NEAR_ROWS) | (np.abs(far[:, 1]) > _NEAR_COLUMNS)]
    return np.concatenate(
        [near[_largest(weights, NEAR_TAPS)], far[_largest(missed[far[:, 0], -far[:, 1]], FAR_TAPS)]]
    )


def _autocorrelation(picture: np.ndarray) -> np.ndarray:
    """Of the samples as ±1, at every lag that the choice needs. A negative lag counts from the end."""
    from scipy import fft

    top, left = (max(side - _MOST_SIDE, 0) // 2 for side in picture.shape)
    signs = np.where(picture[top : top + _MOST_SIDE, left : left + _MOST_SIDE], 1.0, -1.0)
    most = fft.next_fast_len(REACH + _NEAR_COLUMNS + 1, real=True)
    shape = [fft.next_fast_len(max(side, most) + most, real=True) for side in signs.shape]
    sums = fft.irfft2(np.square(np.abs(fft.rfft2(signs, shape))), shape)
    lags = np.r_[0:most, -most:0]
    return np.rint(sums[np.ix_(lags, lags)]) / signs.size


def _solve(matrix: np.ndarray, target: np.ndarray) -> np.ndarray:
    """By conjugate gradients. LAPACK's threads would cost more than coding a small tile."""
    solution, residual, direction = np.zeros_like(target), target, target
    for _ in range(_SOLVER_STEPS):
        size = np.square(residual).sum()
        if size < 1e-12:
            break
        turned = np.einsum("ij,j", matrix, direction)
        stride = size / (direction * turned).sum()
        solution, residual = solution + stride * direction, residual - stride * turned
        direction = residual + np.square(residual).sum() / size * direction
    return solution


def _earlier_samples(rows: int, columns: int) -> np.ndarray:
    up, right = np.mgrid[: rows + 1, -columns : columns + 1].reshape(2, -1)
    return np.stack([up, right], axis=1)[(up > 0) | (right < 0)]


def _largest(values: np.ndarray, count: int) -> np.ndarray:
    # Rounded, so that the last bits of a maths library do not decide a tie.
    return np.argsort(-np.abs(values).round(6), kind="stable")[:count]
