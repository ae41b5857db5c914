"""All the no-reference metrics of a picture at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fringebench.metrics.no_reference import blur, contrast, differences, edges, spectral
from fringebench.metrics.no_reference.inputs import (
    WHITE,
    checked_picture,
    full_scale,
    is_integer_picture,
    luma,
)
from fringebench.metrics.no_reference.piqe import piqe
from fringebench.metrics.no_reference.regions import Region, homogeneous_regions, parse_regions
from fringebench.support.errors import FringebenchError

METRICS = (
    *("sc", "enl", "mc", "ssi", "ssmpi", "lap", "grad", "var", "acr", "sdr"),
    *("epc", "ftm", "marz", "cpbd", "jnbm", "hpm", "kurtz", "kurtw", "rmn", "piqe"),
)
NEED_ORIGINAL = ("ssi", "ssmpi", "sdr", "epc")
_SMALLEST = 3  # pixels a side, for a metric that looks at neighbours

Scores = dict[str, float | None]


def assess(image: Any, original: Any = None, regions: Any = None, *, peak: float | None = None) -> Scores:
    """The no-reference metrics of `image`, by their abbreviations in lower case; None where not defined.

    Args:
        image: Grey levels, rows x cols or rows x cols x 3. They are scaled to 0-255 first.
        original: The unfiltered picture, of the same shape. It adds SSI, SSMPI, SDR and EPC.
        regions: Homogeneous areas, each (top, left, rows, columns) in pixels from 0. None picks them on
            `original`, or else on `image`.
        peak: The value of white. None is 255 for uint8, 65535 for uint16, and otherwise 1, or the maximum
            if that is above 1.
    """
    picture, noisy = _on_grey_scale(image, original, peak)
    areas = regions_for(picture, noisy, regions)
    grey = luma(picture)
    speckle = contrast.speckle_contrast(picture, areas)
    scores: Scores = {
        "sc": speckle,
        "enl": contrast.equivalent_looks(speckle),
        "mc": contrast.measure_of_contrast(picture),
        "var": differences.variance(grey),
    }
    if min(grey.shape) >= _SMALLEST:
        scores |= _sharpness(grey) | _perceived(np.floor(grey + 0.5))
    if noisy is not None:
        scores |= _against_original(picture, noisy, areas)
    return {name: scores.get(name) for name in METRICS if noisy is not None or name not in NEED_ORIGINAL}


def regions_for(image: np.ndarray, original: np.ndarray | None, regions: Any) -> list[Region]:
    """The homogeneous regions that `assess` uses."""
    given = [] if regions is None else parse_regions(regions)
    for region in given:
        region.check_inside(image.shape)
    return given or homogeneous_regions(image if original is None else original)


def _on_grey_scale(image: Any, original: Any, peak: float | None) -> tuple[np.ndarray, np.ndarray | None]:
    picture = checked_picture(image)
    if original is None:
        return _grey_levels(picture, full_scale(picture, peak)), None
    noisy = checked_picture(original, "The original")
    if noisy.shape != picture.shape:
        sizes = [" x ".join(map(str, array.shape)) for array in (picture, noisy)]
        raise FringebenchError(
            f"The image is {sizes[0]} and the original {sizes[1]}. Give pictures of one size; "
            "for a subsampled image, subsample the original too."
        )
    if peak is None and is_integer_picture(picture) != is_integer_picture(noisy):
        raise FringebenchError(
            f"The image is {picture.dtype} and the original {noisy.dtype}, so their scales are unknown. "
            "Give both the same type, or give peak, the value of white in both."
        )
    # Floats share the original's scale: filtering lowers the maximum, not the value of white.
    white = full_scale(picture if is_integer_picture(picture) else noisy, peak)
    return _grey_levels(picture, white), _grey_levels(noisy, full_scale(noisy, peak))


def _grey_levels(picture: np.ndarray, white: float) -> np.ndarray:
    return picture.astype(np.float64) / (white / WHITE)


def _sharpness(grey: np.ndarray) -> Scores:
    spectrum = spectral.magnitude_spectrum(grey)
    return {
        "lap": differences.laplacian_energy(grey),
        "grad": differences.mean_gradient(grey),
        "acr": differences.autocorrelation_drop(grey),
        "rmn": differences.riemannian_sharpness(grey),
        "hpm": differences.high_pass_ratio(grey),
        "ftm": spectral.frequency_threshold(spectrum),
        "kurtz": spectral.spectral_kurtosis(spectrum),
        "kurtw": spectral.wavelet_kurtosis(spectrum),
    }


def _perceived(levels: np.ndarray) -> Scores:
    """The metrics that were fitted to viewers of 8-bit pictures, from whole grey levels."""
    vertical = edges.vertical_edges(levels)
    widths = edges.edge_widths(levels, vertical)
    return {
        "marz": blur.mean_edge_width(widths),
        "cpbd": blur.blur_detection(levels, edges.canny_edges(levels), widths),
        "jnbm": blur.just_noticeable_blur(levels, vertical, widths),
        "piqe": piqe(levels),
    }


def _against_original(picture: np.ndarray, noisy: np.ndarray, regions: Sequence[Region]) -> Scores:
    after, before = luma(picture), luma(noisy)
    return {
        "ssi": contrast.suppression_index(picture, noisy, regions),
        "ssmpi": contrast.mean_preservation_index(picture, noisy, regions),
        "sdr": differences.signal_to_distortion(after, before),
        "epc": differences.edge_preservation(after, before) if min(after.shape) >= _SMALLEST else None,
    }
