"""Which files of a folder or a zip archive make its hologram."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fringebench.holograms.formats import npy, text
from fringebench.holograms.formats.detect import format_of
from fringebench.holograms.layouts import ROLES
from fringebench.support import archives
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.reading import head_of

ARRAY_SUFFIXES = (".mat", ".h5", ".hdf5", ".npy", ".npz")
# In a folder, these are holograms even if their content says otherwise: a damaged frame must not be skipped.
SUFFIXES = (*ARRAY_SUFFIXES, ".exr", ".tif", ".tiff", ".png", ".bmp", ".jpg", ".jpeg")  # the finest first
DOWNLOAD_ENDING = r"(?i)[-_](ap|ri)( ?\(\d+\))?(\.zip)?$"  # b<>com's amplitude-phase and real-imaginary
PAIRED = ("real-imag", "amplitude-phase")
DEEPEST = 4  # folders and archives within each other
_DOCUMENTS = (".xlsx", ".docx", ".pptx", ".ods", ".odt")  # zip archives too
_NOTE_BYTES = 2**16


class NoHologram(FringebenchError):
    """A folder or archive holds no file that could be one."""


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Orders frame2 before frame10."""
    pieces = re.split(r"(\d+)", name.casefold())
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)], name


def contents(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files and the subfolders that are not hidden, in natural order."""
    found: tuple[list[Path], list[Path]] = ([], [])
    for path in sorted(folder.iterdir(), key=lambda path: natural_key(path.name)):
        if not path.name.startswith(".") and path.name != "__MACOSX":
            found[path.is_dir()].append(path)
    return found


def is_zip(path: Path) -> bool:
    known = path.suffix.lower() in (*SUFFIXES, *_DOCUMENTS)
    return not known and path.is_file() and head_of(path).startswith(archives.ZIP_MARKS)


def as_folder(path: Path) -> Path | None:
    """A folder itself, or the top of a zip of files. A zip of NumPy arrays or text matrices is one file."""
    if path.is_dir():
        return path
    if not is_zip(path):
        return None
    top = archives.inside(path)
    members = [member for member in top.members() if not member.name.startswith(".")]
    others = [
        member for member in members if member.suffix.lower() not in (*SUFFIXES, ".zip", ".pgm", ".ppm")
    ]
    if len(others) == len(members) or any(member.suffix.lower() == ".npy" for member in members):
        return None
    return (
        None if any(head_of(member).startswith(npy.MAGIC) or _is_matrix(member) for member in others) else top
    )


def hologram_files(folder: Path) -> list[Path]:
    """The files of a folder that may be holograms or their parts. An archive counts as one."""
    forms = {
        path: "known" if path.suffix.lower() in SUFFIXES else format_of(path)
        for path in contents(folder)[0]
        if path.suffix.lower() not in _DOCUMENTS
    }
    # Text beside other formats is notes or a log.
    found = [path for path, form in forms.items() if form not in (None, "text")]
    return found or [path for path, form in forms.items() if form]


def files_in(folder: Path, depth: int = 0) -> list[Path]:
    """`hologram_files`, or those of the only archive or subfolder, which unpacking may leave."""
    found = [path for path in hologram_files(folder) if not _was_unpacked(path)]
    subfolders = contents(folder)[1]
    if len(subfolders) == 1 and depth < DEEPEST and all(map(_is_note, found)):
        with suppress(NoHologram):
            return files_in(subfolders[0], depth + 1)
    if len(found) == 1 and depth < DEEPEST and (archive := as_folder(found[0])):
        return files_in(archive, depth + 1)
    is_download = any(re.search(DOWNLOAD_ENDING, name) for name in folder.parts[-depth - 1 :])
    paired = pairs_among(
        [*found, *(path for each in subfolders if is_download for path in contents(each)[0])]
    )
    # One pair in several formats is one hologram, and whatever else lies in a download is a preview.
    only_pairs = 2 * len(paired) == len(found) and len({path.stem for path in found}) == 2
    if len({stem for stem, _ in paired}) == 1 and (is_download or only_pairs):
        return paired[0][1]
    if not found:
        raise NoHologram(f"{folder} holds no hologram files. Name the folder that does.")
    return found


def pairs_among(files: Iterable[Path]) -> list[tuple[str, list[Path]]]:
    """Files such as `dice_ampli.bmp` and `dice_phase.bmp`, with their stem; the finest format first."""
    groups: dict[tuple[int, str, str, str], dict[str, Path]] = {}
    for path in files:
        named = re.fullmatch(r"(?:(.*)[\W_])?([a-z]+)", path.stem.lower())
        if not named or path.suffix.lower() not in SUFFIXES:
            continue
        for layout in PAIRED:
            for role, words in ROLES[layout].items():
                if re.fullmatch(words, named[2]):
                    key = (SUFFIXES.index(path.suffix.lower()), layout, str(path.parent), named[1] or "")
                    groups.setdefault(key, {})[role] = path
    ordered = sorted(groups.items(), key=lambda item: (item[0][0], item[0][1] != "real-imag"))
    return [(key[3], list(parts.values())) for key, parts in ordered if len(parts) == 2]


def _was_unpacked(path: Path) -> bool:
    """Whether this is an archive whose files lie beside it."""
    with suppress(FringebenchError):  # reading it will tell the cause
        if not isinstance(path, archives.ZipPath) and (archive := as_folder(path)):
            files, subfolders = contents(archive)
            return all((path.parent / each.name).exists() for each in (*files, *subfolders))
    return False


def _is_note(path: Path) -> bool:
    return path.suffix.lower() not in SUFFIXES and format_of(path) == "text" and not _is_matrix(path)


def _is_matrix(path: Path) -> bool:
    """Whether text is samples, and not a read-me or a few parameters."""
    if not text.looks_like_matrix(head_of(path)):
        return False
    if archives.size_of(path) > _NOTE_BYTES:
        return True
    with suppress(FringebenchError), decoding(path), archives.open_stream(path) as file:
        return min(text.parse_matrix(file.read(), "", "").shape) > 3
    return False
