"""`fringebench pack`"""

from pathlib import Path
from typing import Annotated

import typer

from fringebench.cli.options import Json
from fringebench.cli.output import show
from fringebench.support.errors import FringebenchError


def command(
    results: Annotated[Path, typer.Argument(help="A results folder.")],
    out: Annotated[Path, typer.Argument(help="The pack to write, such as anchors.zip.")],
    bitstreams: Annotated[bool, typer.Option("--bitstreams", help="Add the bitstreams.")] = False,
    views: Annotated[bool, typer.Option("--views", help="Add the views and previews that are kept.")] = False,
    as_json: Json = False,
) -> None:
    """Put a study's scores into one small file, which `run --reuse` takes in place of computing them."""
    from fringebench.jobs.packing import pack_results

    if out.suffix.lower() != ".zip":
        raise FringebenchError(f"A pack is a zip file. Give a name such as {out.stem or 'results'}.zip.")
    show(pack_results(results, out, bitstreams, views), as_json)
