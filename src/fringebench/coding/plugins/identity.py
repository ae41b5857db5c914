"""What decides the results of a user's codec: its options, its code, and the data that it loads."""

import ast
import dataclasses
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from fringebench.coding.codecs.base import Codec
from fringebench.coding.plugins.templates import DATA_SUFFIXES, Template
from fringebench.coding.registry import built_in_name

_SCRIPTS = (".py", ".sh", ".m", ".jl", ".pl")
_WRITES = re.compile(r"""save|write|dump|tofile|>|["'][wax]b?\+?["']""", re.IGNORECASE)
_LOGS = (".txt", ".csv", ".json", ".dat", ".bin")  # as often written as read, so only a clear reading counts
_READS = re.compile(r"load|read|fromfile", re.IGNORECASE)
_DEEPEST, _MOST_FILES = 2, 5000


def files_of(codec: Codec) -> list[Path]:
    """The files that the codec declares and, of a user's, its modules with those that they import."""
    files = list(map(Path, codec.files()))
    if built_in_name(codec):
        return files
    from fringebench.coding.plugins.classes import with_neighbours

    names = [cls.__module__ for cls in type(codec).__mro__ if issubclass(cls, Codec)]
    own = (sys.modules.get(name) for name in names if not name.startswith("fringebench."))
    sources = [Path(source) for module in own if (source := getattr(module, "__file__", None))]
    return with_neighbours([*sources, *files])


def data_beside(codec: Codec, declared: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """Data that a user's codec does not declare: the files that it evidently loads, and the others near it.

    A file counts as loaded if an option gives its path, or if a line of the codec's scripts names it and
    does not look like writing it.
    """
    scripts = [file for file in declared if file.suffix in _SCRIPTS]
    lines = [line for script in scripts for line in _code_in(script)]
    text = "\n".join(lines)
    folders = dict.fromkeys(script.parent for script in scripts)
    near = dict.fromkeys(file for folder in folders for file in islice(_data_in(folder), _MOST_FILES))

    def is_loaded(file: Path) -> bool:
        if file.name not in text:
            return False
        naming = [line for line in lines if re.search(rf"(?<![\w.-]){re.escape(file.name)}(?![\w.])", line)]
        naming = [line.replace(file.name, "").replace("->", "") for line in naming]
        if any(_WRITES.search(line) for line in naming):
            return False
        return any(file.suffix not in _LOGS or _READS.search(line) for line in naming)

    given = [
        path
        for path in _paths_in(codec)
        if path.is_file() and path.suffix.lower() in DATA_SUFFIXES and path.suffix not in _LOGS
    ]
    loaded = [file for file in dict.fromkeys([*given, *filter(is_loaded, near)]) if file not in declared]
    return loaded, [file for file in near if file not in loaded and file not in declared]


def _code_in(script: Path) -> list[str]:
    """Its lines, less the comments and docstrings, where a file that is named is not loaded."""
    text = script.read_text(errors="replace")
    if script.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            for node in ast.walk(tree):
                if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                    node.value.value = None
            return ast.unparse(tree).splitlines()
    return [line for line in text.splitlines() if not line.lstrip().startswith(("#", "%"))]


def options_of(codec: Codec, folder: Path) -> Any:
    """A user's codec's class and options as JSON. A file that counts by its content stands as `file`."""
    declared = files_of(codec)
    known = {*declared, *data_beside(codec, declared)[0]}

    def plain(value: Any) -> Any:
        if isinstance(value, Template):
            return value.without_paths()
        if isinstance(value, Path):
            return "file" if value in known else os.path.relpath(value, folder)
        if dataclasses.is_dataclass(value):
            fields = (field for field in dataclasses.fields(value) if field.init and field.compare)
            values = {field: getattr(value, field.name) for field in fields}
            return {
                field.name: plain(item) for field, item in values.items() if _differs(item, field.default)
            }
        if isinstance(value, dict):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        # Anything else cannot come from a study. It is a default, which the checksum of the code covers.
        return value if isinstance(value, str | int | float | None) else type(value).__name__

    return [type(codec).__name__, plain(codec)]


def _differs(value: Any, default: Any) -> bool:
    return value is not default and not (isinstance(value, str | int | float | tuple) and value == default)


def _paths_in(codec: Codec) -> Iterator[Path]:
    for field in dataclasses.fields(codec):
        value = getattr(codec, field.name, None)
        items = value if isinstance(value, list | tuple) else [value]
        yield from (item for item in items if isinstance(item, Path))


def _data_in(folder: Path) -> Iterator[Path]:
    """In order of name. Hidden folders, environments and results folders hold no data of a codec."""
    for place, folders, names in os.walk(folder):
        here = Path(place)
        if here != folder and ("pyvenv.cfg" in names or (here / "work/records").is_dir()):
            folders.clear()
            continue
        deeper = len(here.relative_to(folder).parts) < _DEEPEST
        folders[:] = sorted(name for name in folders if deeper and not name.startswith((".", "__")))
        files = (here / name for name in sorted(names) if not name.startswith("."))
        yield from (file for file in files if file.suffix.lower() in DATA_SUFFIXES and file.is_file())
