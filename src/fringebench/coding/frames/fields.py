"""Lossy coding by a codec under test, which gets all channels as floats and the whole budget (CTC 4.2)."""

from dataclasses import replace

import numpy as np

from fringebench.coding.calls import Caller
from fringebench.coding.codecs.base import FieldCodec
from fringebench.coding.container import Header
from fringebench.coding.frames.tiles import bands
from fringebench.coding.memory import reads_by_channel
from fringebench.coding.rate.search import Choice, Trials, knob_axis, search
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.phase_only import field_of, stored_phase
from fringebench.holograms.samples import ALL, Samples
from fringebench.support.stopwatch import kept


class _LastChannel:
    """Samples as `dtype`. The last channel is kept whole, as rows may be slow to read from a file."""

    def __init__(self, samples: Samples, dtype: np.dtype) -> None:
        self.shape, self.dtype, self._samples = samples.shape, dtype, samples
        self._kept: dict[int, np.ndarray] = {}

    def read(self, channel: int, rows: slice, cols: slice) -> np.ndarray:
        if (whole := self._kept.get(channel)) is None:
            self._kept.clear()
            whole = self._kept[channel] = self._samples.read(channel, ALL, ALL).astype(self.dtype, copy=False)
        return whole[rows, cols]


def encode_at_setting(
    frame: Hologram, caller: Caller[FieldCodec], header: Header, setting: float, distance: float | None
) -> bytes:
    if KINDS[frame.kind].phase_only:
        return caller.payload(_method("encode", caller, header), unit_field(frame), setting, distance)
    samples: Samples | np.ndarray
    if reads_by_channel(caller.codec):
        samples = _LastChannel(frame.samples, header.dtype)
    else:
        # A user's codec gets a copy, as one that works in place would spoil the reference.
        samples = frame.data.astype(header.dtype, copy=not header.built_in)
    floats = Hologram.assemble(samples, frame.kind, frame.optics, frame.rendering)
    return caller.payload("encode", floats, setting, distance)


def _method(name: str, caller: Caller[FieldCodec], header: Header) -> str:
    """A built-in codec may have `encode_phase` and `decode_phase`, which know that only the phase counts."""
    own = f"{name}_phase"
    return own if KINDS[header.kind].phase_only and header.built_in and hasattr(caller.codec, own) else name


def unit_field(frame: Hologram) -> Hologram:
    """A phase-only hologram as the complex one, `exp(iφ)`, that has the same views."""
    optics, rendering = replace(frame.optics, phase_period=None, inverted=None), frame.rendering
    if optics.method == "asm" and rendering.band_limit is None:
        rendering = replace(rendering, band_limit=True)
    return Hologram.assemble(field_of(frame.data, frame.optics), "complex", optics, rendering)


def as_stored(samples: np.ndarray, header: Header) -> np.ndarray:
    """A phase-only hologram's decoded field as pure phase at the stored depth: a display shows no other."""
    if not KINDS[header.kind].phase_only:
        return samples
    stored = np.empty(samples.shape, header.dtype)
    for band in bands(samples.shape[:2]):
        stored[band] = stored_phase(samples[band], header.optics, header.dtype)
    return stored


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
    dtype = header.field_dtype
    is_complex = dtype.kind == "c"
    samples = caller.array(_method("decode", caller, header), payload, header.shape, is_complex)
    if (samples.dtype.kind == "c") != is_complex:
        raise caller.failure(f"the decoded samples are {samples.dtype}. Return {dtype}, as was encoded.")
    try:
        with np.errstate(over="raise"):
            samples = samples.astype(dtype, copy=False)
    except FloatingPointError:
        raise caller.failure(f"the decoded samples are too large for {dtype}. Check their scale.") from None
    return as_stored(samples, header)
