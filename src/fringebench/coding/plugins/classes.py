"""Users' codecs in Python: a class in a file, or one that an installed package offers."""

import ast
import hashlib
import inspect
import sys
import types
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from fringebench.coding.calls import describe
from fringebench.coding.codecs.base import BilevelCodec, Codec, FieldCodec, PictureCodec
from fringebench.coding.options import checked_options, convert
from fringebench.coding.plugins.declarations import check_declarations
from fringebench.support.errors import FringebenchError, suggestion

ENTRY_POINT_GROUP = "fringebench.codecs"
_BASES = (FieldCodec, PictureCodec, BilevelCodec)


def installed_plugins() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def python_codec(kind: str, options: dict[str, Any], folder: Path) -> Codec:
    cls = codec_class(kind, options, folder)
    with _loading():
        codec = cls(**checked_options(cls, options, folder))
        check_declarations(codec)
        return codec


def codec_class(kind: str, options: dict[str, Any], folder: Path) -> Any:
    """The plug-in called `kind`; for `python`, the class that `path` and `class` name, which are removed."""
    with _loading():
        if kind == "python":
            if "path" not in options:
                raise FringebenchError("the option 'path' is missing. Give the Python file with the class.")
            path = convert(options.pop("path"), Path, "path", folder)
            cls = _class_in(load_file(path), options.pop("class", None), path)
        else:
            cls = installed_plugins()[kind].load()
        _check_class(cls)
        return cls


@contextmanager
def _loading() -> Iterator[None]:
    try:
        yield
    except FringebenchError:
        raise
    except (Exception, SystemExit) as error:
        raise FringebenchError(f"its Python code failed to load. {describe(error)}") from error


def with_neighbours(files: Iterable[Path]) -> list[Path]:
    """The files, and the Python modules beside them that they import, directly or not."""
    found: dict[Path, None] = {}
    waiting = [(file, file.parent) for file in files]
    while waiting:
        file, root = waiting.pop(0)
        if file not in found and file.is_file():
            found[file] = None
            waiting += [(module, root) for module in _imported(file, root)] if file.suffix == ".py" else []
    return list(found)


def _imported(file: Path, root: Path) -> Iterator[Path]:
    """The files that the imports of `file` would be, if they were under `root`."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, package = getattr(node, "level", 0), getattr(node, "module", None) or ""
            for alias in node.names:
                place = file.parents[min(level, len(file.parents)) - 1] if level else root
                for word in filter(None, f"{package}.{alias.name}".split(".")):
                    # A module of an installed package imports its siblings by the package's name.
                    place = (
                        root
                        if place == root and word == root.name and not (root / word).exists()
                        else place / word
                    )
                    yield from (place.parent / f"{place.name}.py", place / "__init__.py")


def load_file(path: Path) -> types.ModuleType:
    if not path.is_file():
        raise FringebenchError(f"{path} is not a file. Check `path`, which is relative to the study.")
    # Compiled afresh: Python's cache misses an edit that keeps the size within one second.
    source = path.read_bytes()
    name = f"_fringebench_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _class_in(module: types.ModuleType, name: object, path: Path) -> Any:
    own = {
        key: value
        for key, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, _BASES) and value.__module__ == module.__name__
    }
    if name is not None and hasattr(module, str(name)):
        return getattr(module, str(name))
    if not own:
        raise FringebenchError(f"{path.name} defines no codec. Derive a class from fringebench.FieldCodec.")
    if name is not None:
        raise FringebenchError(f"{path.name} has no class '{name}'. {suggestion(name, own)}")
    if len(own) > 1:
        raise FringebenchError(f"{path.name} defines {', '.join(own)}. Name one with the option 'class'.")
    return next(iter(own.values()))


def _check_class(cls: Any) -> None:
    if not (inspect.isclass(cls) and issubclass(cls, _BASES)):
        name = getattr(cls, "__name__", cls)
        raise FringebenchError(
            f"{name} is not a codec. Derive it from FieldCodec, PictureCodec or BilevelCodec."
        )
    if inspect.isabstract(cls):
        raise FringebenchError(
            f"{cls.__name__} lacks {', '.join(sorted(cls.__abstractmethods__))}. Add that."
        )
    if inspect.get_annotations(cls) and "__dataclass_fields__" not in vars(cls):
        raise FringebenchError(f"{cls.__name__} has options. Put @dataclass(frozen=True) above it.")
