"""Printing a command's result."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fringebench.support.errors import FringebenchWarning
from fringebench.support.jsonfiles import to_json


def show(result: Mapping[str, Any], as_json: bool) -> None:
    """Print one JSON object, or a `key  value` line for each entry that has a value."""
    if as_json:
        print(to_json(result))
        return
    width = max(map(len, result), default=0)
    for key, value in result.items():
        if value is not None:
            print(f"{key:<{width}}  {_readable(value)}")


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print each of the library's warnings once, without the line of source that Python would add."""
    usual, seen = warnings.showwarning, set()

    def print_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, FringebenchWarning):
            usual(message, category, *place, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            warn(str(message))

    with warnings.catch_warnings(action="always", category=FringebenchWarning):
        warnings.showwarning = print_warning
        yield


def _readable(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_readable, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)
