"""A codec's options as users give them, in YAML or as text, checked against the fields of its dataclass."""

import dataclasses
import re
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from fringebench.support.errors import FringebenchError, choose, suggestion
from fringebench.support.units import as_list, parse_number

_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def checked_options(cls: type, given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Keyword arguments for the dataclass `cls`, each of its field's type. Paths are relative to `folder`."""
    fields = {field.name: field for field in dataclasses.fields(cls) if field.init}
    hints = typing.get_type_hints(cls)
    options = {}
    for key, value in given.items():
        name = str(key).replace("-", "_")
        if name not in fields:
            cure = suggestion(key, fields) if fields else "It has no options."
            raise FringebenchError(f"unknown option '{key}'. {cure}")
        options[name] = convert(value, hints[name], name, folder)
    for name, field in fields.items():
        if name not in options and field.default is field.default_factory is dataclasses.MISSING:
            raise FringebenchError(f"the option '{name}' is missing. Add it.")
    return options


def convert(value: Any, hint: Any, what: str, folder: Path) -> Any:
    """`value` as the annotated type. A type that text cannot spell gets the value as it is."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _convert_union(value, arguments, what, folder)
    if origin is Literal:
        spelt = {str(choice): choice for choice in arguments}
        return spelt[str(value)] if str(value) in spelt else spelt[choose(what, value, spelt)]
    if origin in (tuple, list):
        return origin(_convert_items(value, origin, arguments, what, folder))
    if hint is bool:
        return _TRUTH[choose(what, value, _TRUTH)]
    if hint is float:
        return parse_number(value, what)
    if hint is int:
        number = parse_number(value, what)
        if not number.is_integer():
            raise FringebenchError(f"{what} is '{value}'. Give a whole number.")
        return value if isinstance(value, int) else int(number)
    if hint in (str, Path):
        if value is None or isinstance(value, list | tuple | dict):
            raise FringebenchError(f"{what} is '{value}'. Give one piece of text.")
        return str(value) if hint is str else (folder / Path(str(value)).expanduser()).absolute()
    return value


def _convert_union(value: Any, members: tuple[Any, ...], what: str, folder: Path) -> Any:
    if type(None) in members and (value is None or value in ("", "null")):
        return None
    *first, last = (member for member in members if member is not type(None))
    for member in first:
        try:
            return convert(value, member, what, folder)
        except FringebenchError:
            continue
    return convert(value, last, what, folder)


def _convert_items(value: Any, origin: type, hints: tuple[Any, ...], what: str, folder: Path) -> list[Any]:
    if isinstance(value, str):
        items = [item for item in re.split(r"\s*,\s*", value.strip("[]() ")) if item]
    else:
        items = as_list(value)
    if origin is list or hints[-1] is Ellipsis:
        hints = hints[:1] * len(items)
    if len(items) != len(hints):
        raise FringebenchError(f"{what} is '{value}'. Give a list of {len(hints)} values.")
    return [convert(item, hint, what, folder) for item, hint in zip(items, hints, strict=True)]
