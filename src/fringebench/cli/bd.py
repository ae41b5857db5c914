"""`fringebench bd`."""

from pathlib import Path
from typing import Annotated

import typer

from fringebench.cli.options import Json
from fringebench.cli.output import show, warn
from fringebench.support.csv_reader import read_csv
from fringebench.support.errors import FringebenchError


def command(
    anchor: Annotated[Path, typer.Argument(help="The anchor's curve: a CSV with columns rate and quality.")],
    test: Annotated[Path, typer.Argument(help="The curve to compare with it.")],
    interpolation: Annotated[str, typer.Option(help="pchip, cubic or akima.")] = "pchip",
    as_json: Json = False,
) -> None:
    """Bjøntegaard rate and quality differences between two rate-distortion curves."""
    from fringebench.metrics.bjontegaard import bjontegaard_delta

    delta = bjontegaard_delta(_curve(anchor), _curve(test), interpolation)
    if delta.bd_quality is None and delta.bd_rate_percent is None:
        raise FringebenchError(
            f"These curves have no Bjøntegaard difference: {delta.note}. "
            "Give two monotonic curves of four points or more, over a shared range."
        )
    if delta.note:
        warn(f"{delta.note}.")
    figures = {name: getattr(delta, name) for name in ("bd_rate_percent", "bd_quality", "overlap")}
    show({**figures, "note": delta.note or None}, as_json)


def _curve(path: Path) -> list[tuple[float, float]]:
    sheet = read_csv(path, ("rate", "quality"))
    sheet.require("rate", "quality")
    return [(sheet.finite(row, "rate"), sheet.finite(row, "quality")) for row in sheet.rows]
