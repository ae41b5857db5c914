"""From the study's `holograms`, with `each` and `defaults`, to one full entry for each hologram."""

import glob
import re
from pathlib import Path
from typing import Any

from fringebench.holograms.loading import READING_KEYS
from fringebench.holograms.resolve import SETTING_NAMES
from fringebench.holograms.synthesis.options import SCENE_OPTIONS
from fringebench.study.schema import METROLOGY_OPTIONS, HologramEntry, StudyFile
from fringebench.support.errors import FringebenchError

MOST_MATCHES = 10_000
_SOURCES = {"path", "synthetic", "each"}
_OF_ONE_KIND = {
    "metrology": (*METROLOGY_OPTIONS, "background", "background_variable"),
    "phase": ("phase_period", "inverted", "target"),
}


def hologram_entries(file: StudyFile, folder: Path) -> tuple[dict[str, HologramEntry], list[str]]:
    """The entries by name, and the names whose `each` matches nothing, which `skip_missing` allows."""
    entries: dict[str, HologramEntry] = {}
    unmatched = []
    # One that names no samples may amend a match of an `each`, wherever it stands.
    amending = {name: own for name, own in file.holograms.items() if not own.model_fields_set & _SOURCES}
    if file.defaults.model_fields_set & _SOURCES:
        amending = {}
    for name, own in file.holograms.items():
        if name in amending:
            continue
        found = _expanded(name, own, file.defaults, folder)
        if not found and not file.skip_missing:
            raise FringebenchError(
                f"holograms.{name}: no file matches {', '.join(own.each or file.defaults.each or ())}. "
                "Check the pattern, which is relative to the study."
            )
        unmatched += [] if found else [name]
        for stem, one in found:
            if entries.setdefault(stem, one) is not one:
                paths = [", ".join(twin.path or twin.synthetic or ()) for twin in (entries[stem], one)]
                if paths[0] == paths[1]:
                    raise FringebenchError(
                        f"holograms.{name}: {paths[0]} is given twice. Narrow the pattern, or give "
                        f"`{stem}` an entry without `path`, which amends its match."
                    )
                raise FringebenchError(
                    f"holograms.{name}: {paths[0]} and {paths[1]} would both be called '{stem}'. "
                    "Rename one, or narrow the pattern."
                )
    for name, own in amending.items():
        if name in entries:
            entries[name] = _over(own, entries[name])
        elif file.skip_missing and any(other.each for other in file.holograms.values()):
            unmatched.append(name)
        else:
            entries[name] = _over(own, file.defaults)  # to be refused with the study's other mistakes
    if 0 < sum(entry.group == "all" for entry in entries.values()) < len(entries):
        raise FringebenchError(
            "holograms: the group `all` stands for every hologram. Give yours another name."
        )
    return entries, unmatched


def _expanded(
    name: str, own: HologramEntry, defaults: HologramEntry, folder: Path
) -> list[tuple[str, HologramEntry]]:
    entry = _over(own, defaults)
    if entry.each is None:
        for path in entry.path or ():
            if "*" in path and not (folder / path).exists():
                raise FringebenchError(
                    f"holograms.{name}: {path} is a pattern. Write `each` in place of `path`."
                )
        return [(name, entry)]
    if entry.path or entry.synthetic:
        raise FringebenchError(f"holograms.{name}: `each` stands in place of `path`. Give one of them.")
    given = {"each": None, "group": own.group or name}
    paths = _matches(entry.each, folder, name)
    return [(_stem(folder / path), entry.model_copy(update={**given, "path": [path]})) for path in paths]


def _over(own: HologramEntry, defaults: HologramEntry) -> HologramEntry:
    """`own`, with those keys of `defaults` that it lacks and that apply to it."""
    inherited = defaults.model_fields_set - own.model_fields_set
    if own.model_fields_set & _SOURCES:
        inherited -= _SOURCES
    if own.model_fields_set & {"aperture", "aperture_angle"}:
        inherited -= {"aperture", "aperture_angle"}
    # One `defaults` serves files and scenes, and holograms of several kinds.
    if own.synthetic:
        inherited -= set(READING_KEYS) - {"kind", *SCENE_OPTIONS}
    elif own.path or own.each:
        inherited -= set(SCENE_OPTIONS) - {*READING_KEYS, *SETTING_NAMES, "target", "distances"}
    if own.kind and own.kind != defaults.kind:
        inherited -= set(_OF_ONE_KIND.get(defaults.kind or "", ()))
    values: dict[str, Any] = dict(defaults)
    return own.model_copy(update={key: values[key] for key in inherited})


def _matches(patterns: list[str], folder: Path, name: str) -> list[str]:
    """In the order of their names, with 2 before 10."""
    found: dict[str, None] = {}
    for pattern in patterns:
        spelt = str(Path(pattern.replace("\\", "/")).expanduser())
        if "[" in spelt and next(glob.iglob(spelt, root_dir=folder, recursive=True), None) is None:  # noqa: PTH207
            spelt = spelt.replace("[", "[[]")  # a folder such as `scans [2024]`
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
