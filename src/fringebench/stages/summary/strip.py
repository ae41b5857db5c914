"""Choosing what a hologram's strip shows: one view, one rate, and one crop."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fringebench.report.rows import POINT_KEY, VIEW_KEY, Row, grouped, key_of
from fringebench.report.strip import Panel, strip_figure
from fringebench.report.styling import Styling
from fringebench.stages.summary.findings import Tables
from fringebench.stages.summary.settings import Strip
from fringebench.support.images import read_png

_FARTHEST_RATE = 1.5  # a curve with no point within this factor of the strip's rate is left out
_CROP_SHARE = 0.4  # of the shorter side
_CROP_PIXELS = (48, 256)  # beyond the larger, print would blur the speckle
_SEARCHED_SIDE = 64
_ROLES = ("reference", "decoded")


def strip_choice(tables: Tables, hologram: str, strip: Strip, folder: Path) -> list[Row]:
    """For each curve, the point nearest to the strip's rate, which by default is the middle target.

    A row has the view's scores, and the paths of its `reference` and `decoded` picture within `folder`.
    """
    pictures = [
        row
        for row in tables["pictures"]
        if (row["hologram"], row.get("viewpoint"), row.get("distance"))
        == (hologram, strip.viewpoint, strip.distance)
        and _has(row, folder, "")
    ]
    points, views = grouped(tables["rate_distortion"], *POINT_KEY), grouped(tables["views"], *VIEW_KEY)
    rows = [
        point | view | picture
        for picture in pictures
        for point in points.get(key_of(picture, POINT_KEY), ())
        for view in views.get(key_of(picture, VIEW_KEY), ())
        if point.get("status") != "failed"
    ]
    if not rows:
        return []
    rates = sorted(
        {row["target_bpp"] for row in rows if row.get("target_bpp")} or {row["bpp"] for row in rows}
    )
    wanted = strip.bitrate * rows[0]["channels"] if strip.bitrate else rates[len(rates) // 2]

    def distance(row: Row) -> float:
        return abs(math.log(row["bpp"] / wanted))

    nearest = [min(curve, key=distance) for curve in grouped(rows, "codec", "plane").values()]
    chosen = [row for row in nearest if distance(row) <= math.log(_FARTHEST_RATE)]
    # Reduction hides speckle, so either all pictures are previews or none.
    size = "full_" if strip.full and all(_has(row, folder, "full_") for row in chosen) else ""
    return [row | {role: folder / row[size + role] for role in _ROLES} for row in chosen]


def _has(row: Row, folder: Path, size: str) -> bool:
    return all(row.get(size + role) and (folder / row[size + role]).is_file() for role in _ROLES)


def draw_strip(rows: list[Row], crop: Sequence[float] | None, styling: Styling) -> Figure:
    """Draw the `rows` of `strip_choice`. Without a `crop`, it shows where the reference is busiest."""
    reference = _eight_bits(read_png(rows[0]["reference"]))
    crop = crop or _busiest(reference)
    reference = _cut(reference, crop)
    curves = grouped(rows, "codec", "plane")
    panels = [
        Panel(_cut(_eight_bits(read_png(row["decoded"])), crop), row)
        for curve in styling.ordered(curves)
        for row in curves[curve]
    ]
    return strip_figure(reference, panels, styling)


def _eight_bits(image: np.ndarray) -> np.ndarray:
    return (image >> 8 * (image.itemsize - 1)).astype(np.uint8)


def _cut(image: np.ndarray, crop: Sequence[float]) -> np.ndarray:
    top, left, high, wide = (
        round(share * side) for share, side in zip(crop, 2 * image.shape[:2], strict=True)
    )
    top, left = min(top, image.shape[0] - 1), min(left, image.shape[1] - 1)
    return image[top : top + max(high, 1), left : left + max(wide, 1)].copy()


def _busiest(image: np.ndarray) -> list[float]:
    """The square with the most structure beyond its speckle."""
    from scipy.ndimage import gaussian_gradient_magnitude, uniform_filter

    shape = np.array(image.shape[:2])
    side = min(np.clip(round(_CROP_SHARE * shape.min()), *_CROP_PIXELS), shape.min())
    block = max(1, shape.min() // _SEARCHED_SIDE)
    rows, cols = shape // block
    means = image[: rows * block, : cols * block].reshape(rows, block, cols, block, -1).mean(axis=(1, 3, 4))
    busy = uniform_filter(gaussian_gradient_magnitude(means, 1.5), max(1, side // block), mode="constant")
    # Tapered, as the edge of a scene is busy too.
    busy *= np.sqrt(np.outer(*(np.hanning(length + 2)[1:-1] for length in busy.shape)))
    centre = (np.array(np.unravel_index(busy.argmax(), busy.shape)) + 0.5) * block
    corner = np.clip(np.round(centre - side / 2), 0, shape - side)
    return [*(corner / shape).tolist(), *(side / shape).tolist()]
