"""Speckle contrast and the indices built on it. Pictures hold grey levels of 0-255, rows x cols (x 3).

The channels of a colour picture have independent speckle, which their luma would average away, so each is
measured alone.
"""

from collections.abc import Sequence

import numpy as np

from fringebench.metrics.no_reference.inputs import WHITE, channels_of
from fringebench.metrics.no_reference.regions import Region


def speckle_contrast(picture: np.ndarray, regions: Sequence[Region]) -> float | None:
    """SC: standard deviation over mean, averaged over the regions and channels that are not black."""
    contrasts = [_spread(patch) / patch.mean() for patch in _patches(picture, regions) if patch.any()]
    return float(np.mean(contrasts)) if contrasts else None


def equivalent_looks(contrast: float | None) -> float | None:
    """ENL = 1 / SC²."""
    if contrast is None:
        return None
    return contrast**-2 if contrast else np.inf


def measure_of_contrast(picture: np.ndarray) -> float | None:
    """MC: the speckle contrast of the whole picture."""
    return speckle_contrast(picture, [Region(0, 0, *picture.shape[:2])])


def suppression_index(picture: np.ndarray, original: np.ndarray, regions: Sequence[Region]) -> float | None:
    """SSI: the share of the original's speckle contrast that is left."""
    after, before = speckle_contrast(picture, regions), speckle_contrast(original, regions)
    return after / before if before and after is not None else None


def mean_preservation_index(
    picture: np.ndarray, original: np.ndarray, regions: Sequence[Region]
) -> float | None:
    """SSMPI: the share of the standard deviation that is left, times 1 + the mean's shift on a 0-1 scale."""
    indices = [
        (1 + abs(after.mean() - before.mean()) / WHITE) * _spread(after) / _spread(before)
        for after, before in zip(_patches(picture, regions), _patches(original, regions), strict=True)
        if _spread(before)
    ]
    return float(np.mean(indices)) if indices else None


def _patches(picture: np.ndarray, regions: Sequence[Region]) -> list[np.ndarray]:
    return [region.of(channel) for channel in channels_of(picture) for region in regions]


def _spread(patch: np.ndarray) -> float:
    # One value is subtracted first, so that rounding cannot give a flat patch a spread.
    return float((patch - patch[0, 0]).std())
