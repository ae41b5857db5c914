"""Lossless coding at a precision (CTC 4.1.5), and the check that it was.

Floats become `int16` or `int32` through the mid-rise quantiser with Xmax = max|x|, so that none is clipped.
Whole numbers that span no more than the precision, such as a camera's, are coded as they are.
"""

import io
import zlib
from functools import partial

import numpy as np

from fringebench.coding.byte_reader import ByteReader, DamagedStream, sized, varint
from fringebench.coding.calls import Caller
from fringebench.coding.container import Header
from fringebench.coding.frames.quantiser import (
    Quantiser,
    exact_quantiser,
    integer_range,
    nearest,
    widest_quantiser,
)
from fringebench.coding.frames.tiles import (
    bands,
    channel_views,
    fill_tiles,
    parts_of,
    read_tiles,
    tile_windows,
)
from fringebench.holograms.hologram import Hologram
from fringebench.support.threads import parallel_map

_BITS = {"int16": 16, "int32": 32}


def decoded_dtype(dtype: np.dtype, precision: str) -> np.dtype:
    """The type in which samples of `dtype` come back: one that holds every value of the precision."""
    if precision == "binary":
        return np.dtype(bool)
    if dtype.kind in "iu":
        return np.dtype(dtype.name)
    double = precision == "int32" or (precision == "int16" and np.finfo(dtype).bits > 32)
    return np.dtype({"c": ("complex64", "complex128"), "f": ("float32", "float64")}[dtype.kind][double])


def encode_frame(frame: Hologram, caller: Caller, header: Header) -> bytes:
    if header.family == "field":
        return _encode_field(frame, caller, header)
    encode = _encode_bilevel if header.family == "bilevel" else _encode_picture
    # The record grows in place, where joining its parts would hold it twice.
    record = io.BytesIO()
    for channel in range(frame.channels):
        record.writelines(encode(part, caller, header) for part in parts_of(frame.read(channel)))
    return record.getvalue()


def decode_frame(reader: ByteReader, caller: Caller, header: Header) -> np.ndarray:
    if header.family == "field":
        return _decode_field(reader, caller, header)
    samples = np.zeros(header.shape, header.dtype)
    parts = _all_parts(samples)
    for part in parts:
        if header.family == "bilevel":
            decode = partial(caller.array, "decode")
        else:
            quantiser = Quantiser.unpack(reader, reader.varint(8, 16))
            if not quantiser.xmax:
                continue
            decode = partial(_decode_tile, caller, quantiser, header)
        fill_tiles(part, read_tiles(reader, part.shape, header.tile_side), decode)
    return samples


def is_exact(reference: Hologram, decoded: Hologram, precision: str) -> bool:
    """Whether `decoded` is `reference` at `precision`, in every sample. The bitstream has no say."""
    if (reference.frames, reference.samples.shape) != (decoded.frames, decoded.samples.shape):
        return False
    for index in range(reference.frames):
        frame, test = reference.frame(index), decoded.frame(index)
        for channel in range(reference.channels):
            given, got = parts_of(frame.read(channel)), parts_of(test.read(channel))
            if len(given) != len(got) or not all(map(partial(_same, precision), given, got)):
                return False
    return True


def _same(precision: str, given: np.ndarray, got: np.ndarray) -> bool:
    dtype = decoded_dtype(given.dtype, precision)
    quantiser = _quantiser(given, _BITS[precision]) if precision in _BITS else None
    for band in bands(given.shape):
        if quantiser:
            equal = np.array_equal(quantiser.values(quantiser.codes(given[band]), dtype), got[band])
        elif precision == "binary":
            equal = np.array_equal(given[band], got[band])
        else:
            # By bytes, as -0.0 equals 0.0.
            equal = nearest(given[band].astype(np.float32), dtype).tobytes() == got[band].tobytes()
        if not equal:
            return False
    return True


def _quantiser(values: np.ndarray, bits: int, signed: bool = False) -> Quantiser:
    """Integers keep their values where a `signed` or unsigned code can; unsigned ones also their depth."""
    span = integer_range(values)
    if span is None or span == (0, 0) or span[1] - span[0] >= 2**bits:
        return widest_quantiser(values, bits)
    low, high = span
    origin = -(2 ** (bits - 1)) if signed else 0
    if low < origin or high >= origin + 2**bits:
        origin = low
    return exact_quantiser(origin, bits if signed else max((high - origin).bit_length(), 8))


def _encode_bilevel(values: np.ndarray, caller: Caller, header: Header) -> bytes:
    windows = tile_windows(values.shape, header.tile_side)
    return b"".join(
        parallel_map(lambda window: sized(caller.payload("encode", values[window].copy())), windows)
    )


