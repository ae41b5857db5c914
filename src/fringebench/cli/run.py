"""`fringebench run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from fringebench.cli.options import Json
from fringebench.support.errors import FringebenchError


def command(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[STUDY] [-- SNAKEMAKE_ARGS]",
            help="The study file; without one, the demo.",
            show_default=False,
        ),
    ] = None,
    results: Annotated[Path, typer.Option(help="The results folder.")] = Path("results"),
    cores: Annotated[int | None, typer.Option("--cores", "-c", min=1, help="Default: all.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="Say what would run, why, and at what cost.")
    ] = False,
    reuse: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="SOURCE", help="A pack or results folder to take results from; may be repeated."
        ),
    ] = None,
    verify: Annotated[
        int, typer.Option(metavar="N", min=0, help="Compute N reused points again, and compare them.")
    ] = 0,
    as_json: Json = False,
) -> None:
    """Run a study, from encoding to the report. Only what has changed runs again."""
    from fringebench.cli import run_display
    from fringebench.run.session import open_session

    study, extra = _split(arguments or [])
    dry_run = dry_run or not {"-n", "--dry-run", "--dryrun"}.isdisjoint(extra)
    session = open_session(study, results, dry_run, reuse or (), verify)
    sys.exit(run_display.run(session, cores, extra, as_json))


def _split(arguments: list[str]) -> tuple[Path, list[str]]:
    """The study, and Snakemake's arguments. The parser has dropped the `--` between them."""
    from fringebench.run.installation import DEMO

    if not arguments or arguments[0].startswith("-"):
        return DEMO, arguments
    if len(arguments) > 1 and Path(arguments[1]).suffix.lower() in (".yaml", ".yml"):
        raise FringebenchError("Two study files were given. Run one at a time, each with its own --results.")
    return Path(arguments[0]), arguments[1:]
