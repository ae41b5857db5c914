"""The codec that `--codec`, `--set` and `--study` stand for."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from fringebench.coding.codecs.base import Codec
from fringebench.coding.registry import BUILT_IN, USER_TYPES, make_codec, resolve_type, with_options
from fringebench.support.errors import FringebenchError, listed

Study = Annotated[Path | None, typer.Option(help="The study that defines a codec of your own.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="An option of the codec; may be repeated."),
]


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """The options that `--set KEY=VALUE` gives."""
    options = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise FringebenchError(f"--set {assignment} is not KEY=VALUE. Write it like --set bits=8.")
        options[key.strip()] = value.strip()
    return options


def prints_aside() -> AbstractContextManager:
    """What a user's class prints goes to stderr, so that the result stays alone on stdout."""
    return redirect_stdout(sys.stderr)


def require_one_setting(codec: Codec, name: str) -> None:
    from fringebench.coding.plugins.command import points_of

    if len(points := points_of(codec)) > 1:
        raise FringebenchError(
            f"'{name}' has the settings {listed(points)}. Choose one: --codec {name}:{next(iter(points))}."
        )


def chosen_codec(
    name: str, assignments: list[str] | None, study: Path | None, *, plugins: bool = False
) -> Codec:
    """A user's codec comes only from a study, where `decode` will look for it; `plugins` lifts that."""
    options = parse_assignments(assignments or ())
    if study is not None:
        from fringebench.study.lookup import codec_from_study

        return with_options(codec_from_study(study, name), name, options)
    try:
        kind = resolve_type(options.get("type", name))
    except FringebenchError as error:
        raise FringebenchError(f"{error} A codec of your own needs --study.") from None
    if kind not in BUILT_IN and not (plugins and kind not in USER_TYPES):
        raise FringebenchError(f"'{name}' is not built in. Define it in a study, and give that with --study.")
    return make_codec(name, options)
