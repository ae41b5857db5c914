"""`fringebench.encode` and `fringebench.decode`."""

import warnings
from typing import Any

import numpy as np

from fringebench.coding.calls import Caller
from fringebench.coding.capabilities import precisions_for
from fringebench.coding.codecs.base import PRECISIONS, Codec, CodecError
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import HIGHEST_BITRATE, Encoded, encode_hologram
from fringebench.coding.frames.lossless import is_exact
from fringebench.coding.frames.planes import PLANES
from fringebench.coding.memory import peak_bytes, require_room
from fringebench.coding.plugins.declarations import check_declarations
from fringebench.coding.registry import built_in_name, make_codec
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.samples import ArraySamples
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.threads import thread_count
from fringebench.support.units import parse_length, parse_number


def encode(
    hologram: Hologram | np.ndarray,
    codec: str | Codec = "hevc",
    bitrate: float | None = None,
    plane: str = "hologram",
    object_distance: float | str | None = None,
    lossless: bool | str = False,
    **options: Any,
) -> bytes:
    """The bitstream of a hologram, as an .fbh file holds it.

    Args:
        hologram: or an array of rows x cols (x 3).
        codec: a name, or an instance of a codec class.
        bitrate: in bits per sample and channel. One that the codec cannot reach within 5% gives the nearest
            stream and a warning.
        plane: `hologram` or `object`, for an anchor.
        object_distance: in metres, or with a unit. For a codec under test it is a hint.
        lossless: True for the codec's highest precision, or one of `int16`, `int32` and `float32`. The result
            is decoded and checked.
        options: those of a codec that is given by name.
    """
    if isinstance(codec, Codec) and options:
        raise FringebenchError(f"{', '.join(options)}: give options to the codec's class, not to encode.")
    hologram = hologram if isinstance(hologram, Hologram) else Hologram(hologram)
    chosen = _codec(codec, options)
    encoded = encode_as_asked(hologram, chosen, bitrate, plane, object_distance, lossless)
    if encoded.status == "unreachable":
        warnings.warn(unreachable_message(encoded, hologram), stacklevel=2)
    return encoded.stream


def decode(stream: bytes, codec: str | Codec | None = None) -> Hologram:
    """The hologram of a bitstream, with the optics that it was encoded with.

    A built-in codec needs only the stream. A user's is never loaded at a stream's word: give it as `codec`.
    """
    if not isinstance(stream, bytes | bytearray | memoryview):
        raise FringebenchError(
            f"decode takes bytes, not {type(stream).__name__}. Use Path(...).read_bytes()."
        )
    return decode_stream(bytes(stream), None if codec is None else _codec(codec, {}))


def encode_as_asked(
    hologram: Hologram,
    codec: Codec,
    bitrate: float | str | None,
    plane: str,
    distance: float | str | None,
    lossless: bool | str,
    name: str | None = None,
) -> Encoded:
    """`encode_hologram` for arguments as a user types them, with the checks of memory and of exactness."""
    plane = choose("plane", plane, PLANES)
    rate = None if bitrate is None else parse_number(bitrate, "The bit rate")
    metres = None if distance is None else parse_length(distance, "The object distance")
    precision = chosen_precision(codec, hologram.kind, lossless)
    fixed = list(codec.fixed_settings().values()) if rate is None and not precision else []
    if len(fixed) > 1:
        raise FringebenchError("One bitstream has one setting, and the codec has several. Give it one.")
    if rate is None and not precision and not fixed:
        raise FringebenchError("There is no bit rate. Give `bitrate`, or ask for `lossless`.")
    job = (codec, hologram.samples.shape, hologram.kind, plane, thread_count())
    size: dict[str, Any] = {"frames": hologram.frames, "itemsize": hologram.dtype.itemsize}
    needed = peak_bytes(*job, bitrate=rate and min(rate, HIGHEST_BITRATE), **size)
    channel_bytes = hologram.dtype.itemsize * hologram.rows * hologram.cols
    if precision:  # the check decodes beside the original
        needed = max(needed, channel_bytes + peak_bytes(*job, decoding=True, **size))
    require_room(
        needed + (hologram.channels - 1) * channel_bytes * isinstance(hologram.samples, ArraySamples)
    )
    setting = fixed[0] if fixed else None
    encoded = encode_hologram(
        hologram,
        codec,
        bitrate=rate,
        setting=setting,
        precision=precision,
        plane=plane,
        distance=metres,
        name=name,
    )
    if precision and not is_exact(hologram, decode_stream(encoded.stream, codec), precision):
        name = name or built_in_name(codec) or type(codec).__name__
        raise CodecError(f"Codec '{name}': its lossless mode changed samples at {precision}. Mend the codec.")
    return encoded


def chosen_precision(codec: Codec, kind: str, lossless: bool | str) -> str | None:
    if isinstance(lossless, str):
        return choose("precision", lossless, PRECISIONS)
    # Where the codec offers none, the pipeline refuses the stand-in and says why.
    return ("int16", *precisions_for(codec, kind))[-1] if lossless else None


def unreachable_message(encoded: Encoded, hologram: Hologram) -> str:
    nearest = encoded.bpp / hologram.channels
    return (
        f"The codec cannot reach this bit rate within 5%. The nearest stream has {nearest:.4g} per channel."
    )


def _codec(codec: str | Codec, options: dict[str, Any]) -> Codec:
    if isinstance(codec, type):
        raise FringebenchError(f"The codec is a class. Give an instance: {codec.__name__}().")
    if not isinstance(codec, Codec):
        return make_codec(codec, options)
    if not built_in_name(codec):
        with Caller(codec, type(codec).__name__).blamed():
            check_declarations(codec)
    return codec
