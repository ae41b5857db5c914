import numpy as np
import pytest

from fringebench import metrics


def pair(shape, dtype, noise):
    """Fringes under speckle, and a darker copy with noise. The legacy generator's stream never changes."""
    random = np.random.RandomState(7)
    rows, cols = np.indices(shape)[:2]
    reference = (0.3 + 0.2 * np.sin(rows / 9) * np.cos(cols**2 / 2000)) * random.rayleigh(size=shape)
    test = 0.85 * reference + random.normal(0, noise, shape)
    return [(np.clip(image, 0, 1) * np.iinfo(dtype).max).astype(dtype) for image in (reference, test)]


# From `tf.image.ssim_multiscale` of TensorFlow 2.22.0, which works in single precision.
CASES = [
    ((256, 256), np.uint8, 0.02, 0.9861935),
    ((161, 161), np.uint8, 0.3, 0.7036883),
    ((203, 611), np.uint16, 0.1, 0.9437761),
    ((177, 190, 3), np.uint16, 0.2, 0.8264575),
]


@pytest.mark.parametrize(("shape", "dtype", "noise", "expected"), CASES)
def test_ms_ssim_agrees_with_tensorflow(shape, dtype, noise, expected):
    assert metrics.ms_ssim(*pair(shape, dtype, noise)) == pytest.approx(expected, abs=1e-5)


def test_an_image_scores_one_against_itself_and_nothing_against_its_negative():
    image, _ = pair((170, 170), np.uint8, 0)
    assert metrics.ms_ssim(image, image) == pytest.approx(1)
    assert metrics.ms_ssim(image, ~image) == 0
