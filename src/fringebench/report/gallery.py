"""The pictures of the report's viewers, small enough together to be mailed."""

import base64
import io
from collections.abc import Mapping
from typing import Any

from PIL import Image

from fringebench.metrics.table import Metric
from fringebench.report.formats import grid_of
from fringebench.report.origins import origin_words
from fringebench.report.rows import POINT_KEY, VIEW_KEY, Row, curve_name, grouped
from fringebench.support.images import open_own_picture

_BUDGET_BYTES = 12 * 10**6  # before base64; mail servers stop at about 25 MB
_SIDES = (512, 384, 256, 192, 128, 96)
_SAMPLE = 12
_MEDIA = {".svg": "image/svg+xml", ".png": "image/png", ".jpg": "image/jpeg"}


def data_uri(content: bytes, suffix: str) -> str:
    return f"data:{_MEDIA[suffix]};base64,{base64.b64encode(content).decode()}"


def viewers(
    pictures: list[Row], tables: Mapping[str, list[Row]], metrics: Mapping[str, Metric]
) -> list[dict[str, Any]]:
    """For each hologram: its menus, and for each choice from them the two pictures and their scores.

    Each of `pictures` is a table row's identity, with the paths of its `reference` and `decoded` preview.
    """
    points = grouped(tables["rate_distortion"] + tables["lossless"], *POINT_KEY)
    views = grouped(tables["views"], *VIEW_KEY)
    pictures = [
        row for row in pictures if points[tuple(row[key] for key in POINT_KEY)][0]["status"] != "failed"
    ]
    pictures, side = _within_budget(pictures)
    made = []
    for (name,), own in grouped(pictures, "hologram").items():
        paths = list(dict.fromkeys(row[role] for row in own for role in ("reference", "decoded")))
        place = {path: index for index, path in enumerate(paths)}
        entries = []
        for row in own:
            (point,) = points[tuple(row[key] for key in POINT_KEY)]
            (scores,) = views[tuple(row[key] for key in VIEW_KEY)] if "viewpoint" in row else (point,)
            choice = {"Codec": curve_name(row["codec"], row["plane"]), "Rate": row["point"]}
            if "viewpoint" in row:
                choice |= {"Viewpoint": row["viewpoint"], "Distance": f"{1000 * row['distance']:.8g} mm"}
            shown = {role: place[row[role]] for role in ("reference", "decoded")}
            labels = row["captions"] or ["Reference", "Decoded"]
            entries.append(
                {"choice": choice, **shown, "labels": labels, "scores": _caption(point, scores, metrics)}
            )
        images = [data_uri(_jpeg(path, side), ".jpg") for path in paths]
        made.append(
            {"name": name, "is_phase": "viewpoint" not in own[0], "entries": entries, "images": images}
        )
    return made


def _caption(point: Row, scores: Row, metrics: Mapping[str, Metric]) -> str:
    seen = [name for name, metric in metrics.items() if metric.on in ("view", "target")]
    names = [name for name in (*seen, "wrapped_phase_rmse") if scores.get(name) is not None]
    cells = grid_of([scores], dict.fromkeys(names, "")).rows[0]
    parts = [
        f"{metrics[name].label} {cell} {metrics[name].unit}".strip()
        for name, cell in zip(names, cells, strict=True)
    ]
    return ", ".join(filter(None, [f"{point['bpp']:.3g} bpp", *parts, origin_words(point)]))


def _within_budget(pictures: list[Row]) -> tuple[list[Row], int]:
    """The largest size at which all fit; failing that, only each point's first view, at the smallest."""
    sample = pictures[:: max(1, len(pictures) // _SAMPLE)]
    for side in _SIDES:
        if sum(len(_jpeg(row["decoded"], side)) for row in sample) * len(pictures) <= _BUDGET_BYTES * len(
            sample
        ):
            return pictures, side
    return [group[0] for group in grouped(pictures, *POINT_KEY).values()], _SIDES[-1]


def _jpeg(path: str, side: int) -> bytes:
    with open_own_picture(path) as image:
        image.thumbnail((side, side), Image.Resampling.BOX, reducing_gap=None)
        content = io.BytesIO()
        image.save(content, "JPEG", quality=88)
    return content.getvalue()
