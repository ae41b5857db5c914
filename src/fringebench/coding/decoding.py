"""From a bitstream back to its hologram."""

import math

import numpy as np

from fringebench.coding import container
from fringebench.coding.byte_reader import ByteReader, DamagedStream
from fringebench.coding.calls import Caller
from fringebench.coding.capabilities import family_of
from fringebench.coding.codecs.base import Codec
from fringebench.coding.container import Header
from fringebench.coding.external.ffmpeg import FfmpegCodec
from fringebench.coding.frames import fields, lossless
from fringebench.coding.frames.channels import decode_channel
from fringebench.coding.frames.planes import empty_object_plane, to_hologram_plane
from fringebench.coding.frames.tiles import channel_views
from fringebench.coding.memory import peak_bytes, require_room
from fringebench.coding.registry import BUILT_IN, built_in_class
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.samples import ArraySamples, FrameSamples, Samples
from fringebench.holograms.settings import Rendering
from fringebench.support.errors import FringebenchError
from fringebench.support.threads import thread_count


def decode_stream(stream: bytes, codec: Codec | None = None, name: str | None = None) -> Hologram:
    """The hologram of a bitstream; the frames of a sequence are decoded as they are read.

    A built-in codec is named by the stream, and `codec` is then not used. A user's must be given.
    `name` is what messages call it.
    """
    header, records = container.unpack(stream)
    caller = Caller(_decoder(header, codec), name or header.codec)
    if not isinstance(caller.codec, FfmpegCodec):  # what ffmpeg may lack is the encoder
        caller.require_installed()
    job = (caller.codec, header.shape, header.kind, header.plane, thread_count())
    rate = 8 * max(map(len, records)) / math.prod(header.shape)
    require_room(len(stream) + peak_bytes(*job, bitrate=rate, decoding=True, itemsize=header.dtype.itemsize))

    def decode(index: int) -> ArraySamples:
        return ArraySamples(_decode_frame(records[index], caller, header))

    samples: Samples = (
        decode(0) if len(records) == 1 else FrameSamples(header.shape, header.dtype, len(records), decode)
    )
    return Hologram.assemble(samples, header.kind, header.optics, Rendering())


def _decoder(header: Header, given: Codec | None) -> Codec:
    if header.built_in:
        if header.codec not in BUILT_IN:
            raise FringebenchError(
                f"The bitstream's codec, {header.codec!r}, is unknown. Upgrade fringebench."
            )
        codec = built_in_class(header.codec)()
        if family_of(codec) != header.family:
            raise DamagedStream("its header contradicts itself")
        return codec
    if given is None:
        raise FringebenchError(
            f"The bitstream was written by a user's codec, {header.codec!r}. Give its definition as `codec`."
        )
    if family_of(given) != header.family:
        raise FringebenchError(
            f"{header.codec!r} was a {header.family} codec when it wrote this bitstream, and is now a "
            f"{family_of(given)} codec. Give the study as it was."
        )
    return given


def _decode_frame(record: memoryview, caller: Caller, header: Header) -> np.ndarray:
    reader = ByteReader(record)
    if header.precision:
        samples = lossless.decode_frame(reader, caller, header)
    elif header.family == "field":
        samples = fields.decode_frame(reader.rest(), caller, header)
    elif header.plane == "object" and header.channels == 1:
        samples = np.ascontiguousarray(_from_object_plane(reader, caller, header, 0), header.dtype)
    else:
        samples = np.zeros(header.shape, header.dtype)
        for channel, target in enumerate(channel_views(samples)):
            if header.plane == "object":
                target[...] = _from_object_plane(reader, caller, header, channel)
            else:
                decode_channel(reader, caller, target, header.bits, header.tile_side)
    reader.finish()
    return samples


def _from_object_plane(reader: ByteReader, caller: Caller, header: Header, channel: int) -> np.ndarray:
    assert header.object_distance is not None
    shape = (header.shape[0], header.shape[1])
    field = empty_object_plane(shape, header.optics)
    decode_channel(reader, caller, field, header.bits, header.tile_side)
    is_complex = header.field_dtype.kind == "c"
    samples = to_hologram_plane(field, header.optics, channel, header.object_distance, shape, is_complex)
    return fields.as_stored(samples, header)
