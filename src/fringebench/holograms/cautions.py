"""What a user should know about a hologram's files before trusting scores on them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fringebench.holograms.formats.lossy import lossy_coding
from fringebench.holograms.loading import found_at
from fringebench.holograms.nrsh_config import config_notes
from fringebench.holograms.sources import Paths, existing, find_files, listing
from fringebench.support.errors import FringebenchError

_MOST_FILES = 16  # the frames of a long sequence are stored alike


def cautions_about(files: Sequence[Path]) -> list[str]:
    """Notes, as whole sentences of plain text, on the files of one hologram (`loading.files_of`).

    Only headers are read. A file that cannot be read gets no note: reading it gives the error.
    """
    lossy: dict[str, list[str]] = {}
    members = []
    for path in files[:: -(-len(files) // _MOST_FILES) or 1]:
        with suppress(FringebenchError, OSError):
            members += find_files(path)
    for path in members[:: -(-len(members) // _MOST_FILES) or 1]:
        with suppress(FringebenchError, OSError):
            if coding := lossy_coding(path):
                lossy.setdefault(coding, []).append(path.name)
    return [_lossy_note(coding, names) for coding, names in lossy.items()] + _download_notes(members)


def cautions_for(path: Paths, **described: Any) -> list[str]:
    """`cautions_about` what `load` would read with these arguments, and about its NRSH configuration file."""
    files, unnamed = found_at(path, **described)
    notes = cautions_about(files)
    if unnamed and len(files) == 1 and files[0] != existing(path)[0]:
        notes.append(
            f"{files[0].name} is not named as {described['pleno']}'s, and was taken for it as the only "
            "hologram in its folder. Check that it is."
        )
    return notes + (config_notes(described["nrsh_config"]) if described.get("nrsh_config") else [])


def where_found(path: Paths, **described: Any) -> str | None:
    """The files that were chosen in a folder or archive, relative to it; None if `path` names the files."""
    places, files = existing(path), found_at(path, **described).files
    return None if files == places or len(places) > 1 else names_within(places[0], files)


def names_within(folder: Path, files: Sequence[Path]) -> str:
    return listing(["/".join(file.parts[len(folder.parts) :]) for file in files])


def _download_notes(files: Sequence[Path]) -> list[str]:
    if len(files) != 2:
        return []
    from fringebench.holograms.downloads import bcom_pair

    if (pair := bcom_pair(files)) is None:
        return []
    name, amplitude, phase = pair
    if phase.suffix.lower() == ".exr":
        return [
            f"{phase.name} is read as radians or, if it spans just 0 to 1, as turns. Check that views focus."
        ]
    if phase.suffix.lower() == ".bmp":
        return [
            f"{amplitude.name} and {phase.name} have 8 bits; the CTC's {name} is in floating point. "
            "Scores at high rates may differ from published ones."
        ]
    return []


def _lossy_note(coding: str, names: list[str]) -> str:
    files = f"{names[0]} is" if len(names) == 1 else f"{names[0]} and others are"
    favoured = (
        "block codecs, whose grid matches its 8 x 8 blocks" if coding == "JPEG" else "codecs of that kind"
    )
    return (
        f"{files} stored as lossy {coding}. That flatters {favoured}, by up to several dB. "
        "Compare codecs on a recording that was never compressed with loss."
    )
