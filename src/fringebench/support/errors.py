"""The one exception for a user's mistakes, and help with wording it."""

import difflib
from collections.abc import Iterable


class FringebenchError(ValueError):
    """Input that cannot be used. The message is short, and gives the cause and the cure."""


class FringebenchWarning(UserWarning):
    """Input that can be used, but is probably not what the user takes it for."""


class ArgumentError(FringebenchError):
    """Cured by the library's `argument`. The command line adds the flag of that name to the message."""

    def __init__(self, message: str, argument: str = "") -> None:
        super().__init__(message)
        self.argument = argument


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `word`, or else lists them all."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower(), names, n=1)
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    return f"Choose from: {', '.join(names.values())}."


def choose(what: str, word: object, known: Iterable[str]) -> str:
    """The known name that `word` spells, whatever its case, spaces, hyphens and underscores."""
    names = list(known)
    for name in names:
        if _plain(name) == _plain(word):
            return name
    raise FringebenchError(f"Unknown {what} '{word}'. {suggestion(word, names)}")


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names in quotation marks, and how many more there are."""
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def _plain(word: object) -> str:
    return "".join(letter for letter in str(word).lower() if letter not in " -_")
