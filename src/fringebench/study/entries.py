"""From the study's `holograms`, with `each` and `defaults`, to one full entry for each hologram."""

import glob
import re
from pathlib import Path
from typing import Any

from fringebench.study.schema import HologramEntry, StudyFile
from fringebench.support.errors import FringebenchError

MOST_MATCHES = 10_000
_SOURCES = {"path", "synthetic", "each"}


def hologram_entries(file: StudyFile, folder: Path) -> tuple[dict[str, HologramEntry], list[str]]:
    """The entries by name, and the names whose `each` matches nothing, which `skip_missing` allows."""
    entries: dict[str, HologramEntry] = {}
    unmatched = []
    for name, own in file.holograms.items():
        entry = _over(own, file.defaults)
        if entry.each is None:
            found = [(name, entry)]
        elif entry.path or entry.synthetic:
            raise FringebenchError(f"holograms.{name}: `each` stands in place of `path`. Give one of them.")
        else:
            given = {"each": None, "group": entry.group or name}
            paths = _matches(entry.each, folder, name)
            found = [(_stem(folder / p), entry.model_copy(update={**given, "path": [p]})) for p in paths]
        if not found and not file.skip_missing:
            raise FringebenchError(
                f"holograms.{name}: no file matches {', '.join(entry.each or ())}. "
                "Check the pattern, which is relative to the study."
            )
        unmatched += [] if found else [name]
        for stem, one in found:
            if entries.setdefault(stem, one) is not one:
                paths = [", ".join(twin.path or twin.synthetic or ()) for twin in (entries[stem], one)]
                raise FringebenchError(
                    f"holograms.{name}: {paths[0]} and {paths[1]} would both be called '{stem}'. "
                    "Rename one, or narrow the pattern."
                )
    return entries, unmatched


def _over(own: HologramEntry, defaults: HologramEntry) -> HologramEntry:
    inherited = defaults.model_fields_set - own.model_fields_set
    if own.model_fields_set & _SOURCES:
        inherited -= _SOURCES
    if own.model_fields_set & {"aperture", "aperture_angle"}:
        inherited -= {"aperture", "aperture_angle"}
    values: dict[str, Any] = dict(defaults)
    return own.model_copy(update={key: values[key] for key in inherited})


def _matches(patterns: list[str], folder: Path, name: str) -> list[str]:
    """In the order of their names, with 2 before 10."""
    found: dict[str, None] = {}
    for pattern in patterns:
        spelt = str(Path(pattern.replace("\\", "/")).expanduser())
        own = []
        for path in glob.iglob(spelt, root_dir=folder, recursive=True):  # noqa: PTH207
            own.append(path)
            if len(own) > MOST_MATCHES:
                raise FringebenchError(
                    f"holograms.{name}: over {MOST_MATCHES} files match {pattern}. Narrow the pattern."
                )
        found |= dict.fromkeys(sorted(own, key=_natural))
    return list(found)


def _natural(text: str) -> tuple[list[Any], str]:
    parts = re.split(r"([0-9]+)", text.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], text


def _stem(path: Path) -> str:
    return path.name if path.is_dir() else path.stem
