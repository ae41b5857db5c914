"""`fringebench subjective`: collect votes, and analyse them."""

from pathlib import Path
from typing import Annotated

import typer

from fringebench.cli.options import Json
from fringebench.cli.output import show, warn

command = typer.Typer(no_args_is_help=True, help="Run a subjective test, and analyse its votes.")


@command.command()
def serve(
    test: Annotated[Path, typer.Argument(help="The folder of a test, which holds plan.json.")],
    display: Annotated[str, typer.Option(help="The display's name, offered when a subject signs in.")] = "",
    votes: Annotated[Path | None, typer.Option(help="The SQLite file; default: TEST/votes.sqlite.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")] = 8000,
) -> None:
    """Show the test in a browser, and store the votes."""
    from fringebench.subjective import server

    app = server.create_app(test, votes, display, host)
    if not server.is_loopback(host):
        warn("Anyone who can reach this machine can vote. Use a network that you trust.")
    server.serve(app, host, port, lambda url: print(f"The test is at {url} (Ctrl+C stops it)", flush=True))


@command.command()
def export(
    votes: Annotated[Path, typer.Argument(help="The folder of a test, or its SQLite file.")],
    output: Annotated[Path, typer.Argument(help="The CSV file to write.")],
    as_json: Json = False,
) -> None:
    """Write the counted votes as a long CSV."""
    from fringebench.subjective.export import export_votes, unfinished_sessions

    show({"votes": export_votes(votes, output), "output": output}, as_json)
    for message in unfinished_sessions(votes):
        warn(message)


@command.command()
def analyse(
    votes: Annotated[list[Path], typer.Argument(help="CSV files, folders of tests or their SQLite files.")],
    output: Annotated[Path, typer.Option(help="The folder for tables and figures.")],
    screening: Annotated[str, typer.Option(help="How subjects are screened: bt500, iqr or none.")] = "bt500",
    metrics: Annotated[
        list[Path] | None,
        typer.Option(help="A table of objective scores, such as views.csv; may be repeated."),
    ] = None,
    by: Annotated[
        str | None, typer.Option(help="Also fit the metrics for each value of this column.")
    ] = None,
    normalise: Annotated[
        bool, typer.Option("--normalise", help="Scale votes and metrics to 0..1 in each group of --by.")
    ] = False,
    criterion: Annotated[float, typer.Option(help="The share of votes that defines a threshold.")] = 0.5,
    pool_displays: Annotated[
        bool, typer.Option("--pool-displays", help="Treat all displays as one.")
    ] = False,
    figures: Annotated[bool, typer.Option(help="Draw figures as well as tables.")] = True,
    as_json: Json = False,
) -> None:
    """Turn ratings, pair comparisons or threshold votes into tables and figures."""
    from fringebench.report.subjective_output import write_analysis
    from fringebench.subjective import analysis

    result = analysis.analyse(
        votes,
        screening=screening,
        metrics=metrics or (),
        by=by,
        normalise=normalise,
        criterion=criterion,
        pool_displays=pool_displays,
    )
    write_analysis(result, output, figures)
    for message in result.warnings:
        warn(message)
    show(result.summary | {"output": output} | ({"warnings": result.warnings} if as_json else {}), as_json)
