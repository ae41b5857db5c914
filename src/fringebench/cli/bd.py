"""`fringebench bd`."""

from itertools import pairwise
from math import isfinite
from pathlib import Path
from typing import Annotated

import typer

from fringebench.cli.options import Json
from fringebench.cli.output import show, warn
from fringebench.support.csv_curve import CurveFile, SeveralCurves, read_curve
from fringebench.support.errors import FringebenchError

Rows = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Pick one curve from a file of several; may be repeated."),
]


def command(
    anchor: Annotated[Path, typer.Argument(help="The anchor's curve: a CSV with columns rate and quality.")],
    test: Annotated[Path, typer.Argument(help="The curve to compare with it.")],
    interpolation: Annotated[str, typer.Option(help="pchip, cubic or akima.")] = "pchip",
    as_json: Json = False,
    anchor_rows: Rows = None,
    test_rows: Rows = None,
) -> None:
    """Bjøntegaard rate and quality differences between two rate-distortion curves."""
    from fringebench.metrics.bjontegaard import bjontegaard_delta

    first, second = _curve(anchor, anchor_rows, "--anchor-rows"), _curve(test, test_rows, "--test-rows")
    delta = bjontegaard_delta(first.points, second.points, interpolation)
    if delta.bd_quality is None and delta.bd_rate_percent is None:
        where = (_turn(anchor, first) or _turn(test, second)) if "monotonic" in delta.note else ""
        raise FringebenchError(
            f"These curves have no Bjøntegaard difference: {delta.note}{where}. "
            "Give two monotonic curves of four points or more, over a shared range."
        )
    if delta.note:
        warn(f"{delta.note}.")
    figures = {name: getattr(delta, name) for name in ("bd_rate_percent", "bd_quality", "overlap")}
    show({**figures, "note": delta.note or None}, as_json)


def _curve(path: Path, choices: list[str] | None, flag: str) -> CurveFile:
    where = {}
    for choice in choices or ():
        column, equals, value = (part.strip() for part in choice.partition("="))
        if not (column and equals) or column in where:
            raise FringebenchError(f"{flag} is '{choice}'. Write COLUMN=VALUE, once for each column.")
        where[column] = value
    try:
        curve = read_curve(path, where)
    except SeveralCurves as error:
        cure = f" Or pick one, as with {flag} '{error.example}'." if error.example else ""
        raise FringebenchError(f"{error}{cure}") from None
    for message in curve.warnings:
        warn(message)
    return curve


def _turn(path: Path, curve: CurveFile) -> str:
    """The first two lines between which the quality goes against the curve's trend, as a remark."""
    lines = dict(zip(curve.points, curve.lines, strict=True))
    points = sorted(point for point in lines if isfinite(point[1]))
    steps = [(after[0] - before[0]) * (after[1] - before[1]) for before, after in pairwise(points)]
    trend = 1 if sum(step > 0 for step in steps) >= sum(step < 0 for step in steps) else -1
    for step, (before, after) in zip(steps, pairwise(points), strict=True):
        if step * trend <= 0:
            return f" ({path}, line {lines[before]} against line {lines[after]})"
    return ""
