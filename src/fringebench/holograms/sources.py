"""Finding the files and variables that a user means."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from fringebench.holograms.checks import size_text
from fringebench.holograms.folders import as_folder, files_in, is_zip, natural_key
from fringebench.holograms.formats.detect import arrays_in
from fringebench.holograms.formats.stored import Stored
from fringebench.holograms.layouts import ROLES, match_roles
from fringebench.support.archives import inside
from fringebench.support.errors import FringebenchError, suggestion
from fringebench.support.units import as_list

Paths = str | Path | Sequence[str | Path]

_LISTED = 8


class MissingFiles(FringebenchError):
    """A hologram's file is not there, which a study's `skip_missing` allows."""


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def find_files(paths: Paths) -> list[Path]:
    """Files as listed, and those of a folder or a zip archive in natural order."""
    files = []
    for path in existing(paths):
        folder = as_folder(path)
        files += files_in(folder) if folder else [path]
    return files


def existing(paths: Paths) -> list[Path]:
    given = as_list(paths)
    if not given or not all(isinstance(path, str) or hasattr(path, "__fspath__") for path in given):
        raise FringebenchError(
            "A hologram's path must be a file, a folder or a list of files. For an array, call Hologram."
        )
    found = []
    for path in (path if isinstance(path, Path) else Path(path) for path in given):
        if (there := path if path.exists() else _member(path)) is None:
            raise _missing(path)
        found.append(there)
    return found


def refuse_overwrite(out: Path, inputs: Iterable[Path]) -> None:
    """A command must not replace a file that it reads: a recording cannot be made again."""
    if out.is_file() and any(path.is_file() and out.samefile(path) for path in inputs):
        raise FringebenchError(f"The output would overwrite {out}, which is being read. Give another name.")


def refuse_forgotten_output(out: Path, files: Sequence[Path]) -> None:
    """Where the output's name was left out, the last part or frame would take its place."""
    names = [str(file) for file in (*files, out)]
    parts = any(sorted(match_roles(names, layout)) == [[at] for at in range(len(names))] for layout in ROLES)
    frames = len(files) > 1 and len({re.sub(r"\d+", "0", name) for name in names}) == 1
    if (parts or frames) and out.exists():
        raise FringebenchError(
            f"{out} is named like a part of this hologram, and would be overwritten. "
            "Add the file to write after the parts."
        )


def choose_arrays(
    path: Path, variables: Sequence[str], preferred: Sequence[Sequence[str]] = ()
) -> list[Stored]:
    """The arrays named by `variables`; without any, those that may be the hologram or its parts."""
    arrays = arrays_in(path)
    if not arrays:
        raise FringebenchError(f"{path} holds no full array of numbers. Is it the right file?")
    if len(variables) == 1:
        return _likely(_named(arrays, variables[0], path))
    if variables:
        chosen = [_named(arrays, variable, path) for variable in variables]
        if any(len(matches) > 1 for matches in chosen):
            raise FringebenchError(f"Each variable must name one array of {path}: {describe(arrays)}.")
        return [matches[0] for matches in chosen]
    likely = _likely(arrays)
    if all(array.name and math.prod(array.shape) == 1 for array in likely):
        raise FringebenchError(f"{path} holds only single numbers: {describe(arrays)}. Is it the right file?")
    for names in preferred:
        if len(usual := [array for array in likely if array.name in names]) == 1:
            return usual
    return likely


def describe(arrays: Sequence[Stored]) -> str:
    return listing([f"{array.name} ({size_text(array.shape)}, {array.dtype.name})" for array in arrays])


def _member(path: Path) -> Path | None:
    """What a path such as `dice.zip/dice_phase.bmp` names."""
    archive = next((parent for parent in path.parents if parent.exists()), None)
    if archive is None or not is_zip(archive):
        return None
    found: Path | None = inside(archive)
    for name in path.relative_to(archive).parts:
        below = found.iterdir() if found and found.is_dir() else ()
        found = next((each for each in below if each.name == name), None)
    return found


def _missing(path: Path) -> MissingFiles:
    hint = suggestion(path.name, (p.name for p in path.parent.iterdir())) if path.parent.is_dir() else ""
    return MissingFiles(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")


def _likely(arrays: list[Stored]) -> list[Stored]:
    """Matrices if there are any, else vectors, else scalars: lesser arrays beside a hologram describe it."""

    def rank(array: Stored) -> int:
        return min(2, sum(length > 1 for length in array.shape))

    best = max(map(rank, arrays))
    return sorted((array for array in arrays if rank(array) == best), key=lambda a: natural_key(a.name))


def _named(arrays: list[Stored], variable: str, path: Path) -> list[Stored]:
    """The array of that name; else those within a struct or group of that name; else those that end so."""
    if not arrays[0].name:
        raise FringebenchError(f"{path} holds one array, without a name. Leave out variable.")
    wanted = variable.strip().strip("/").replace("/", ".")
    names = [array.name.replace("/", ".") for array in arrays]
    for matches in (
        [array.name == variable for array in arrays],
        [name == wanted for name in names],
        [name.startswith((f"{wanted}.", f"{wanted}(", f"{wanted}{{")) for name in names],
        [name.endswith(f".{wanted}") for name in names],
        [f".{wanted}." in f".{array.address.replace('/', '.')}." for array in arrays],
    ):
        if any(matches):
            return [array for array, match in zip(arrays, matches, strict=True) if match]
    raise FringebenchError(
        f"{path} has no numeric variable '{variable}'. Set variable to one of: {describe(_likely(arrays))}."
    )
