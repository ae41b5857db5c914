"""Which holograms a user's files and folders hold, and the keys that read them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fringebench.holograms import folders
from fringebench.holograms.assembly import AmbiguousError
from fringebench.holograms.catalogue import name_of_file
from fringebench.holograms.checks import size_text
from fringebench.holograms.downloads import name_in_catalogue, survey
from fringebench.holograms.formats.detect import format_of
from fringebench.holograms.layouts import ROLES, words_of
from fringebench.holograms.loading import DATABASE_VARIABLES, PICTURES, open_with_origin
from fringebench.holograms.settings import Optics
from fringebench.holograms.sources import find_files, listing
from fringebench.holograms.summary import downloads_at
from fringebench.support.archives import on_disk
from fringebench.support.errors import FringebenchError

_ROLE_WORD = re.compile("|".join(words for roles in ROLES.values() for words in roles.values()))
_FRAMES_COMPARED = 8


@dataclass(frozen=True)
class Item:
    """One hologram. It keeps no samples, so that a large folder costs little memory."""

    paths: list[Path]
    keys: dict[str, Any]  # those that were given, and those that had to be chosen
    passed_over: list[str]  # the other variables of its file
    layout: str | None
    kind: str
    channels: int
    optics: Optics
    summary: str
    name: str | None = None  # the catalogue's, where the path is a folder of downloads
    folder: Path | None = None  # the data set that it is one of


def inventory(paths: Sequence[Path], each: bool, described: dict[str, Any]) -> tuple[list[Item], list[str]]:
    """The holograms, and warnings about choices that were made for the user.

    With `each`, a folder is a data set even where its files could make one hologram.
    """
    paths = list(dict.fromkeys(paths))
    joined = described.keys() & {"layout", "phase_shifts"} and not any(map(folders.as_folder, paths))
    items, warnings = list[Item](), list[str]()
    for group in [paths] if joined and not each else _groups(paths, described):
        is_folder = len(group) == 1 and folders.as_folder(group[0])
        items += _in_folder(group[0], each, described, warnings) if is_folder else [_item(group, described)]
    if chosen := [item for item in items if item.passed_over]:
        first, rest = chosen[0], f" and {len(chosen) - 1} more hold" if chosen[1:] else " holds"
        warnings.append(
            f"{first.paths[0]}{rest} several arrays. "
            f"The study takes {first.keys['variable']}, not {listing(first.passed_over)}."
        )
    return items, warnings


def _in_folder(folder: Path, each: bool, described: dict[str, Any], warnings: list[str]) -> list[Item]:
    refusal: FringebenchError = folders.NoHologram(f"{folder} holds no hologram that can be read.")
    if not each and not downloads_at(folder, **described):
        try:
            return [_whole(folder, described, warnings)]
        except FringebenchError as error:
            said_how = described.keys() & {"layout", "phase_shifts", "pleno", "frame"}
            if said_how or not isinstance(error, AmbiguousError | folders.NoHologram):
                raise
            refusal = error
    left_out: list[str] = []
    items = list(_data_set(folder, described, left_out))
    if not items:
        raise FringebenchError(left_out[0]) if left_out else refusal
    warnings += [f"Left out: {reason}" for reason in left_out]
    return items


def _whole(folder: Path, described: dict[str, Any], warnings: list[str]) -> Item:
    item = _item([folder], described)
    if item.layout != "sequence" or "layout" in described or len(files := find_files(folder)) == 1:
        return item
    alone = {key: value for key, value in described.items() if key == "variable"}
    if (
        len(
            {
                _item([path], alone).summary.split(",")[0]
                for path in files[:: -(-len(files) // _FRAMES_COMPARED)]
            }
        )
        > 1
    ):
        raise AmbiguousError(f"The files of {folder} differ in size.")
    if "kind" not in described and "frame" not in files[0].name.lower():
        # Cameras write numbered pictures, and data sets are mostly numbered arrays.
        if format_of(files[0]) not in PICTURES:
            warnings.append(
                f"The numbered files of {folder} are taken as separate holograms. "
                "If they are frames of one, give the layout `sequence`."
            )
            raise AmbiguousError(f"The files of {folder} may be frames or holograms.")
        warnings.append(
            f"The numbered files of {folder} are taken as frames of one hologram. "
            "If they are separate holograms, give `each`."
        )
    return item


def _data_set(folder: Path, described: dict[str, Any], left_out: list[str]) -> Iterator[Item]:
    top = folders.as_folder(folder) or folder
    while len((found := folders.contents(top))[1]) == 1 and not folders.hologram_files(top):
        top = found[1][0]
    rest = [*folders.hologram_files(top), *found[1]]
    for name, files in survey(folder).items() if "pleno" not in described else ():
        with suppress(FringebenchError):  # only its name is the catalogue's
            yield replace(_item([folder], described | {"pleno": name}), name=name, folder=folder)
            holders = {*files, *map(on_disk, files), *(parent for file in files for parent in file.parents)}
            rest = [path for path in rest if path not in holders and name_in_catalogue(path) != name]
    arrays = {path.stem for path in rest if path.suffix.lower() in folders.ARRAY_SUFFIXES}
    for group in _groups(rest, described):
        try:
            if group[0].stem in arrays and group[0].suffix.lower() in (".png", ".jpg", ".jpeg", ".bmp"):
                raise FringebenchError(f"{group[0]} is named like a view of the hologram beside it.")
            yield replace(_item(group, described), folder=top)
        except folders.NoHologram:
            continue
        except FringebenchError as error:
            left_out.append(str(error))


def _groups(paths: list[Path], described: dict[str, Any]) -> list[list[Path]]:
    """Each path alone, unless names make several the parts of one hologram."""
    alike: dict[tuple[Any, ...], list[Path]] = {}
    for path in paths:
        rest = [word for word in words_of(path.stem) if not _ROLE_WORD.fullmatch(word)]
        is_part = rest != words_of(path.stem)
        key = (path.parent, *rest, *re.findall(r"\d+", path.stem)) if is_part else (path,)
        alike.setdefault(key, []).append(path)
    groups = []
    for group in alike.values():
        groups += [group] if len(group) > 1 and _go_together(group, described) else [[path] for path in group]
    return groups


def _go_together(group: list[Path], described: dict[str, Any]) -> bool:
    try:
        return open_with_origin(group, **described)[1].layout in ROLES
    except AmbiguousError:
        return False


def _item(group: list[Path], described: dict[str, Any]) -> Item:
    keys, others = dict(described), []
    try:
        hologram, origin = open_with_origin(group, **keys)
    except AmbiguousError as error:
        if not error.variables or len(group) > 1:
            raise
        keys["variable"], *others = sorted(error.variables, key=lambda name: name not in DATABASE_VARIABLES)
        hologram, origin = open_with_origin(group, **keys)
    if "pleno" not in keys and (name := _catalogue_name(group[0])):
        with suppress(FringebenchError):  # only its name is the catalogue's
            hologram, origin = open_with_origin(group, **keys, pleno=name)
            keys["pleno"] = name
    frames = f"{hologram.frames} frames of " if hologram.frames > 1 else ""
    summary = f"{frames}{size_text(hologram.samples.shape)}, {hologram.kind}, {hologram.dtype}"
    return Item(
        group, keys, others, origin.layout, hologram.kind, hologram.channels, hologram.optics, summary
    )


def _catalogue_name(path: Path) -> str | None:
    if not (path.is_dir() or folders.is_zip(path)):
        return name_of_file(path)
    own = find_files(path)
    return next((name for name, files in survey(path).items() if files == own), None)
