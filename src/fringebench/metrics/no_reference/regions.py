"""Rectangles of a picture, and the choice of those where only speckle varies."""

import re
from typing import Any, NamedTuple

import numpy as np

from fringebench.metrics.no_reference.inputs import blocks_of, channels_of, luma
from fringebench.support.errors import FringebenchError
from fringebench.support.units import as_list

_MOST = 8  # regions
_SIDES = (16, 64)  # pixels, the least and the most
_CELLS = 4  # along each side of a tile
_CLIPPED = 0.05  # the share of a tile's pixels that may be at the picture's maximum
_DIMMEST = 0.4  # of the grey level of the bright tiles


class Region(NamedTuple):
    """A rectangle in pixels. The picture's first row and column are 0."""

    top: int
    left: int
    rows: int
    cols: int

    def of(self, picture: np.ndarray) -> np.ndarray:
        self.check_inside(picture.shape)
        return picture[self.top : self.top + self.rows, self.left : self.left + self.cols]

    def check_inside(self, shape: tuple[int, ...]) -> None:
        if self.top + self.rows > shape[0] or self.left + self.cols > shape[1]:
            raise FringebenchError(
                f"The region {list(self)} (top, left, rows, columns) reaches outside the picture of "
                f"{shape[0]} x {shape[1]} pixels. Move it or make it smaller."
            )

    def halved(self) -> "Region":
        """The same place after 2 x 2 subsampling."""
        return Region(*(number // 2 for number in self))


def parse_region(value: Any, what: str = "A region") -> Region:
    """A region from four numbers, or from text such as `100,40,32,32`."""
    parts = re.split(r"[\s,]+", value.strip("[]() ")) if isinstance(value, str) else as_list(value)
    if len(parts) == 4 and all(re.fullmatch(r"\d{1,9}", str(part)) for part in parts):
        region = Region(*map(int, parts))
        if min(region.rows, region.cols) >= 2:
            return region
    raise FringebenchError(
        f"{what} is '{value}'. Give top, left, rows and columns in pixels, at least 2 x 2: 100,40,32,32."
    )


def parse_regions(value: Any) -> list[Region]:
    """Regions from a list of them, or from a single one."""
    items = as_list(value)
    if items and all(isinstance(item, int | np.integer) for item in items):
        items = [items]
    return [parse_region(item) for item in items]


def homogeneous_regions(picture: np.ndarray) -> list[Region]:
    """Up to eight bright, unclipped tiles whose local mean is the most even. None in a black picture."""
    grey = luma(picture)
    side = int(np.clip(min(grey.shape) // 32 // _CELLS * _CELLS, *_SIDES))
    if not grey.any() or min(grey.shape) < 2:
        return []
    if min(grey.shape) < side:
        return [Region(0, 0, *grey.shape)]
    tiles = blocks_of(grey, side)
    level = tiles.mean(axis=(2, 3))
    candidates = _candidates(level, _clipped_share(picture, side))
    # Ranking by the pixels' own spread would pick the tiles with least speckle, and bias the contrast low.
    cells = blocks_of(tiles, side // _CELLS).mean(axis=(4, 5))
    unevenness = cells.std(axis=(2, 3))[candidates] / level[candidates]
    count = min(_MOST, (len(unevenness) + 3) // 4)
    best = np.argwhere(candidates)[np.argsort(unevenness.round(9), kind="stable")[:count]]
    return sorted(Region(int(down) * side, int(across) * side, side, side) for down, across in best)


def _clipped_share(picture: np.ndarray, side: int) -> np.ndarray:
    top = picture.max()
    return np.max([blocks_of(plane == top, side).mean(axis=(2, 3)) for plane in channels_of(picture)], axis=0)


def _candidates(level: np.ndarray, clipped: np.ndarray) -> np.ndarray:
    """The tiles that lie on the object rather than on the dark background, unclipped if any are."""
    usable = (level > 0) & (clipped <= _CLIPPED)
    if not usable.any():
        usable = level > 0
    if not usable.any():
        return usable
    # Weighted by power, so that a small object counts for more than a wide, dark background.
    bright = np.quantile(level[usable], 0.75, weights=level[usable] ** 2, method="inverted_cdf")
    return usable & (level >= _DIMMEST * bright)
