import json
import math

import numpy as np
import plain_references as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.ndimage import gaussian_filter

from fringebench import FringebenchError, metrics
from fringebench.metrics import local

# Around the edges of the tiles, and very oblong.
SHAPES = st.sampled_from([(41, 41), (144, 536), (145, 537), (290, 75), (43, 1100), (160, 552)])


@pytest.fixture(scope="module", params=["numpy", "compiled"])
def loops(request):
    """Run a test on the code for small images, and on that for large ones."""
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "compiled":
            patch.setattr(local, "COMPILED_SAMPLES", 0)
        yield


def pair_of(shape, dtype=np.uint16):
    """Speckle with black and saturated parts, and a blurred, noisy copy."""
    random, top = np.random.default_rng(shape), np.iinfo(dtype).max
    reference = random.rayleigh(size=shape) * np.linspace(-0.2, 2, shape[1]) ** 3
    test = gaussian_filter(reference, 0.6) + random.normal(0, 0.02, shape)
    return [(np.clip(image, 0, 1) * top).astype(dtype) for image in (reference, test)]


def fields_of(shape):
    real, imaginary, *error = np.random.default_rng(1).normal(size=(4, *shape))
    reference = real + 3j * imaginary
    return reference, reference + 0.4 * (error[0] + 1j * error[1])


@given(SHAPES, st.sampled_from([np.uint8, np.uint16]))
def test_ssim_and_vifp_agree_with_plain_versions(loops, shape, dtype):
    x, y = pair_of(shape, dtype)
    assert metrics.ssim(x, y) == pytest.approx(plain.ssim(x, y, np.iinfo(dtype).max), abs=1e-9)
    assert metrics.vifp(x, y) == pytest.approx(plain.vifp(x, y), abs=1e-6)


def test_published_values(loops, public_data):
    folder = public_data / "scores" / "iqa"
    cases = json.loads((folder / "expected.json").read_text())["values"]

    def grey(name):
        image = np.asarray(Image.open(folder / name))
        return image @ [0.299, 0.587, 0.114] if image.ndim == 3 else image

    for case in cases[:2]:
        found = metrics.vifp(grey(case["reference"]), grey(case["distorted"]))
        assert found == pytest.approx(case["published"], abs=1e-4)
    # The published SSIM is that of pictures halved by the mean of 2 x 2 pixels.
    halved = [
        grey(cases[2][key]).reshape(256, 2, 256, 2).mean(axis=(1, 3)) for key in ("reference", "distorted")
    ]
    assert metrics.ssim(*halved, peak=255) == pytest.approx(cases[2]["published"], abs=1e-4)


def test_scores_are_the_same_on_any_number_of_threads(loops, monkeypatch):
    images, fields, found = pair_of((700, 900)), fields_of((700, 900)), set()
    for threads in (1, 2, 5):
        monkeypatch.setenv("FRINGEBENCH_THREADS", str(threads))
        scores = [metric(*images) for metric in (metrics.psnr, metrics.ssim, metrics.vifp)]
        found.add((*scores, metrics.snr(*fields), metrics.ssim_hologram(*fields)))
    assert len(found) == 1


def test_snr_and_psnr_by_hand():
    assert metrics.snr(np.array([[3 + 4j, 0]]), np.array([[3 + 4j, 0.5j]])) == pytest.approx(20)
    black, white = np.zeros((2, 2), np.uint8), np.array([[255, 0], [0, 0]], np.uint8)
    assert metrics.psnr(black, white) == metrics.psnr(white, black) == pytest.approx(10 * math.log10(4))
    assert metrics.snr(white, white) == metrics.psnr(white, white) == math.inf


def test_single_precision_is_summed_in_double():
    huge = np.full((300, 300), 1e30, np.complex64)
    assert metrics.snr(huge, huge / 2) == pytest.approx(20 * math.log10(2), abs=1e-12)


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_hologram_metrics_are_means_over_the_parts(loops, scale):
    reference, test = fields_of((60, 70))
    psnrs, ssims = [], []
    for x, y in ((reference.real, test.real), (reference.imag, test.imag)):
        psnrs.append(10 * np.log10(np.ptp(x) ** 2 / np.mean((x - y) ** 2)))
        ssims.append(plain.ssim(*(np.clip(part / abs(x).max(), -1, 1) / 2 + 0.5 for part in (x, y)), 1))
    assert metrics.psnr_hologram(reference * scale, test * scale) == pytest.approx(np.mean(psnrs))
    assert metrics.ssim_hologram(reference * scale, test * scale) == pytest.approx(np.mean(ssims))


def test_colour_is_the_mean_of_the_channels_decibels():
    reference = fields_of((8, 8, 3))[0]
    assert metrics.snr(reference, reference * [1.1, 1.01, 1.001]) == pytest.approx(40)


def test_hamming_takes_any_two_levels():
    x, y = np.array([[1, 0, 1, 0]]), np.array([[1, 0, 0, 0]])
    assert metrics.hamming(x > 0, 255 * y) == metrics.hamming(2 * x - 1, y) == 0.25


def test_a_flat_reference_offers_no_information(loops):
    flat, other = np.full((64, 64), 60000, np.uint16), pair_of((64, 64))[0]
    assert metrics.vifp(flat, flat) == 1
    assert math.isnan(metrics.vifp(flat, other))
    assert metrics.vifp(other, flat) == 0


@pytest.mark.parametrize(
    ("metric", "array", "message"),
    [
        (metrics.psnr, np.ones((20, 20)), "give peak"),
        (metrics.vifp, np.ones((20, 20), complex), "not complex fields"),
        (metrics.ssim, np.ones((10, 20), np.uint8), "at least 11 x 11"),
        (metrics.vifp, np.full((20, 20), np.nan), "NaN"),
        (metrics.snr, np.ones((3, 20, 20)), "rows x cols x 3"),
        (metrics.snr, np.ones((0, 20)), "empty"),
        (metrics.hamming, np.arange(9).reshape(3, 3), "binary"),
    ],
)
def test_a_mistake_is_named(metric, array, message):
    with pytest.raises(FringebenchError, match=message):
        metric(array, array)
