"""A contact sheet: a view with its homogeneous regions, above a detail through every filter."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from fringebench.metrics.no_reference.inputs import blocks_of, luma
from fringebench.metrics.no_reference.regions import Region

REGION_COLOUR, DETAIL_COLOUR = (230, 159, 0), (86, 180, 233)
_DETAIL, _OVERVIEW, _GAP, _CAPTION = 224, 456, 8, 20  # pixels
_COLUMNS = 5
_BLOCK = 8

Cell = tuple[str, Image.Image]  # caption and picture


def contact_sheet(
    original: np.ndarray, regions: Sequence[Region], filtered: Iterable[tuple[Mapping[str, Any], np.ndarray]]
) -> np.ndarray:
    """The sheet, as uint8 rows x cols x 3. Each picture comes with its filter, level and parameters."""
    detail = busiest_detail(original)
    rows: dict[str, list[Cell]] = {}
    for cell, picture in filtered:
        row = rows.setdefault(cell["filter"], [(f"{cell['filter']} 0: unfiltered", _cut(original, detail))])
        row.append((f"{cell['filter']} {cell['level']}: {cell['parameters']}", _cut(picture, detail)))
    return np.asarray(_laid_out(_overview(original, regions, detail), rows))


def busiest_detail(picture: np.ndarray) -> Region:
    """The window with the most structure beyond its speckle. Shrinking a picture would hide the speckle."""
    from scipy.ndimage import gaussian_gradient_magnitude

    rows, cols = (min(side, _DETAIL) for side in picture.shape[:2])
    if min(rows, cols) < _BLOCK:
        return Region(0, 0, rows, cols)
    structure = gaussian_gradient_magnitude(blocks_of(luma(picture), _BLOCK).mean(axis=(2, 3)), 0.7) ** 4
    windows = np.lib.stride_tricks.sliding_window_view(structure, (rows // _BLOCK, cols // _BLOCK))
    # Tapered, so that what is found lies in the middle.
    totals = np.einsum("ijkl,k,l->ij", windows, *(np.hanning(side + 2)[1:-1] for side in windows.shape[2:]))
    top, left = np.unravel_index(totals.argmax(), totals.shape)
    return Region(int(top) * _BLOCK, int(left) * _BLOCK, rows, cols)


def _cut(picture: np.ndarray, region: Region) -> Image.Image:
    pixels = region.of(picture)
    return Image.fromarray((pixels >> 8 * (pixels.itemsize - 1)).astype(np.uint8)).convert("RGB")


def _overview(picture: np.ndarray, regions: Sequence[Region], detail: Region) -> Image.Image:
    rows, cols = picture.shape[:2]
    scale = min(1, _OVERVIEW / max(rows, cols))
    size = max(1, round(cols * scale)), max(1, round(rows * scale))
    overview = _cut(picture, Region(0, 0, rows, cols)).resize(size, Image.Resampling.BOX)
    pen = ImageDraw.Draw(overview)
    for region, colour in [(detail, DETAIL_COLOUR), *((region, REGION_COLOUR) for region in regions)]:
        left, top, wide, high = (
            round(n * scale) for n in (region.left, region.top, region.cols, region.rows)
        )
        pen.rectangle((left, top, left + max(wide - 1, 3), top + max(high - 1, 3)), outline=colour, width=2)
    return overview


def _laid_out(overview: Image.Image, rows: Mapping[str, list[Cell]]) -> Image.Image:
    lines = [[("Unfiltered. Orange: homogeneous regions. Blue: the detail below.", overview)]]
    lines += [
        row[start : start + _COLUMNS] for row in rows.values() for start in range(0, len(row), _COLUMNS)
    ]
    heights = [_CAPTION + line[0][1].height + _GAP for line in lines]
    width = max(_OVERVIEW + _GAP, max(map(len, lines)) * (_DETAIL + _GAP)) + _GAP
    sheet = Image.new("RGB", (width, sum(heights)), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(13)
    for index, line in enumerate(lines):
        top = sum(heights[:index])
        for column, (caption, picture) in enumerate(line):
            left = _GAP + column * (_DETAIL + _GAP)
            pen.text((left, top + 2), caption, fill="black", font=font)
            sheet.paste(picture, (left, top + _CAPTION))
    return sheet
