"""What a user's class says of itself, checked once, so that the rest of the code can take its word."""

import os
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from fringebench.coding.calls import describe
from fringebench.coding.codecs.base import PRECISIONS, Codec, PictureCodec
from fringebench.support.errors import FringebenchError


def _all(values: Any, test: Callable[[Any], bool]) -> bool:
    return isinstance(values, tuple | list | set | frozenset) and all(map(test, values))


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) > 0


def _are_settings(value: Any) -> bool:
    return isinstance(value, Mapping) and all(
        isinstance(name, str) and isinstance(setting, Real) for name, setting in value.items()
    )


# For each method without arguments: a test of its result, and what it should return.
_DECLARATIONS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "missing": (lambda value: not value or isinstance(value, str), "None, or what to install as text"),
    "version": (lambda value: isinstance(value, str), "text, such as '1.0'"),
    "lossy": (lambda value: value in (True, False), "True or False"),
    "precisions": (
        lambda value: _all(value, lambda name: isinstance(name, str) and name in PRECISIONS),
        f"a tuple of any of {', '.join(PRECISIONS)}, such as ('int16',)",
    ),
    "fixed_settings": (_are_settings, "numbers by name, such as {'levels=7': 7}"),
    "files": (
        lambda value: _all(value, lambda path: isinstance(path, str | os.PathLike)),
        "a tuple of paths",
    ),
    "tile_side": (_is_count, "a whole number of samples"),
    "working_bytes": (lambda value: isinstance(value, Real) and 0 <= float(value) < 2**32, "bytes a sample"),
    "depth": (_is_count, "a whole number of bits"),
}


def check_declarations(codec: Codec) -> None:
    """Refuse a class whose optional methods fail, or return what they should not."""
    missing = _declared(codec, "missing")
    # What is not installed has no version.
    skipped = {"missing", "version" if missing else "", "" if isinstance(codec, PictureCodec) else "depth"}
    try:
        for method in _DECLARATIONS:
            if method not in skipped:
                _declared(codec, method)
    except FringebenchError as error:
        if not missing:
            raise
        raise FringebenchError(f"it is not available. Missing: {missing}") from error


def _declared(codec: Codec, method: str) -> Any:
    is_sound, wanted = _DECLARATIONS[method]
    if not callable(call := getattr(codec, method)):
        raise FringebenchError(
            f"{method} must be a method. Write `def {method}(self)`, or rename the option."
        )
    try:
        value = call()
    except FringebenchError:
        raise
    except (Exception, SystemExit) as error:
        raise FringebenchError(f"{method} failed. {describe(error)}") from error
    if not is_sound(value):
        raise FringebenchError(f"{method} returned {value!r}. Return {wanted}.")
    return value
