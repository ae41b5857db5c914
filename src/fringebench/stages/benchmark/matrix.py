"""The axes of the matrix, as the values of wildcards. workflow/rules/matrix.smk expands them."""

from typing import NamedTuple


class Curve(NamedTuple):
    codec: str
    plane: str
    points: list[str]  # bit rates, fixed settings and lossless precisions
    viewed_points: list[str]  # all but those that give back the original, whose views need no scoring


class HologramAxes(NamedTuple):
    name: str
    curves: list[Curve]
    viewpoints: list[str]
    distances: list[str]
    metrology: bool
