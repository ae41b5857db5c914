"""What a codec can be asked to do."""

from fringebench.coding.codecs.base import PRECISIONS, BilevelCodec, Codec, FieldCodec, PictureCodec
from fringebench.holograms.kinds import KINDS
from fringebench.support.errors import FringebenchError

_FAMILIES = {"picture": PictureCodec, "field": FieldCodec, "bilevel": BilevelCodec}
_CARRIED = {"picture": ("int16",), "field": PRECISIONS, "bilevel": ("binary",)}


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
