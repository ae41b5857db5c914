"""What a codec can be asked to do, and what its results depend on."""

import sys
from pathlib import Path
from typing import NamedTuple

from fringebench.coding.codecs.base import PRECISIONS, BilevelCodec, Codec, FieldCodec, PictureCodec
from fringebench.coding.registry import built_in_name
from fringebench.holograms.kinds import KINDS
from fringebench.support.errors import FringebenchError

_FAMILIES = {"picture": PictureCodec, "field": FieldCodec, "bilevel": BilevelCodec}
_CARRIED = {"picture": ("int16",), "field": PRECISIONS, "bilevel": ("binary",)}


class Identity(NamedTuple):
    """A change in any of these must rerun the codec."""

    version: str
    modules: tuple[str, ...]  # of fringebench; what they import counts too
    files: tuple[Path, ...]  # a user's classes, executables and scripts


def family_of(codec: Codec) -> str:
    for family, base in _FAMILIES.items():
        if isinstance(codec, base):
            return family
    raise FringebenchError(
        f"{type(codec).__name__} is not a codec. Derive it from FieldCodec, PictureCodec or BilevelCodec."
    )


def planes_for(codec: Codec, kind: str) -> tuple[str, ...]:
    """The planes in which it codes this kind of hologram with loss; none if the two do not go together."""
    if not KINDS[kind].lossy or not codec.lossy():
        return ()
    return KINDS[kind].planes if isinstance(codec, PictureCodec) else ("hologram",)


def precisions_for(codec: Codec, kind: str) -> tuple[str, ...]:
    """The precisions at which it codes this kind of hologram without loss, the lowest first."""
    offered = (precision for precision in _CARRIED[family_of(codec)] if precision in codec.precisions())
    return tuple(precision for precision in offered if (precision == "binary") == KINDS[kind].bilevel)


def identity(codec: Codec) -> Identity:
    """It starts no process, unless the codec's own `version` does."""
    names = [cls.__module__ for cls in type(codec).__mro__ if issubclass(cls, Codec)]
    modules = tuple(dict.fromkeys(name for name in names if name.startswith("fringebench.")))
    files = list(codec.files())
    if not built_in_name(codec):
        from fringebench.coding.plugins.classes import with_neighbours

        sources = (getattr(sys.modules.get(name), "__file__", None) for name in names if name not in modules)
        files = with_neighbours([*(Path(source) for source in sources if source), *map(Path, files)])
    return Identity(codec.version(), modules, tuple(files))
