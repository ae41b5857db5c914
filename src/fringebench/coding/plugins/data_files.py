"""The files that a user's code reads and does not declare, as far as its text tells."""

import ast
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fringebench.coding.plugins.classes import with_neighbours
from fringebench.coding.plugins.templates import DATA_SUFFIXES

_SCRIPTS = (".py", ".sh", ".m", ".jl", ".pl")
_LOGS = (".txt", ".csv", ".json", ".dat", ".bin")  # as often written as read, so only a clear reading counts
_NEVER_READ = (".log", ".out", ".err", ".fbh", ".pyc", ".o", ".md", ".tex", ".pdf", ".html", ".ipynb")
# These often lie beside a codec for other reasons, so a warning needs a hint in the code.
_COMMON = (
    *("", *_SCRIPTS, ".yaml", ".yml", ".txt", ".csv", ".zip", ".c", ".cc", ".cpp", ".h", ".smk", ".bib"),
    *(".png", ".bmp", ".jpg", ".tif", ".tiff", ".exr", ".pgm", ".svg"),
)
_PROGRAM_MARKS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_WRITES = re.compile(r"""save|write|dump|tofile|>|["'][wax]b?\+?["']""", re.IGNORECASE)
_READS = re.compile(r"load|read|fromfile|open\(", re.IGNORECASE)
_DEEPEST, _MOST_FILES = 2, 5000


class DataFiles(NamedTuple):
    loaded: Sequence[Path] = ()  # these count by their content
    watched: Sequence[Path] = ()  # these may be loaded, so a change is worth a warning


def data_files(declared: Sequence[Path], given: Sequence[Path] = ()) -> DataFiles:
    """`declared` count already; `given` are the files and folders that options name.

    A file counts as loaded if it is given, or if a line of a script names it and does not look like writing
    it. A script that is found so is read in turn.
    """
    known = dict.fromkeys(declared)
    found = [path for path in given if path.is_file() and path.suffix.lower() not in _NEVER_READ]
    while True:
        known |= dict.fromkeys(with_neighbours(found))
        code = _Code(known)
        near = [file for file in code.near() if file not in known]
        found = list(filter(code.loads, near))
        if not found:
            break
    within = [file for path in given if path.is_dir() for file in _files_in(path) if file not in known]
    watched = dict.fromkeys(filter(code.may_load, [*near, *within]))
    return DataFiles([file for file in known if file not in declared], list(watched))


def is_plainly_data(file: Path) -> bool:
    """Whether its suffix is one of weights or settings, and not of a log."""
    return file.suffix.lower() in DATA_SUFFIXES and file.suffix.lower() not in _LOGS


