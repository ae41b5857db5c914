"""What decides the results of a user's codec: its options, its code, and the data that it loads."""

import dataclasses
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fringebench.coding.codecs.base import Codec
from fringebench.coding.plugins.classes import with_neighbours
from fringebench.coding.plugins.data_files import DataFiles, data_files, is_plainly_data
from fringebench.coding.plugins.templates import Template
from fringebench.coding.registry import built_in_name

# The name of an option whose file or folder the codec writes to.
_FOR_WRITING = re.compile(
    r"(^|_)(log(s|file|dir)?|out(put|file|dir)?|stats|trace|report|history|cache|dump|te?mp|scratch)(_|$)"
)


def files_of(codec: Codec) -> list[Path]:
    """The files that the codec declares and, of a user's, its modules with those that they import."""
    files = list(map(Path, codec.files()))
    if built_in_name(codec):
        return files
    names = [cls.__module__ for cls in type(codec).__mro__ if issubclass(cls, Codec)]
    own = (sys.modules.get(name) for name in names if not name.startswith("fringebench."))
    sources = [Path(source) for module in own if (source := getattr(module, "__file__", None))]
    return with_neighbours([*sources, *files])


def data_beside(codec: Codec, declared: Sequence[Path], folder: Path) -> DataFiles:
    """What a user's codec reads, or may read, and does not declare. `folder` is the study's."""
    folders = [*(file.parent for file in declared[:1]), folder]
    given = [
        path
        for field in dataclasses.fields(codec)
        for path in _paths_in(getattr(codec, field.name, None), folders)
        if is_plainly_data(path) or not _FOR_WRITING.search(field.name)
    ]
    return data_files(declared, given)


def options_of(codec: Codec, folder: Path, known: Sequence[Path]) -> Any:
    """A user's codec's class and options as JSON. Each of the `known` files stands as `file`."""
    mentions: list[Path] = []

    def plain(value: Any) -> Any:
        if isinstance(value, Template):
            mentions.extend(value.files())
            return value.without_paths()
        if isinstance(value, Path):
            mentions.append(value)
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

    options = plain(codec)
    # Two codecs may have the same files, and differ in which of them an option chooses.
    chosen = [known.index(file) for file in mentions if file in known]
    return [type(codec).__name__, options, *([chosen] if any(chosen) else [])]


def _differs(value: Any, default: Any) -> bool:
    return value is not default and not (isinstance(value, str | int | float | tuple) and value == default)


def _paths_in(value: Any, folders: Sequence[Path]) -> Iterator[Path]:
    """Text is a path if it looks like one and names something in one of the `folders`."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Template):
        yield from (path for path in value.paths() if path.is_dir())
    elif isinstance(value, str) and re.search(r"\w[./]\w", value):
        with suppress(OSError, ValueError):
            yield from [folder / value for folder in folders if (folder / value).exists()][:1]
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(item, folders)
