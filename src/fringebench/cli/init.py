"""`fringebench init`"""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.cli.options import reads_hologram
from fringebench.cli.output import warn
from fringebench.support.errors import FringebenchError
from fringebench.support.files import write_text


@reads_hologram
def command(
    files: Annotated[
        list[Path], typer.Argument(help="Hologram files, or folders of one hologram or of many.")
    ],
    described: dict[str, Any],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A new file for the study, in place of printing it.")
    ] = None,
    each: Annotated[
        bool, typer.Option("--each", help="A folder's numbered files are holograms, not frames.")
    ] = False,
) -> None:
    """Write a commented study for these files, to run once pitch and wavelength are filled in."""
    from fringebench.holograms.study_draft import draft_study

    if output and output.exists():
        raise FringebenchError(f"{output} exists, and is left as it is. Give another name, or delete it.")
    text, warnings = draft_study(files, output.parent if output else Path(), each, **described)
    for warning in warnings:
        warn(warning.replace("`each`", "--each"))
    if output is None:
        print(text, end="")
        return
    write_text(output, text)
    print(f"Wrote {output}. Fill in what it marks, then: fringebench run {shlex.quote(str(output))}")
