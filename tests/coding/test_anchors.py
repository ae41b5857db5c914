"""The codecs of Ahar et al. 2015 and 2020, and the CTC's candidates, through the pipeline."""

import io
from contextlib import suppress
from functools import cache
from itertools import product

import numpy as np
import pytest
from damage import damaged
from hypothesis import given, settings
from hypothesis import strategies as st
from imagecodecs import jpegxl_decode
from PIL import Image

import fringebench as fb
from fringebench.coding.byte_reader import DamagedStream
from fringebench.coding.codecs.base import BilevelCodec, FieldCodec
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.external.ffmpeg import run_ffmpeg
from fringebench.coding.registry import make_codec
from fringebench.support.errors import FringebenchError

OURS = ["jpeg2000-ext", "wave-atom", "qnt", "block-dft"]
LIBRARIES = ["jpeg", "jpeg-uniform", "jpegxl", "av1", "vvc"]


def quick(name):
    return make_codec(name, {"vvc": {"preset": "faster"}, "av1": {"speed": 6}}.get(name))


def slow(names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names]


def speckle(rows, cols, seed=0):
    """A field of unit power that fills a third of the band along each axis."""
    rng = np.random.default_rng(seed)
    pupil = np.outer(*(np.abs(np.fft.fftfreq(side)) < 1 / 6 for side in (rows, cols)))
    field = np.fft.ifft2(pupil * np.exp(2j * np.pi * rng.random((rows, cols))))
    return (field / np.sqrt(np.mean(np.abs(field) ** 2))).astype(np.complex64)


def hologram(kind, rows=99, cols=125):
    if kind == "colour":
        return fb.Hologram(np.dstack([speckle(rows, cols, seed) * 3**seed for seed in range(3)]))
    if kind == "camera":
        reference = 2 * np.exp(1j * np.indices((rows, cols)).sum(axis=0))
        return fb.Hologram((9 * np.abs(speckle(rows, cols) + reference) ** 2).astype(np.uint8))
    return fb.Hologram(speckle(rows, cols))


def check_rate(name, kind, bitrate):
    original = hologram(kind)
    encoded = encode_hologram(original, quick(name), bitrate=bitrate)
    assert encoded.status == "ok"
    assert 8 * len(encoded.stream) / (99 * 125 * original.channels) == pytest.approx(bitrate, rel=0.05)
    return fb.metrics.snr(original.data, decode_stream(encoded.stream).data)


@pytest.mark.parametrize("name", OURS + LIBRARIES)
@pytest.mark.parametrize("kind", ["complex", "camera"])
def test_a_rate_is_met_at_an_odd_size(name, kind):
    # Without a transform, a Gaussian part at one bit a sample has 6 dB at best.
    assert check_rate(name, kind, 2) > (4 if name == "qnt" else 10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind"),
    [*product(OURS + LIBRARIES, ["complex", "camera"]), *product([*OURS, "jpeg"], ["colour"])],
)
def test_quality_rises_over_the_rates(name, kind):
    lowest = 1 if name in ("jpeg", "jpeg-uniform") else 0.25
    low, high = (check_rate(name, kind, bitrate) for bitrate in (lowest, 3))
    assert high > low + 3


@pytest.mark.parametrize("name", OURS + LIBRARIES)
@pytest.mark.parametrize("shape", [(1, 1), (2, 11)])
def test_tiny_holograms_are_unreachable_but_decode(name, shape):
    encoded = encode_hologram(hologram("complex", *shape), quick(name), bitrate=1)
    assert encoded.status == "unreachable"
    assert decode_stream(encoded.stream).data.shape == shape


@pytest.mark.parametrize("name", ["jpeg", "jpeg-uniform"])
def test_jpeg_has_a_high_floor(name):
    encoded = encode_hologram(hologram("complex"), quick(name), bitrate=0.1)
    assert encoded.status == "unreachable"
    assert encoded.bpp > 0.2


def test_jpeg_tables():
    def table(name, setting):
        payload = quick(name).encode(np.zeros((8, 8), np.uint16), 8, setting)
        return list(Image.open(io.BytesIO(payload)).quantization[0])

    for quality, scale in [(25, 2), (50, 1), (75, 0.5)]:
        file = io.BytesIO()
        Image.new("L", (8, 8)).save(file, "JPEG", quality=quality)
        assert table("jpeg", scale) == list(Image.open(file).quantization[0])
    assert sorted(table("jpeg-uniform", 2.25)) == [2] * 48 + [3] * 16
    assert table("jpeg-uniform", 23) == [23] * 64


