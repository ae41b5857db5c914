import numpy as np
import pytest
from toy_codecs import Filler, Packed, Steps, TiledJpeg2000

import fringebench as fb
from fringebench.coding.frames.lossless import is_exact
from fringebench.coding.plugins.conformance import probe_hologram
from fringebench.coding.registry import make_codec

RANDOM = np.random.default_rng(0)
FRAMES = {
    "8 bits": RANDOM.integers(0, 256, (21, 35), np.uint8),
    "10 bits": RANDOM.integers(0, 1024, (21, 35), np.uint16),
    "16 bits": np.append(RANDOM.integers(0, 2**16, 733), [0, 2**16 - 1]).astype(np.uint16).reshape(21, 35),
    "signed": RANDOM.integers(-(2**15), 2**15, (21, 35), np.int16),
    "far from zero": RANDOM.integers(10**9, 10**9 + 999, (21, 35), np.int64),
    "saved as double": RANDOM.integers(3, 4000, (21, 35)).astype(float),
    "constant": np.full((21, 35), 7, np.uint8),
}


@pytest.mark.parametrize("codec", [make_codec("hevc"), make_codec("jpeg2000"), Filler()], ids=type)
@pytest.mark.parametrize("frame", FRAMES)
def test_a_cameras_integers_come_back_exactly(codec, frame):
    decoded = fb.decode(fb.encode(FRAMES[frame], codec, lossless="int16"), codec).data
    np.testing.assert_array_equal(decoded, FRAMES[frame], strict=True)


@pytest.mark.parametrize(
    ("codec", "bits"),
    [(make_codec("hevc", {"bits": 8}), 16), (TiledJpeg2000(), 16), (Filler(), 16), (Filler(), 32)],
)
def test_floats_come_back_within_half_a_step(codec, bits):
    samples = probe_hologram((20, 150, 3)).data
    decoded = fb.decode(fb.encode(samples, codec, lossless=f"int{bits}"), codec).data
    for part in (np.real, np.imag):
        half_step = abs(part(samples)).max(axis=(0, 1)).astype(float) / 2**bits
        worst = abs(part(decoded).astype(float) - part(samples)).max(axis=(0, 1))
        assert worst == pytest.approx(half_step, rel=0.02)


def test_a_codec_under_test_gets_signed_parts_in_order():
    codec = Filler()
    fb.encode(np.array([[0.5 - 0.25j, -0.5 + 0.125j]]), codec, lossless="int16")
    np.testing.assert_array_equal(codec.seen[0], np.int16([[[32767, -32768], [-32768, 16384]]]), strict=True)


@pytest.mark.parametrize("codec", [make_codec("shuffle-zstd"), Filler()], ids=type)
def test_float32_keeps_every_bit(codec):
    samples = probe_hologram((30, 40, 3)).data.copy()
    samples[0, :2, 0] = [complex(-0.0, -0.0), 1e-42]
    assert fb.decode(fb.encode(samples, codec, lossless=True), codec).data.tobytes() == samples.tobytes()


def test_the_shuffle_beats_plain_zstd():
    from imagecodecs import zstd_encode

    samples = probe_hologram((128, 128)).data
    assert len(fb.encode(samples, "shuffle-zstd", lossless=True)) < 0.95 * len(
        zstd_encode(samples.tobytes(), 9)
    )


@pytest.mark.parametrize("codec", [Packed(), Filler(), make_codec("jbig2")], ids=type)
def test_binary_holograms_come_back_exactly(codec):
    hologram = probe_hologram((70, 45, 3), "binary")
    decoded = fb.decode(fb.encode(hologram, codec, lossless=True), codec)
    assert decoded.kind == "binary"
    np.testing.assert_array_equal(decoded.data, hologram.data, strict=True)


def test_a_codec_that_changes_one_bit_is_caught():
    class Careless(Steps):
        def decode(self, payload, shape, bits):
            picture = super().decode(payload, shape, bits)
            picture[3, 4] ^= 1
            return picture

    with pytest.raises(fb.CodecError, match="Codec 'Careless': its lossless mode changed samples at int16"):
        fb.encode(probe_hologram((16, 16)), Careless(), lossless=True)


@pytest.mark.parametrize("precision", ["int16", "int32", "float32", "binary"])
def test_exactness_is_checked_in_the_last_sample_too(precision):
    hologram = probe_hologram((16, 16, 3), "binary" if precision == "binary" else "complex")
    decoded = fb.decode(fb.encode(hologram, Filler(), lossless=precision), Filler())
    assert is_exact(hologram, decoded, precision)
    last = decoded.data.imag if precision != "binary" else decoded.data
    last[-1, -1, -1] = (
        ~last[-1, -1, -1] if precision == "binary" else np.nextafter(last[-1, -1, -1], np.float32(2))
    )
    assert not is_exact(hologram, decoded, precision)
