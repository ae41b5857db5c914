"""Lossy coding by a codec under test, which gets all channels as floats and the whole budget (CTC 4.2)."""

import numpy as np

from fringebench.coding.calls import Caller
from fringebench.coding.codecs.base import FieldCodec
from fringebench.coding.container import Header
from fringebench.coding.rate.search import Choice, Trials, knob_axis, search
from fringebench.holograms.hologram import Hologram
from fringebench.support.stopwatch import kept


def encode_at_setting(
    frame: Hologram, caller: Caller[FieldCodec], header: Header, setting: float, distance: float | None
) -> bytes:
    # A user's codec gets a copy, as one that works in place would spoil the reference.
    samples = frame.data.astype(header.dtype, copy=not header.built_in)
    floats = Hologram.assemble(samples, frame.kind, frame.optics, frame.rendering)
    return caller.payload("encode", floats, setting, distance)


def encode_to_budget(
    frame: Hologram, caller: Caller[FieldCodec], header: Header, budget: float, distance: float | None
) -> tuple[bytes, int]:
    """The payload nearest to `budget` bytes, and the encodes that it took."""
    bpp = 8 * max(budget, 1) / (frame.rows * frame.cols * frame.channels)
    knob = caller.knob()
    if knob is None:
        return encode_at_setting(frame, caller, header, bpp, distance), 1

    def encode(choice: Choice) -> bytes:
        return encode_at_setting(frame, caller, header, choice.setting, distance)

    trials = Trials(encode, budget)
    search(trials, knob_axis(knob, bpp))
    return kept(trials.best[1]), len(trials.sizes)


def decode_frame(payload: bytes, caller: Caller[FieldCodec], header: Header) -> np.ndarray:
    is_complex = header.dtype.kind == "c"
    samples = caller.array("decode", payload, header.shape, is_complex)
    if (samples.dtype.kind == "c") != is_complex:
        raise caller.failure(
            f"the decoded samples are {samples.dtype}. Return {header.dtype}, as was encoded."
        )
    try:
        with np.errstate(over="raise"):
            return samples.astype(header.dtype, copy=False)
    except FloatingPointError:
        raise caller.failure(
            f"the decoded samples are too large for {header.dtype}. Check their scale."
        ) from None