class _Code:
    """The scripts and programs among some files."""

    def __init__(self, files: Iterable[Path]) -> None:
        on_path = set(map(Path, os.get_exec_path()))
        self._files = list(files)
        self._own = [
            file
            for file in self._files
            if file.suffix in _SCRIPTS or (file.parent not in on_path and _is_program(file))
        ]
        self._scripts = {file: _code_in(file) for file in self._own}
        self._lines = [line for lines in self._scripts.values() for line in lines]
        self._text = "\n".join(self._lines)
        self._words = set(re.findall(r"\w+", self._text))

    def near(self) -> list[Path]:
        """The files beside them, and those elsewhere whose path a script spells out."""
        folders = dict.fromkeys(file.parent for file in self._own)
        beside = [file for folder in folders for file in _files_in(folder)]
        names = {file.name for file in (*beside, *self._files)}
        spelt = (
            file for script, lines in self._scripts.items() for file in _spelt_in(lines, script.parent, names)
        )
        return list(dict.fromkeys([*beside, *spelt]))

    def loads(self, file: Path) -> bool:
        if file.suffix == ".m" and any(script.suffix == ".m" for script in self._scripts):
            return file.stem in self._words  # MATLAB calls a file by its stem
        naming, later = self._uses(file)
        if not naming or file.suffix in _SCRIPTS or _is_program(file):
            return bool(naming)
        is_read, is_written = (any(map(verb.search, [*naming, *later])) for verb in (_READS, _WRITES))
        if is_plainly_data(file):  # the script that loads weights may well train and save them too
            return not any(map(_WRITES.search, naming)) and (is_read or not is_written)
        return is_read and not is_written

    def may_load(self, file: Path) -> bool:
        if file.suffix.lower() not in _COMMON:
            return True
        if file.suffix == ".py":  # imported by way of `sys.path`
            importing = rf"^.*\bimport.*\b{re.escape(file.stem)}\b|^\s*from .*\b{re.escape(file.stem)}\b"
            is_new = file.stem in self._words and all(file.name != other.name for other in self._files)
            return is_new and bool(re.search(importing, self._text, re.MULTILINE))
        # A name that is put together, such as f"table-{n}.txt".
        pattern = rf"""([}}*'"]|%\w){re.escape(file.suffix)}['"]"""
        has_kind = file.suffix and file.suffix in self._text
        uses = [line for lines in self._uses(file) for line in lines]
        uses = uses or [line for line in self._lines if has_kind and re.search(pattern, line)]
        return bool(uses) and not any(map(_WRITES.search, uses))

    def _uses(self, file: Path) -> tuple[list[str], list[str]]:
        """The lines that name the file, and those with a variable that was given its path; less its name."""
        if file.name not in self._text:
            return [], []
        # A name without a suffix may be any word, unless it stands in a path or in quotes.
        start = r"(?<![\w.-])" if file.suffix else r"""(?<=[/'"])"""
        naming = [line for line in self._lines if re.search(rf"{start}{re.escape(file.name)}(?![\w.])", line)]
        assigned = (
            re.match(r"\s*(?:self\.)?(\w+)(?::[^=]+)?\s*=(?!=)", line)
            for line in naming
            if not _READS.search(line.replace(file.name, ""))
        )
        variables = [rf"\b{match[1]}\b" for match in assigned if match]
        later = [line for line in self._lines if variables and re.search("|".join(variables), line)]

        def bare(lines: list[str]) -> list[str]:
            return [line.replace(file.name, "").replace("->", "") for line in lines]

        return bare(naming), bare(later)


def _start_of(file: Path) -> bytes:
    with suppress(OSError), file.open("rb") as stream:
        return stream.read(4)
    return b""


def _is_program(file: Path) -> bool:
    """By its content, as a copy may lose its mode."""
    return _start_of(file).startswith(_PROGRAM_MARKS)


def _code_in(script: Path) -> list[str]:
    """Its lines, less the comments and docstrings, where a file that is named is not loaded."""
    if script.suffix not in _SCRIPTS and not _start_of(script).startswith(b"#!"):
        return []
    text = script.read_text(errors="replace")
    if script.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            for node in ast.walk(tree):
                if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                    node.value.value = None
            return ast.unparse(tree).splitlines()
    return [line for line in text.splitlines() if not line.lstrip().startswith(("#", "%"))]


def _spelt_in(lines: Sequence[str], folder: Path, known_names: set[str]) -> Iterator[Path]:
    """Files such as `"../models/w.pt"` and `HERE.parent / "models" / "w.pt"`."""
    for line in lines:
        pieces = re.findall(r"""["']([^"'\0]{1,200})["']""", line)[:8]
        for end, piece in enumerate(pieces, 1):
            if Path(piece).suffix and Path(piece).name not in known_names:
                paths = (
                    Path(os.path.normpath(base.joinpath(*pieces[start:end])))
                    for base in (folder, folder.parent)
                    for start in range(end)
                )
                with suppress(OSError):
                    yield from islice(filter(_could_be_data, paths), 1)


def _could_be_data(file: Path) -> bool:
    is_system = file.parts[1:2] in (("proc",), ("sys",), ("etc",), ("usr",))
    return not is_system and file.suffix.lower() not in _NEVER_READ and file.is_file()


def _files_in(folder: Path) -> Iterator[Path]:
    """In order of name. Hidden folders, environments and results folders hold no data of a codec."""
    counts = {True: 0, False: 0}  # apart, so that a folder of pictures cannot crowd out the weights
    for place, folders, names in os.walk(folder):
        here = Path(place)
        if here != folder and ("pyvenv.cfg" in names or (here / "work/records").is_dir()):
            folders.clear()
            continue
        deeper = len(here.relative_to(folder).parts) < _DEEPEST
        folders[:] = sorted(name for name in folders if deeper and not name.startswith((".", "__")))
        for file in (here / name for name in sorted(names) if not name.startswith(".")):
            is_data = file.suffix.lower() in DATA_SUFFIXES
            if counts[is_data] < _MOST_FILES and file.suffix.lower() not in _NEVER_READ and file.is_file():
                counts[is_data] += 1
                yield file
