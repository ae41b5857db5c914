"""Coding a colour hologram that lies in a file: the same streams as from memory, within its bound."""

import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest

import fringebench as fb
from fringebench.coding import memory
from fringebench.coding.codecs.base import Knob, PictureCodec
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import make_codec
from fringebench.holograms.samples import StripSamples


@dataclass(frozen=True)
class Verbatim(PictureCodec):
    """Three bytes a sample, the most that the bound allows a lossless stream."""

    def depth(self):
        return 16

    def precisions(self):
        return ("int16",)

    def tile_side(self):
        return 128

    def working_bytes(self):
        return 8

    def knob(self, bits):
        return Knob(0, 1)

    def encode(self, picture, bits, setting):
        return picture.tobytes() + bytes(picture.size - 16)

    def decode(self, payload, shape, bits):
        return np.frombuffer(payload, np.uint16, shape[0] * shape[1]).reshape(shape)


def in_memory_and_in_a_file(side, dtype=np.complex64):
    field = np.random.default_rng(0).standard_normal((side, side, 6)).view(complex).astype(dtype)
    held = fb.Hologram(field, pitch=4.8e-6, wavelength=[640e-9, 532e-9, 473e-9])
    samples = StripSamples(field.shape, field.dtype, lambda channel, rows, cols: field[rows, cols, channel])
    return held, fb.Hologram.assemble(samples, held.kind, held.optics, held.rendering)


def traced(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "goal"),
    [
        ("jpeg2000", {"bitrate": 1, "plane": "object", "distance": 0.01}),
        ("jpeg2000", {"precision": "int16"}),
        ("shuffle-zstd", {"precision": "float32"}),
        ("stft", {"bitrate": 1}),
    ],
)
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_colour_is_never_read_whole_and_gives_the_same_stream(name, goal, dtype):
    held, stored = in_memory_and_in_a_file(48, dtype)
    streams = [encode_hologram(hologram, make_codec(name), **goal).stream for hologram in (held, stored)]
    assert streams[0] == streams[1]
    assert isinstance(stored.samples, StripSamples)


@pytest.mark.parametrize(
    ("codec", "precision"), [(Verbatim(), "int16"), (make_codec("shuffle-zstd"), "float32")]
)
def test_lossless_coding_of_noise_stays_within_a_close_bound(codec, precision, monkeypatch):
    monkeypatch.setenv("FRINGEBENCH_THREADS", "1")
    monkeypatch.setattr(memory, "_INTERPRETER", 2**20)
    monkeypatch.setattr(memory, "_PER_THREAD", 0)
    _, stored = in_memory_and_in_a_file(768)
    encode_hologram(in_memory_and_in_a_file(32)[1], codec, precision=precision)  # imports
    job = (codec, stored.samples.shape, "complex", "hologram", 1)
    encoded, peak = traced(lambda: encode_hologram(stored, codec, precision=precision))
    assert 0.8 < peak / memory.peak_bytes(*job) <= 1
    _, peak = traced(lambda: decode_stream(encoded.stream, codec))
    assert 0.8 < (peak + len(encoded.stream)) / memory.peak_bytes(*job, decoding=True) <= 1
