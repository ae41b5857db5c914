"""From a hologram to its bitstream, a frame at a time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fringebench.coding import container
from fringebench.coding.calls import Caller
from fringebench.coding.capabilities import family_of, planes_for, precisions_for
from fringebench.coding.codecs.base import Codec, PictureCodec
from fringebench.coding.container import Header
from fringebench.coding.frames import fields, lossless
from fringebench.coding.frames.channels import PictureCoder, phase_parts, quantised_parts, with_same_step
from fringebench.coding.frames.planes import PLANES, to_coded_plane
from fringebench.coding.rate.control import encode_to_budget
from fringebench.coding.rate.search import TOLERANCE, Choice
from fringebench.coding.registry import built_in_name, quantiser_depth
from fringebench.holograms.checks import check_values, check_wavelengths
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.samples import ArraySamples
from fringebench.support.errors import FringebenchError, choose

HIGHEST_BITRATE = 128  # a complex double, raw


class Encoded(NamedTuple):
    stream: bytes
    bpp: float  # the file's bits over rows x columns x frames: a total over the colour channels
    status: str  # `ok` (within 5%, or lossless), `unreachable` or `fixed`
    encodes: float  # runs of the codec over the whole picture, as a mean over channels and frames
    bits: int | None  # the depth of an anchor's quantiser in lossy coding
    frame_bpp: tuple[float, ...]  # each frame's record, with an equal share of the container


class _Goal(NamedTuple):
    budget: float | None  # bytes for a frame's record
    setting: float | None
    distance: float | None


def encode_hologram(
    hologram: Hologram,
    codec: Codec,
    *,
    bitrate: float | None = None,
    setting: float | None = None,
    precision: str | None = None,
    plane: str = "hologram",
    distance: float | None = None,
    name: str | None = None,
    label: str | None = None,
) -> Encoded:
    """Code at a `bitrate` (per sample and channel), at a fixed `setting`, or without loss at a `precision`.

    `distance` (metres) is the object plane's, and only a hint in the hologram plane. `name` is what a study
    calls the codec: messages use it, and the stream of a user's codec records it, or `label` in its place.
    """
    if [bitrate, setting, precision].count(None) != 2:
        raise FringebenchError("Give either a bit rate or lossless coding: one, and not both.")
    caller = Caller(codec, name or built_in_name(codec) or type(codec).__name__)
    plane = choose("plane", plane, PLANES)
    _check_request(caller, hologram.kind, bitrate, precision, plane, distance)
    caller.require_installed()
    header = _header(hologram, caller, precision, distance if plane == "object" else None)
    if label and not header.built_in:
        header = replace(header, codec=label)
    pixels, count = hologram.rows * hologram.cols, hologram.frames
    target = None if bitrate is None else bitrate * hologram.channels
    budget = None if target is None else container.record_budget(header, count, target * pixels / 8)
    goal = _Goal(budget, setting, distance)
    coded = [_encode_frame(_checked_frame(hologram, index), caller, header, goal) for index in range(count)]
    records = [record for record, _ in coded]
    stream = container.pack(header, records)
    bpp = 8 * len(stream) / (pixels * count)
    shared = (len(stream) - sum(map(len, records))) / count
    if target is None:
        status = "ok" if precision else "fixed"
    else:
        status = "ok" if abs(bpp - target) <= TOLERANCE * target else "unreachable"
    encodes = sum(encodes for _, encodes in coded) / count
    bits = None if precision else header.bits or None
    return Encoded(stream, bpp, status, encodes, bits, tuple(8 * (len(r) + shared) / pixels for r in records))


def _check_request(
    caller: Caller,
    kind: str,
    bitrate: float | None,
    precision: str | None,
    plane: str,
    distance: float | None,
) -> None:
    codec, planes, precisions = (
        caller.codec,
        planes_for(caller.codec, kind),
        precisions_for(caller.codec, kind),
    )
    who = f"Codec '{caller.name}'"
    if not KINDS[kind].lossy and not (precision and precisions):
        raise FringebenchError(
            "A binary hologram is coded without loss only. Give `lossless`, and `codec` jbig2."
        )
    if not planes and not precisions:
        raise FringebenchError(f"{who} takes binary holograms only, and this one is {kind}. Choose another.")
    if precision is not None:
        if not precisions:
            raise FringebenchError(f"{who} has no lossless mode. Give a bit rate, or choose jpeg2000.")
        if precision not in precisions:
            raise FringebenchError(f"{who} is not lossless at {precision}. Choose {' or '.join(precisions)}.")
        if plane != "hologram":
            raise FringebenchError("Propagation is not exact. Code without loss in the hologram plane.")
    elif not planes:
        raise FringebenchError(f"{who} codes only without loss. Give `lossless` in place of a bit rate.")
    elif plane not in planes:
        raise FringebenchError(
            f"{who} does its own transforms. Use the hologram plane; the distance is a hint."
        )
    if plane == "object" and distance is None:
        raise FringebenchError("The object plane needs a distance. Give `object_distance`, such as 20mm.")
    if bitrate is not None and not 0 < bitrate <= HIGHEST_BITRATE:
        raise FringebenchError(
            f"The bit rate is {bitrate:g}. Give bits per sample above 0, up to {HIGHEST_BITRATE}."
        )
    if bitrate is not None and (fixed := codec.fixed_settings()):
        raise FringebenchError(f"{who} is set to run at {', '.join(fixed)}. Remove that, or the bit rate.")


def _header(hologram: Hologram, caller: Caller, precision: str | None, distance: float | None) -> Header:
    codec, built_in, family = caller.codec, built_in_name(caller.codec), family_of(caller.codec)
    is_phase = KINDS[hologram.kind].phase_only
    if precision:
        dtype = lossless.decoded_dtype(hologram.dtype, precision)
    elif hologram.dtype.kind in "iu" and (is_phase or (family == "picture" and distance is None)):
        dtype = np.dtype(hologram.dtype.name)
    else:
        dtype = np.dtype(np.complex64 if hologram.dtype.kind == "c" else np.float32)
    with caller.blamed():
        bits = (
            (codec.depth() if precision else quantiser_depth(codec)) if isinstance(codec, PictureCodec) else 0
        )
        tile_side = 0 if family == "field" else codec.tile_side()
        if family != "field" and tile_side < container.SMALLEST_TILE:
            raise FringebenchError(f"its tile side is {tile_side}. Give {container.SMALLEST_TILE} or more.")
    optics, shape = hologram.optics, tuple(hologram.samples.shape)
    check_wavelengths(optics.wavelengths, hologram.channels, hologram.name)
    name = built_in or caller.name
    return Header(
        name,
        bool(built_in),
        family,
        hologram.kind,
        dtype,
        shape,
        optics,
        precision,
        distance,
        bits,
        tile_side,
    )


def _checked_frame(hologram: Hologram, index: int) -> Hologram:
    """A file that was only opened has not had its samples looked at. Colour is left to be read by channel."""
    frame = hologram.frame(index)
    check_values(ArraySamples(frame.data) if frame.channels == 1 else frame.samples, frame.name)
    return frame


def _encode_frame(frame: Hologram, caller: Caller, header: Header, goal: _Goal) -> tuple[bytes, float]:
    if header.precision:
        return lossless.encode_frame(frame, caller, header), 1
    if header.family == "picture":
        channels = [
            _encode_channel(frame, channel, caller, header, goal) for channel in range(frame.channels)
        ]
        return b"".join(record for record, _ in channels), sum(count for _, count in channels) / len(channels)
    if goal.setting is not None:
        return fields.encode_at_setting(frame, caller, header, goal.setting, goal.distance), 1
    assert goal.budget is not None
    return fields.encode_to_budget(frame, caller, header, goal.budget, goal.distance)


def _encode_channel(
    frame: Hologram, channel: int, caller: Caller, header: Header, goal: _Goal
) -> tuple[bytes, float]:
    knob = caller.knob(header.bits)
    assert knob
    coder = PictureCoder(caller, knob, header.tile_side)
    samples = to_coded_plane(frame.read(channel), frame.optics, channel, header.object_distance)
    is_phase = KINDS[frame.kind].phase_only and header.plane == "hologram"
    parts = phase_parts(samples, header.bits) if is_phase else quantised_parts(samples, header.bits)
    if caller.codec.same_step:
        parts = with_same_step(parts)
    if goal.setting is not None:
        return coder.encode(parts, Choice(goal.setting)), 1
    assert goal.budget is not None
    return encode_to_budget(coder, parts, goal.budget / frame.channels)
