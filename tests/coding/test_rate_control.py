import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toy_codecs import Filler, Steps, TiledHevc, TiledJpeg2000, snr

import fringebench as fb
from fringebench.coding.byte_reader import ByteReader
from fringebench.coding.codecs.jpeg2000 import Jpeg2000
from fringebench.coding.container import unpack
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.plugins.conformance import probe_hologram
from fringebench.coding.rate.search import Trials, knob_axis, search
from fringebench.coding.registry import make_codec
from fringebench.coding.revisions import CODEC_CHANGES, CodingCase
from fringebench.support.revisions import revision_of

RATES = (0.1, 0.25, 0.5, 1, 2, 4)


def file_bpp(encoded, hologram):
    return 8 * len(encoded.stream) / (hologram.rows * hologram.cols)


def lone_object(side):
    """Speckle on a sixteenth of the area, in a dim surround, as an object plane has it."""
    samples = probe_hologram((side, side)).data * 0.02
    samples[side // 8 : 3 * side // 8, side // 2 : 3 * side // 4] *= 50
    return fb.Hologram(samples)


@pytest.mark.parametrize(
    ("name", "plane"),
    [
        ("hevc", "hologram"),
        pytest.param("hevc", "object", marks=pytest.mark.slow),
        ("jpeg2000", "hologram"),
        ("jpeg2000", "object"),
    ],
)
def test_anchors_meet_all_ctc_rates_in_few_encodes(name, plane):
    hologram = probe_hologram((200, 208))
    points = [
        encode_hologram(hologram, make_codec(name), bitrate=r, plane=plane, distance=0.005) for r in RATES
    ]
    assert [file_bpp(point, hologram) for point in points] == pytest.approx(RATES, rel=0.04)
    assert [point.bpp for point in points] == [file_bpp(point, hologram) for point in points]
    assert {point.status for point in points} == {"ok"}
    assert np.mean([point.encodes for point in points]) <= 4.5
    quality = [snr(hologram.data, decode_stream(point.stream).data) for point in points]
    assert quality == sorted(quality)
    # One more bit for each part is worth up to 6 dB.
    assert 4.5 < quality[-1] - quality[-2] < 6.5


def test_the_gain_fills_the_gaps_between_integer_settings():
    hologram, codec = probe_hologram((128, 128)), Steps()
    points = [encode_hologram(hologram, codec, bitrate=rate) for rate in (1, 1.2, 1.4, 1.6, 3)]
    assert [point.bpp for point in points] == pytest.approx((1, 1.2, 1.4, 1.6, 3), rel=0.04)
    assert sum(point.encodes for point in points) == len(codec.seen) / 2
    assert all(isinstance(setting, int) for *_, setting in codec.seen)


@pytest.mark.parametrize("rate", [0.25, 0.35, 0.5, 0.7, 1])
def test_jpeg2000_meets_rates_between_the_passes_of_a_small_picture(rate):
    y, x = np.mgrid[:128, :128]
    field = probe_hologram((128, 128)).data + np.exp(2.2j * (y + x))
    frame = fb.Hologram((60 * abs(field) ** 2).astype(np.uint8))
    assert file_bpp(encode_hologram(frame, Jpeg2000(), bitrate=rate), frame) == pytest.approx(rate, rel=0.05)


def test_in_a_gap_that_no_gain_fills_the_nearest_stream_is_kept():
    class TwoSizes(Steps):
        def encode(self, picture, bits, setting):
            return bytes(400 if setting > 10 else 2000)

    encoded = encode_hologram(probe_hologram((64, 64), "real"), TwoSizes(), bitrate=1)
    assert encoded.status == "unreachable"
    assert 400 < len(encoded.stream) < 512


@settings(max_examples=150)
@given(st.floats(0.5, 3), st.floats(0, 0.01), st.floats(0.05, 0.95), st.booleans())
def test_the_search_finds_any_rate_on_a_bent_and_rough_curve(bend, roughness, share, falling):
    def size(setting):
        place = 1 - setting / 80 if falling else setting / 80
        return round(300 + 200 * math.exp(7 * place**bend) * (1 + roughness * math.sin(1e4 * place)))

    budget = size(80 * share)
    trials = Trials(lambda choice: bytes(size(choice.setting)), budget)
    search(trials, knob_axis(fb.Knob(80, 0) if falling else fb.Knob(0, 80), budget / 4e4))
    assert len(trials.best[1]) == pytest.approx(budget, rel=0.04)
    assert len(trials.sizes) <= 9


@pytest.mark.parametrize("name", ["hevc", "jpeg2000"])
@pytest.mark.parametrize("rates", [(0.01, 0.1), (50, 60)])
def test_targets_out_of_range_share_one_stream_with_its_true_rate(name, rates):
    hologram = probe_hologram((48, 48))
    first, second = (encode_hologram(hologram, make_codec(name), bitrate=rate) for rate in rates)
    assert first.status == second.status == "unreachable"
    assert first.stream == second.stream
    assert first.bpp == file_bpp(first, hologram)


def test_python_callers_are_warned_of_an_unreachable_rate():
    with pytest.warns(UserWarning, match="cannot reach"):
        fb.encode(probe_hologram((32, 32)), "jpeg2000", 0.01)


def test_each_colour_gets_a_third_however_dim_or_smooth():
    samples = probe_hologram((160, 160, 3)).data * np.float32([1, 1e-3, 1])
    samples[..., 2] = np.cumsum(samples[..., 2], axis=0)
    encoded = encode_hologram(fb.Hologram(samples), Jpeg2000(), bitrate=1)
    reader = ByteReader(unpack(encoded.stream)[1][0])
    parts = [len(reader.take(4)) + len(reader.sized()) for _ in range(6)]
    assert np.reshape(parts, (3, 2)).sum(axis=1) == pytest.approx([160 * 160 / 8] * 3, rel=0.05)
    assert encoded.bpp == pytest.approx(3, rel=0.04)


@pytest.mark.parametrize("shape", [(100, 100), (64, 50, 3)])
def test_a_codec_that_meets_a_rate_itself_is_left_the_exact_room(shape):
    codec = Filler()
    encoded = encode_hologram(probe_hologram(shape), codec, bitrate=0.25, distance=0.02)
    assert abs(len(encoded.stream) - 0.25 * math.prod(shape) / 8) <= 1
    ((given, distance),) = codec.seen
    assert (given.data.shape, given.dtype, distance) == (shape, np.complex64, 0.02)


def test_tiles_share_a_rate_by_their_content():
    hologram = lone_object(512)
    whole, tiled = (encode_hologram(hologram, codec, bitrate=1) for codec in (Jpeg2000(), TiledJpeg2000()))
    assert (tiled.status, tiled.encodes <= 2) == ("ok", True)
    quality = [snr(hologram.data, decode_stream(one.stream, TiledJpeg2000()).data) for one in (whole, tiled)]
    assert quality[1] > quality[0] - 1.5


def test_a_large_picture_is_searched_on_a_mosaic():
    hologram, codec = lone_object(512), Steps(side=256)
    encoded = encode_hologram(hologram, codec, bitrate=2)
    assert file_bpp(encoded, hologram) == pytest.approx(2, rel=0.05)
    coded = sum(picture.size for picture, *_ in codec.seen) / (2 * 512**2)
    assert encoded.encodes == pytest.approx(coded)
    assert any(picture.shape == (128, 128) for picture, *_ in codec.seen)
    assert snr(hologram.data, decode_stream(encoded.stream, codec).data) > 10


@pytest.mark.slow
def test_tiled_hevc_usually_needs_one_full_encode():
    hologram = lone_object(1024)
    points = [encode_hologram(hologram, TiledHevc(), bitrate=rate) for rate in (0.25, 0.5, 2)]
    assert [point.bpp for point in points] == pytest.approx((0.25, 0.5, 2), rel=0.05)
    assert np.mean([point.encodes for point in points]) < 2.2


class Sampled(Steps):
    """It predicts a sample from the one to its left, so seams cost it, and spends the entropy of the rest."""

    def knob(self, bits):
        return fb.Knob(60, 0, integer=True, steps=(2.0**16, 2.0))

    def sample_block(self):
        return 32

    def encode(self, picture, bits, setting):
        self.seen.append((picture, bits, setting))
        levels = np.rint((picture - 2.0 ** (bits - 1)) / 2 ** (1 + setting / 4))
        return bytes(20 + round(np.log2(1 + abs(np.diff(levels))).sum() / 4))


def stars(side):
    """All of the rate in three blocks, which an even draw would miss."""
    samples = np.zeros((side, side), np.complex64)
    for top, left in ((32, 64), (300, 420), (480, 10)):
        samples[top : top + 30, left : left + 30] = probe_hologram((30, 30)).data
    return fb.Hologram(samples)


def swell(side):
    y, x = np.mgrid[:side, :side]
    return fb.Hologram(np.exp(1j * (x / 40 + (y / 90) ** 2)).astype(np.complex64))


@pytest.mark.parametrize(
    ("make", "rates"),
    [
        (lambda: lone_object(512), (0.25, 1, 4)),
        (lambda: stars(512), (0.05, 0.2)),
        (lambda: swell(512), (3, 5)),
        (lambda: probe_hologram((333, 801)), (0.5, 2)),
        (lambda: probe_hologram((32, 8200), "real"), (0.5, 2)),
    ],
    ids=["lone object", "stars", "smooth", "odd sides", "strip"],
)
def test_a_sample_of_blocks_finds_the_setting_for_one_whole_encode(make, rates):
    hologram = make()
    for rate in rates:
        codec = Sampled()
        encoded = encode_hologram(hologram, codec, bitrate=rate)
        assert file_bpp(encoded, hologram) == pytest.approx(rate, rel=0.05)
        whole = hologram.data.size * (2 if hologram.kind == "complex" else 1)
        assert encoded.encodes == pytest.approx(sum(picture.size for picture, *_ in codec.seen) / whole)
        assert 1 < encoded.encodes <= 1.5


def test_a_picture_of_fewer_blocks_is_not_sampled():
    codec = Sampled()
    encode_hologram(probe_hologram((511, 512)), codec, bitrate=1)
    assert {picture.shape for picture, *_ in codec.seen} == {(511, 512)}


def test_a_sample_that_misleads_costs_encodes_but_not_the_rate():
    class Misled(Sampled):
        def encode(self, picture, bits, setting):
            return super().encode(picture, bits, setting) * (2 if picture.shape == (512, 512) else 1)

    encoded = encode_hologram(lone_object(512), Misled(), bitrate=1)
    assert (encoded.status, encoded.encodes > 2) == ("ok", True)


@pytest.mark.parametrize("rates", [(1e-5, 1e-4), (90, 100)])
def test_sampled_targets_out_of_range_share_one_stream(rates):
    first, second = (encode_hologram(lone_object(512), Sampled(), bitrate=rate) for rate in rates)
    assert (first.status, first.stream) == ("unreachable", second.stream)


@pytest.mark.slow
def test_hevc_codes_a_large_object_plane_once():
    encoded = encode_hologram(lone_object(2048), make_codec("hevc"), bitrate=0.25)
    assert (encoded.status, encoded.encodes <= 1.5) == ("ok", True)


@pytest.mark.parametrize(
    ("shape", "plane", "lossless", "revision"),
    [
        ((2048, 2048), "hologram", False, 2),
        ((2048, 2048), "hologram", True, 1),
        ((2047, 2048, 3), "hologram", False, 1),
        ((2047, 2047), "object", False, 2),
        ((100, 50000), "object", False, 1),
    ],
)
def test_only_sampled_points_of_hevc_are_coded_again(shape, plane, lossless, revision):
    assert revision_of(CODEC_CHANGES["hevc"], CodingCase(shape, "complex", plane, lossless, {})) == revision


@pytest.mark.parametrize(("name", "least_gain"), [("hevc", 6), ("jpeg2000", 2)])
def test_the_same_step_moves_bits_to_the_part_with_the_larger_error(name, least_gain):
    samples = probe_hologram((96, 96)).data
    samples = samples.real + 0.01j * samples.imag
    apart, same = (fb.decode(fb.encode(samples, name, 3, same_step=given)).data for given in (False, True))
    # Nearly all of the error is in the real part, which gets up to 1.5 bits more: 9 dB.
    assert least_gain < snr(samples, same) - snr(samples, apart) < 10


def test_the_same_step_ends_the_stall_beside_a_zero_order():
    frame = fb.synthesize("horses", kind="real", size=(128, 128))
    where = {"plane": "object", "object_distance": frame.optics.reference_radius}
    apart, same = (fb.encode(frame, "hevc", 3, same_step=given, **where) for given in (False, True))
    assert snr(frame.data, fb.decode(same).data) > snr(frame.data, fb.decode(apart).data) + 4


@pytest.mark.parametrize("name", ["hevc", "jpeg2000"])
def test_the_same_step_changes_nothing_where_one_part_is_coded(name):
    samples = 1j * probe_hologram((64, 64)).data.real
    assert fb.encode(samples, name, 2, same_step=True) == fb.encode(samples, name, 2)


def test_hevc_keeps_its_quality_at_the_coarsest_steps():
    # A phase-only hologram fills the range, so low rates need QPs at which x265 fails at 12 bits.
    samples = np.exp(2j * np.pi * np.random.default_rng(0).random((96, 96)))
    stream = fb.encode(samples, "hevc", 1)
    assert snr(samples, fb.decode(stream).data) > 1.2


def test_hevc_reaches_high_rates_beside_a_bright_zero_order():
    samples = probe_hologram((96, 96)).data.copy()
    samples[40, 40] = 50 + 50j
    points = [encode_hologram(fb.Hologram(samples), make_codec("hevc"), bitrate=rate) for rate in (2, 4)]
    assert [point.status for point in points] == ["ok", "ok"]
    low, high = (snr(samples, decode_stream(point.stream).data) for point in points)
    assert high - low > 3


def test_hevc_never_returns_a_picture_that_overflowed():
    y, x = np.mgrid[:96, :96]
    noise = np.random.default_rng(0).integers(0, 40, y.shape)
    picture, codec = (4050 * ((y // 32 + x // 32) % 2) + noise).astype(np.uint16), make_codec("hevc")
    decoded = codec.decode(codec.encode(picture, 12, codec.knob(12).finest), picture.shape, 12)
    assert np.mean((decoded - picture.astype(float)) ** 2) < 4
