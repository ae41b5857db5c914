"""A study's names and numbers, in a form that is safe in a path."""

import re
from collections.abc import Callable, Iterable

from fringebench.support.checksums import digest_of


def slug(name: str) -> str:
    """The name itself where that is safe, and else a likeness with a checksum."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,59}", name) and not name.endswith("."):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name).strip('_')[:40]}_{digest_of(name)[:6]}"


def point_slug(name: str) -> str:
    """For a fixed setting, such as `levels=7`."""
    return slug(name.replace("=", "-"))


def twins_among(names: Iterable[str], as_file: Callable[[str], str] = slug) -> tuple[str, str] | None:
    """Two names that would be one file's, as many file systems ignore case."""
    first: dict[str, str] = {}
    for name in names:
        if (twin := first.setdefault(as_file(name).lower(), name)) != name:
            return twin, name
    return None


def number_slug(value: float) -> str:
    """A rate or a distance: the shortest text that tells it from any other."""
    return repr(float(value) + 0.0).removesuffix(".0").replace("+", "")
