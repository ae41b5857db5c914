"""The rows of a study's tables, as everything that draws them takes them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

Row = dict[str, Any]
Curve = tuple[str, str]  # codec and plane

POINT_KEY = ("hologram", "codec", "plane", "point")
VIEW_KEY = (*POINT_KEY, "viewpoint", "distance")


def key_of(row: Row, columns: Sequence[str]) -> tuple:
    return tuple(row[column] for column in columns)


def grouped(rows: Iterable[Row], *columns: str) -> dict[tuple, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key_of(row, columns)].append(row)
    return dict(groups)


def finite(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def curve_name(codec: str, plane: str) -> str:
    return f"{codec} ({plane} plane)"
