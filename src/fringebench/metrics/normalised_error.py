"""The threshold study's measure of a reconstruction's error (docs/papers.md)."""

from typing import Any

import numpy as np

from fringebench.metrics.no_reference.inputs import channels_of, checked_picture
from fringebench.metrics.no_reference.regions import parse_region
from fringebench.metrics.pairs import same_shape


def mean_normalised_error(reference: Any, test: Any, region: Any = None) -> float | None:
    """The mean absolute difference of two amplitudes that are each scaled to a mean of 1: from 0 to 2.

    Colour gives the mean over the reference's lit channels. None where a picture is black, and so cannot be
    scaled.

    Args:
        reference: the original's amplitude, rows x cols (x 3).
        test: the amplitude to score, of the same shape.
        region: (top, left, rows, columns) in pixels, to which both are first cropped.
    """
    pictures = [checked_picture(reference, "The reference"), checked_picture(test, "The test image")]
    same_shape(pictures[0].shape, pictures[1].shape)
    if region is not None:
        pictures = [parse_region(region).of(picture) for picture in pictures]
    errors = []
    for original, other in zip(*map(channels_of, pictures), strict=True):
        if not original.any():
            continue
        if not other.any():
            return None
        difference = original / original.mean(dtype=float) - other / other.mean(dtype=float)
        errors.append(np.abs(difference).mean())
    return float(np.mean(errors)) if errors else None
