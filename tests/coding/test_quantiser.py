import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fringebench.coding.frames.quantiser import Quantiser, camera_quantiser, ctc_quantiser
from fringebench.coding.frames.tiles import tile_windows


def ctc_equation_8(x, levels, xmax):
    inside = np.floor(x * levels / (2 * xmax)) + 0.5
    return (
        np.where(x < -xmax, 0.5 - levels / 2, np.where(x >= xmax, levels / 2 - 0.5, inside))
        * 2
        * xmax
        / levels
    )


def error(values, bits, xmax):
    return np.mean((ctc_equation_8(values, 2**bits, xmax) - values) ** 2)


@pytest.mark.parametrize("bits", [8, 12, 16, 32])
def test_the_quantiser_is_the_ctcs(bits):
    values = np.append(np.random.default_rng(0).normal(size=997), [2.0, -2.0, 0.0]).reshape(20, 50)
    quantiser = Quantiser(bits, 2.0)
    codes = quantiser.codes(values)
    assert (codes.min(), codes.max()) == (0, 2**bits - 1)
    np.testing.assert_array_equal(quantiser.values(codes, np.float64), ctc_equation_8(values, 2**bits, 2.0))


@pytest.mark.parametrize(("bits", "step"), [(3, 0.586), (4, 0.3352), (5, 0.1881)])
def test_xmax_of_a_gaussian_is_that_of_maxs_optimal_uniform_quantiser(bits, step):
    values = np.random.default_rng(1).normal(size=(600, 600))
    assert ctc_quantiser(values, bits).step == pytest.approx(step, rel=0.02)


@pytest.mark.parametrize("side", [100, 500])
@pytest.mark.parametrize("bits", [8, 12, 16])
def test_xmax_is_never_worse_than_the_peak_and_near_the_best(side, bits):
    values = np.random.default_rng(2).laplace(size=(side, side))
    peak, found = abs(values).max(), error(values, bits, ctc_quantiser(values, bits).xmax)
    assert found <= error(values, bits, peak) * 1.001
    assert found <= 1.03 * min(error(values, bits, share * peak) for share in np.linspace(0.5, 1, 11))


@pytest.mark.parametrize(
    ("low", "high", "bits"), [(0, 255, 8), (18, 93, 12), (-100, 3000, 12), (40000, 40200, 8)]
)
def test_a_cameras_integers_survive_if_their_span_fits(low, high, bits):
    values = np.arange(low, high + 1, dtype=np.int32)[None]
    quantiser = camera_quantiser(low, high, bits)
    np.testing.assert_array_equal(quantiser.values(quantiser.codes(values), np.float64), values)


def test_a_deep_camera_loses_only_its_lowest_bits():
    values = np.arange(2**16, dtype=np.uint16)[None]
    quantiser = camera_quantiser(0, 2**16 - 1, 12)
    np.testing.assert_array_equal(quantiser.codes(values), values >> 4)
    assert abs(quantiser.values(values >> 4, np.float64) - values).max() == 7.5


@given(st.integers(1, 400), st.integers(1, 400), st.integers(32, 200))
def test_tiles_cover_each_sample_once(rows, cols, side):
    cover, windows = np.zeros((rows, cols), int), tile_windows((rows, cols), side)
    for window in windows:
        cover[window] += 1
        assert 0 < min(cover[window].shape) <= max(cover[window].shape) <= side
    assert (cover == 1).all()
    assert len(windows) == -(-rows // side) * -(-cols // side)
