"""A job's recipe: all that decides its result, as JSON. The recipe's digest is the job's identity."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Recipe = dict[str, Any]


def recipe_of(rule: str, revision: int, settings: Any, inputs: Iterable[str]) -> Recipe:
    """`inputs` are the identities of the jobs whose results it reads, so a change reaches all below it."""
    return {
        "rule": rule,
        "revision": revision,
        "settings": described(settings),
        "inputs": sorted(set(inputs)),
    }


def described(value: Any) -> Any:
    """Settings as JSON.

    A dataclass field with `compare=False`, such as a path or a name, is left out. So is any value that is
    None, which lets a later release add a setting without changing the identity of the jobs that lack it.
    """
    if isinstance(value, str | int | float) or value is None:
        return value
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    if not isinstance(value, Mapping):
        value = {
            field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare
        }
    return {key: described(item) for key, item in value.items() if item is not None}


def texts_in(settings: Any) -> Iterator[str]:
    """Every string in a recipe's settings, and so every checksum."""
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, list | dict):
        for item in settings.values() if isinstance(settings, dict) else settings:
            yield from texts_in(item)


def differences(before: Mapping[str, Any], now: Mapping[str, Any], depth: int = 2) -> Iterator[str]:
    """The keys whose values differ, such as `codec options`, down to `depth` levels."""
    for key in sorted(before.keys() | now.keys()):
        old, new, words = before.get(key), now.get(key), key.replace("_", " ")
        if old == new:
            continue
        if depth > 1 and isinstance(old, dict) and isinstance(new, dict):
            yield from (f"{words} {inner}" for inner in differences(old, new, depth - 1))
        else:
            yield words
