"""Finding a codec by name: built in, described by commands, in a user's file, or installed as a plug-in."""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

from fringebench.coding.codecs.base import Codec, PictureCodec
from fringebench.coding.options import checked_options
from fringebench.support.errors import FringebenchError, choose

# Each is the class with its name in CamelCase, in the module with its name in coding/codecs.
BUILT_IN = (
    *("hevc", "jpeg2000", "jpeg", "jpeg-uniform", "jpeg2000-ext", "wave-atom", "qnt", "block-dft"),
    *("vvc", "jpegxl", "av1", "hm", "kakadu", "jbig", "jbig2", "bilevel", "stft", "shuffle-zstd"),
)
NOT_RUN = ("precomputed", "published")  # a study has only their results
USER_TYPES = ("command", "python", *NOT_RUN)


def make_codec(name: str, settings: Mapping[str, Any] | None = None, folder: Path = Path()) -> Codec:
    """The codec that a study calls `name`.

    `settings` holds its options, and its `type` unless `name` says that. Paths are relative to `folder`.
    """
    options = dict(settings or {})
    spelt = options.pop("type", None)
    kind = resolve_type(name if spelt is None else spelt)
    try:
        codec = _construct(kind, options, Path(folder).absolute())
        if isinstance(codec, PictureCodec):
            quantiser_depth(codec)
    except FringebenchError as error:
        raise FringebenchError(f"Codec '{name}': {error}") from error
    return codec


def has_option(name: str, settings: Mapping[str, Any], folder: Path, option: str) -> bool:
    """Whether a user's class has an option of that name. The other arguments are those of `make_codec`."""
    kind = resolve_type(name if settings.get("type") is None else settings["type"])
    if kind in (*BUILT_IN, "command", *NOT_RUN):
        return False
    from fringebench.coding.plugins.classes import codec_class

    own = fields(codec_class(kind, dict(settings), Path(folder).absolute()))
    return any(field.init and field.name == option for field in own)


def with_options(codec: Codec, name: str, options: Mapping[str, Any]) -> Codec:
    """A built-in codec with some options changed."""
    if not options:
        return codec
    kind = built_in_name(codec)
    if kind is None:
        raise FringebenchError(f"'{name}' is decoded with the options in its study. Change them there.")
    current = {field.name: getattr(codec, field.name) for field in fields(codec) if field.init}
    return make_codec(name, {**current, **options, "type": kind})


def resolve_type(spelt: object) -> str:
    """The type that a user means by `JPEG 2000`, say. Plug-ins are looked for last, as that is slow."""
    try:
        return choose("codec", spelt, (*BUILT_IN, *USER_TYPES))
    except FringebenchError:
        from fringebench.coding.plugins.classes import installed_plugins

        return choose("codec", spelt, (*BUILT_IN, *USER_TYPES, *installed_plugins()))


def built_in_class(name: str) -> type[Codec]:
    return getattr(import_module(_module_of(name)), _class_of(name))


def built_in_name(codec: Codec) -> str | None:
    """The name of a built-in codec; None for a user's, even one that derives from a built-in."""
    found = (type(codec).__module__, type(codec).__name__)
    return next((name for name in BUILT_IN if (_module_of(name), _class_of(name)) == found), None)


def built_in_bases(codec: Codec) -> list[str]:
    """The built-in codecs that a user's class derives from, whose changes are therefore its own."""
    bases = [(cls.__module__, cls.__name__) for cls in type(codec).__mro__[1:]]
    found = [name for name in BUILT_IN if (_module_of(name), _class_of(name)) in bases]
    return [] if built_in_name(codec) else found


def quantiser_depth(codec: PictureCodec) -> int:
    """The bits per sample that an anchor is given in lossy coding."""
    depth = codec.depth()
    if not 8 <= depth <= 16:
        raise FringebenchError(f"its depth is {depth}. Give 8 to 16 bits.")
    if codec.bits is not None and not 8 <= codec.bits <= depth:
        raise FringebenchError(f"bits is {codec.bits}. Give a depth from 8 to the codec's own {depth}.")
    return codec.bits or depth


def _construct(kind: str, options: dict[str, Any], folder: Path) -> Codec:
    if kind in BUILT_IN:
        cls = built_in_class(kind)
        return cls(**checked_options(cls, options, folder))
    if kind in NOT_RUN:
        raise FringebenchError(f"it is {kind}, so nothing here can encode or decode with it.")
    if kind == "command":
        from fringebench.coding.plugins.command import command_codec

        return command_codec(options, folder)
    from fringebench.coding.plugins.classes import python_codec

    return python_codec(kind, options, folder)


def _module_of(name: str) -> str:
    return f"fringebench.coding.codecs.{name.replace('-', '_')}"


def _class_of(name: str) -> str:
    return "".join(word.capitalize() for word in name.split("-"))