@pytest.mark.parametrize("name", ["jpeg", "jpeg-uniform"])
def test_jpeg_keeps_gaining_at_its_finest_steps(name):
    # One bright sample leaves the rest of the field a few of the 256 grey levels.
    samples = speckle(128, 128)
    samples[0, 0] = 50 + 50j
    streams = (fb.encode(fb.Hologram(samples), codec=name, bitrate=rate) for rate in (1.5, 2, 2.5, 3))
    assert (np.diff([fb.metrics.snr(samples, fb.decode(stream).data) for stream in streams]) > 0).all()


def test_jpegxl_reaches_high_rates_beside_a_bright_zero_order():
    samples = speckle(64, 64)
    samples[30, 30] = 300 + 300j
    assert encode_hologram(fb.Hologram(samples), quick("jpegxl"), bitrate=4).bpp == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("name", ["av1", "jpegxl"])
@pytest.mark.parametrize("bits", [8, 9, 12])
def test_lossless_modes(name, bits):
    picture = np.random.default_rng(0).integers(2**bits, size=(17, 33)).astype(np.uint16)
    codec = quick(name)
    assert np.array_equal(codec.decode(codec.encode(picture, bits, None), picture.shape, bits), picture)


def test_streams_have_no_chroma():
    picture = np.zeros((32, 32), np.uint16)
    # The first unit is the sequence parameter set, with chroma_format_idc in bits 3 and 4 of its second byte.
    parameters = quick("vvc").encode(picture, 10, 30).split(b"\0\0\1")[1]
    assert (parameters[1] >> 3, parameters[3] >> 3 & 3) == (15, 0)
    # ffmpeg copies a frame in the stream's own format, so chroma planes would add to its size.
    for name, muxer in (("av1", "obu"), ("hevc", "hevc")):
        frame = run_ffmpeg(quick(name).encode(picture, 12, 30), {"format": muxer}, {"format": "rawvideo"})
        assert len(frame) == picture.nbytes
    assert jpegxl_decode(quick("jpegxl").encode(picture, 16, 1)).shape == (32, 32)


def test_vvc_stops_at_its_ceiling_on_noise():
    picture = np.random.default_rng(0).integers(2, size=(32, 32)).astype(np.uint16) * 1023
    payload = quick("vvc").encode(picture, 10, 0)
    assert np.abs(quick("vvc").decode(payload, picture.shape, 10) - picture.astype(int)).max() < 40


@pytest.mark.parametrize("name", OURS + LIBRARIES[:2] + slow(LIBRARIES[2:]))
def test_threads_do_not_change_the_bytes(name, monkeypatch):
    streams = set()
    for threads in "13":
        monkeypatch.setenv("FRINGEBENCH_THREADS", threads)
        streams.add(encode_hologram(hologram("complex", 520, 16), quick(name), bitrate=2).stream)
    assert len(streams) == 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("jpeg2000-ext", {"levels": 0}),
        ("wave-atom", {"block": 100}),
        ("av1", {"speed": 9}),
        ("jpegxl", {"effort": 0}),
    ],
)
def test_options_out_of_range_are_refused(name, options):
    with pytest.raises(FringebenchError, match=next(iter(options))):
        make_codec(name, options)


@cache
def payload_and_decoder(name):
    codec, field = quick(name), speckle(40, 37)
    if isinstance(codec, FieldCodec):
        return codec.encode(fb.Hologram(field), 0.3, None), lambda data: codec.decode(data, field.shape, True)
    if isinstance(codec, BilevelCodec):
        return codec.encode(field.real > 0), lambda data: codec.decode(data, field.shape)
    stripes = (np.indices(field.shape).sum(axis=0) ** 2 % 251).astype(np.uint16)  # so that filters turn
    return codec.encode(stripes, 8, 2), lambda data: codec.decode(data, field.shape, 8)


@pytest.mark.parametrize("name", [*OURS, "jbig2", "jpeg", "jpegxl"])
@settings(max_examples=100)
@given(draw=st.data())
def test_damage_gives_a_clear_error_or_a_picture(name, draw):
    payload, decode = payload_and_decoder(name)
    with suppress(DamagedStream):
        samples = decode(draw.draw(damaged(payload)))
        assert samples.shape == (40, 37)
        assert np.isfinite(samples).all()


@pytest.mark.parametrize("name", [*OURS, "jbig2"])
def test_a_payload_of_the_wrong_length_is_noticed(name):
    payload, decode = payload_and_decoder(name)
    for wrong in (b"", payload[: len(payload) // 2], payload + bytes(20)):
        with pytest.raises(DamagedStream):
            decode(wrong)


@pytest.mark.parametrize("name", [*OURS, "jbig2"])
def test_streams_of_the_first_release_still_decode(name, data):
    decoded = fb.decode((data / "codecs" / f"{name}.fbh").read_bytes()).data
    np.testing.assert_allclose(decoded, np.load(data / "codecs" / f"{name}.npy"), atol=2e-4)
