"""Finding the holograms of the JPEG Pleno database, by name, in a folder of downloads that may be zipped."""

import functools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from fringebench.holograms import catalogue, folders
from fringebench.holograms.axes import samples_of
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.layouts import match_roles
from fringebench.holograms.sources import MissingFiles, choose_arrays, listing
from fringebench.support import archives
from fringebench.support.errors import FringebenchError

_MOST_FOLDERS = 2000  # that are searched, the nearest first
_ROWS_LOOKED_AT = 16


def files_named(entry: catalogue.Entry, folder: Path) -> list[Path] | None:
    """The entry's files in a folder or zip. None if no name there is in the catalogue."""
    if folder.is_dir() and entry.file:
        usual = [path for path in folders.contents(folder)[0] if path.name.lower() == entry.file.lower()]
        if usual:
            return usual[:1]
    found = survey(folder, entry.name)
    if found and entry.name not in found:
        raise MissingFiles(
            f"{folder} has no file named as {entry.name}'s, only those of {listing(list(found))}. "
            "Download it, or give the file itself as path."
        )
    return found.get(entry.name)


def survey(folder: Path, wanted: str | None = None) -> dict[str, list[Path]]:
    """The files of each catalogue hologram in a folder or zip.

    With `wanted`, only that one's files are sure to be given, and a fault in its archive is an error.
    """
    found: dict[str, list[list[Path]]] = {}
    for name, files in _candidates(folder, wanted):
        found.setdefault(name, []).append(files)
    return {name: min(found[name], key=_rank) for name in catalogue.names() if name in found}


def name_in_catalogue(path: Path) -> str | None:
    """The hologram that a file, folder or zip is named after."""
    return _name_of(path.name) or _name_of(path.stem) or _name_of(re.sub(r"[\W_][a-z]+$", "", path.stem))


def bcom_pair(files: Sequence[Path]) -> tuple[str, Path, Path] | None:
    """The catalogue's name, the amplitude and the phase, if these two files are named as b<>com's."""
    pairs = folders.pairs_among(files) if len(files) == 2 else []
    roles = match_roles([path.stem for path in files], "amplitude-phase") if pairs else [[]]
    if all(roles):
        name = _name_of(pairs[0][0]) or _name_of(files[0].parent.name)
        if name and catalogue.entry(name).settings.get("dataset", "").startswith("bcom"):
            return name, files[roles[0][0]], files[roles[1][0]]
    return None


def phase_is_in_turns(files: Sequence[Path]) -> bool:
    """b<>com's scenes are diffuse, so their phases fill the circle: 0 to 1 cannot be radians."""
    if not (pair := bcom_pair(files)) or pair[2].suffix.lower() != ".exr":
        return False
    phase = samples_of(choose_arrays(pair[2], ())[0], str(pair[2]))
    middle = phase.shape[0] // 2
    rows = phase.read(0, slice(max(0, middle - _ROWS_LOOKED_AT), middle + 1), slice(None))
    return bool(0 <= rows.min() < 0.1 and 0.9 < rows.max() <= 1)


def _rank(files: list[Path]) -> tuple[int, bool]:
    """The finest format, and then the copy that need not be unpacked."""
    suffix = files[0].suffix.lower() if files else ""
    fineness = folders.SUFFIXES.index(suffix) if suffix in folders.SUFFIXES else len(folders.SUFFIXES)
    return fineness, any(isinstance(path, archives.ZipPath) for path in files)


def _candidates(top: Path, wanted: str | None) -> Iterator[tuple[str, list[Path]]]:
    queue = [(top, 0)]
    for number, (path, depth) in enumerate(queue):
        name = _name_of(path.name) if depth else None
        nested = isinstance(path, archives.ZipPath) and not path.is_dir()
        if number > _MOST_FOLDERS or (nested and depth and not name):
            continue
        if nested and name and wanted not in (None, name):
            yield name, []  # to look inside would unpack it
            continue
        try:
            files, subfolders = folders.contents(path if path.is_dir() else archives.inside(path))
            named = list(_named_files(files))
            yield from named
            if name and not named:
                yield from ((name, own) for own in _own_files(path, name))
        except (FringebenchError, OSError):
            # An unfinished download, or a folder that is not ours, stands in no other hologram's way.
            if not depth or (name and name == wanted):
                raise
            yield from [(name, [])] if name and wanted else []
            continue
        if depth < folders.DEEPEST:
            queue += [
                (each, depth + 1) for each in (*subfolders, *files) if each in subfolders or _is_zip(each)
            ]


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _named_files(files: list[Path]) -> Iterator[tuple[str, list[Path]]]:
    for path in files:
        if (name := _name_of(path.stem)) and _may_be_alone(path, name):
            yield name, [path]
    for stem, pair in folders.pairs_among(files):
        if name := _name_of(stem):
            yield name, pair


def _own_files(container: Path, name: str) -> Iterator[list[Path]]:
    """The files, whatever their names, of a folder or zip that is named after a hologram."""
    with suppress(folders.NoHologram):
        folder = folders.as_folder(container)
        files = folders.files_in(folder) if folder else [container]
        pairs = folders.pairs_among(files)
        if any(_named_files(files)):
            return  # in a subfolder, which is searched in its turn
        stems = [path.stem for path in files]
        parts = len(files) in (2, 6) and any(all(match_roles(stems, layout)) for layout in folders.PAIRED)
        # A numbered pair is a frame of a video, and not the one that the catalogue means.
        numbered = any(re.search(r"[\W_]\d+$", stem) for stem, _ in pairs)
        alone = len(files) == 1 and _may_be_alone(files[0], name)
        if alone or (parts and not numbered) or KINDS[catalogue.entry(name).kind].metrology:
            yield files


def _may_be_alone(path: Path, name: str) -> bool:
    """A picture with the name of a complex hologram is a view of it."""
    formats = (
        folders.ARRAY_SUFFIXES if KINDS[catalogue.entry(name).kind].is_complex else folders.SUFFIXES[:-2]
    )
    return path.suffix.lower() in formats


def _name_of(stem: str) -> str | None:
    stem = re.sub(r"(?i)( ?\(\d+\))?(\.zip)?$", "", re.sub(folders.DOWNLOAD_ENDING, "", stem))
    return _names().get(_key(stem))


@functools.cache
def _names() -> dict[str, str]:
    entries = (catalogue.entry(name) for name in catalogue.names())
    return {
        _key(spelling): entry.name
        for entry in entries
        for spelling in (entry.name, *entry.aliases, *([Path(entry.file).stem] if entry.file else []))
        if not entry.tiled
    }


def _key(spelling: str) -> str:
    return catalogue.plain(re.sub(r"(?<!\d)0+(?=\d)", "", spelling))
