"""`fringebench despeckle`."""

from pathlib import Path
from typing import Annotated

import typer

from fringebench.support.errors import FringebenchError


def command(
    image: Annotated[Path, typer.Argument(help="A grey or colour picture of 8 or 16 bits.")],
    out: Annotated[Path, typer.Argument(help="The PNG to write, at the same depth.")],
    filter: Annotated[str, typer.Option(help="lee, frost, nlm, bm3d or mean.")],
    preset: Annotated[int | None, typer.Option(help="Published parameters, 1 (mildest) to 4.")] = None,
    window: Annotated[int | None, typer.Option(help="lee, frost, mean: the window's side, odd.")] = None,
    noise: Annotated[float | None, typer.Option(help="lee, frost: the speckle's contrast.")] = None,
    h: Annotated[float | None, typer.Option(help="nlm: the strength, for values of 0-1.")] = None,
    patch: Annotated[int | None, typer.Option(help="nlm: the side of a patch, odd.")] = None,
    search: Annotated[int | None, typer.Option(help="nlm: the side of the search window, odd.")] = None,
    sigma: Annotated[float | None, typer.Option(help="bm3d: the noise, for values of 0-255.")] = None,
    subsample: Annotated[bool, typer.Option("--subsample", help="Then average 2 x 2 blocks.")] = False,
) -> None:
    """Reduce the speckle of a picture. Without parameters, the filter adapts to the noise that it finds."""
    from fringebench.speckle.filters import despeckle
    from fringebench.support.images import read_image, write_png

    if out.suffix.lower() != ".png":
        raise FringebenchError(f"{out} does not end in .png. The filtered picture is written as a PNG.")
    parameters = {"window": window, "noise": noise, "h": h, "patch": patch, "search": search, "sigma": sigma}
    write_png(out, despeckle(read_image(image), filter, preset=preset, subsample=subsample, **parameters))