def _encode_picture(values: np.ndarray, caller: Caller, header: Header) -> bytes:
    quantiser = _quantiser(values, 16)
    windows = tile_windows(values.shape, header.tile_side) if quantiser.xmax else []
    tiles = parallel_map(lambda window: _encode_tile(caller, quantiser, header, values[window]), windows)
    return b"".join([varint(quantiser.bits), quantiser.pack(), *map(sized, tiles)])


def _encode_tile(caller: Caller, quantiser: Quantiser, header: Header, values: np.ndarray) -> bytes:
    """The codec takes as many top bits as it can. Any below are nearly noise, and go through Deflate."""
    codes, spare = quantiser.codes(values), max(quantiser.bits - header.bits, 0)
    planes = b"".join(np.packbits(codes & 1 << bit != 0).tobytes() for bit in range(spare))
    payload = caller.payload("encode", codes >> spare, quantiser.bits - spare, None)
    return sized(zlib.compress(planes)) + payload if spare else payload


def _decode_tile(
    caller: Caller, quantiser: Quantiser, header: Header, payload: bytes, shape: tuple[int, int]
) -> np.ndarray:
    reader, spare = ByteReader(payload), max(quantiser.bits - header.bits, 0)
    planes = _inflate(reader.sized(), spare, -(-shape[0] * shape[1] // 8)) if spare else ()
    codes = caller.picture(reader.rest(), shape, quantiser.bits - spare).astype(np.uint16) << spare
    for bit, plane in enumerate(planes):
        codes |= np.unpackbits(plane, count=codes.size).reshape(shape) << bit
    return quantiser.values(codes, np.empty(0, header.dtype).real.dtype)


def _inflate(deflated: memoryview, planes: int, plane_bytes: int) -> np.ndarray:
    try:
        content = zlib.decompressobj().decompress(deflated, planes * plane_bytes + 1)
    except zlib.error:
        content = b""
    if len(content) != planes * plane_bytes:
        raise DamagedStream("the lowest bits of a tile do not inflate")
    return np.frombuffer(content, np.uint8).reshape(planes, plane_bytes)


def _all_parts(samples: np.ndarray) -> list[np.ndarray]:
    return [part for channel in channel_views(samples) for part in parts_of(channel)]


def _encode_field(frame: Hologram, caller: Caller, header: Header) -> bytes:
    dtype, bits = _field_type(header)
    count = 1 + (frame.dtype.kind == "c")
    samples = np.empty((frame.rows, frame.cols, frame.channels * count), dtype)
    quantisers = [
        quantiser
        for channel in range(frame.channels)
        for quantiser in _fill_parts(samples[..., channel * count :][..., :count], frame.read(channel), bits)
    ]
    payload = caller.payload("encode_lossless", samples)
    del samples
    return b"".join([*map(Quantiser.pack, quantisers), payload])


def _fill_parts(parts: np.ndarray, channel: np.ndarray, bits: int) -> list[Quantiser]:
    """Write a channel to rows x cols x its parts, through quantisers of `bits` bits unless that is 0."""
    quantisers = []
    for values, target in zip(parts_of(channel), channel_views(parts), strict=True):
        if not bits:
            target[...] = values
            continue
        quantisers.append(quantiser := _quantiser(values, bits, signed=True))
        for band in bands(values.shape):
            # Flipping the top bit turns a level into two's complement.
            target[band] = (quantiser.codes(values[band]) ^ 1 << bits - 1).view(parts.dtype)
    return quantisers


def _decode_field(reader: ByteReader, caller: Caller, header: Header) -> np.ndarray:
    dtype, bits = _field_type(header)
    count = header.channels * (1 + (header.dtype.kind == "c"))
    quantisers = [Quantiser.unpack(reader, bits) if bits else None for _ in range(count)]
    # A user's codec is promised bytes, and may use its array again. Ours are spared both copies.
    payload = reader.view(reader.remaining) if header.built_in else reader.rest()
    coded = caller.array("decode_lossless", payload, (*header.shape[:2], count), dtype)  # type: ignore[arg-type]
    if coded.dtype.name != dtype.name:
        raise caller.failure(f"the lossless decoder returned {coded.dtype.name}, not the encoded {dtype}.")
    if header.built_in and not bits and coded.dtype == np.empty(0, header.dtype).real.dtype:
        return np.ascontiguousarray(coded).view(header.dtype).reshape(header.shape)
    samples = np.empty(header.shape, header.dtype)
    for part, values, quantiser in zip(_all_parts(samples), channel_views(coded), quantisers, strict=True):
        for band in bands(part.shape):
            if quantiser:
                part[band] = quantiser.values(values[band].astype(np.int64) + 2 ** (bits - 1), part.dtype)
            else:
                part[band] = nearest(values[band], part.dtype)
    return samples


def _field_type(header: Header) -> tuple[np.dtype, int]:
    """The samples that a codec under test is given, and the depth of their quantiser if they have one."""
    precision = str(header.precision)
    return np.dtype(bool if precision == "binary" else precision), _BITS.get(precision, 0)
