"""The entry point: finds the subcommand, and turns a user's mistake into a message and exit status 2."""

import io
import sys
from importlib import import_module

import typer

from fringebench import __version__
from fringebench.cli.output import plain_warnings
from fringebench.support.errors import ArgumentError, FringebenchError
from fringebench.support.shutdown import skip_last_collection

# Each is a module of this package with a `command`: a function, or a Typer of subcommands.
COMMANDS = (
    *("run", "pack", "init", "info", "convert", "synthesize", "reconstruct", "encode", "decode", "compare"),
    *("bd", "codecs", "phase", "despeckle", "assess", "subjective"),
)


def build(arguments: list[str]) -> typer.Typer:
    """The application, with only the subcommand that `arguments` name: loading all would slow each start."""
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_options)
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        command = import_module(f"fringebench.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _options() -> None:
    """The benchmark for hologram compression. `fringebench --version` prints the version."""


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--version"]:
        print(f"fringebench {__version__}")
        return
    skip_last_collection()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A batch job's locale is often plain ASCII, and a finished run must not fail on printing its table.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with plain_warnings():
            build(arguments)(arguments, prog_name="fringebench")
    except ArgumentError as error:
        _refuse(f"{str(error).removesuffix('.')} (--{error.argument.replace('_', '-')}).")
    except FringebenchError as error:
        _refuse(str(error))
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _refuse(f"{where}{error.strerror or error}. Check the path, its permissions and the free space.")
    except MemoryError:
        _refuse("There is not enough memory for this hologram. Use a machine with more.")


def _refuse(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(2)
