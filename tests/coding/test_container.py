import functools
import warnings
import zlib
from dataclasses import replace

import numpy as np
import pytest
from damage import damaged
from hypothesis import given, settings
from hypothesis import strategies as st
from toy_codecs import Filler, snr

import fringebench as fb
from fringebench.coding import container
from fringebench.coding.byte_reader import ByteReader, decimal, signed_varint, sized, varint
from fringebench.coding.plugins.conformance import probe_hologram

# Each is also kept in tests/data/bitstreams, as the first version of the container wrote it.
SAMPLES = {
    "hevc-object": ("complex", {"codec": "hevc", "bitrate": 8, "plane": "object", "object_distance": 0.005}),
    "hevc-lossless": ("complex", {"codec": "hevc", "lossless": True}),
    "jpeg2000-colour": ("complex", {"codec": "jpeg2000", "bitrate": 8}),
    "jpeg2000-camera": ("real", {"codec": "jpeg2000", "lossless": True}),
    "shuffle-zstd": ("complex", {"codec": "shuffle-zstd", "lossless": True}),
    "jbig2": ("binary", {"codec": "jbig2", "lossless": True}),
}


def original(name):
    """A chirp, which unlike a random draw is the same in every version of NumPy."""
    y, x, channel = np.mgrid[:24, :31, :3]
    field = np.exp(1j * (x * x + 2 * y * y) / (70 + 20 * channel)) * (1 + x / 30)
    field = field if "colour" in name else field[..., 0]
    kinds = {
        "complex": field,
        "real": np.rint(100 + 45 * field.real).astype("u1"),
        "binary": field.real > 0.01,
    }
    return fb.Hologram(kinds[SAMPLES[name][0]], pitch=4.8e-6, wavelength=[532e-9] * (field.ndim * 2 - 3))


@functools.cache
def stream_of(name):
    return fb.encode(original(name), **SAMPLES[name][1])


def sealed(content):
    return content + zlib.crc32(content).to_bytes(4, "little")


@pytest.mark.parametrize("name", SAMPLES)
def test_bitstreams_of_version_1_still_decode(name, data):
    decoded, expected = fb.decode((data / "bitstreams" / f"{name}.fbh").read_bytes()), original(name)
    assert (decoded.kind, decoded.optics) == (expected.kind, expected.optics)
    if expected.kind == "complex":
        assert snr(expected.data, decoded.data) > (90 if "lossless" in SAMPLES[name][1] else 25)
    else:
        np.testing.assert_array_equal(decoded.data, expected.data, strict=True)


def test_the_container_is_small():
    stream = fb.encode(probe_hologram((512, 512)), "jpeg2000", 0.1, "object", 0.0215)
    assert len(stream) - len(container.unpack(stream)[1][0]) <= 42


@given(st.integers(0, 2**62), st.integers(-(2**61), 2**61), st.floats(allow_nan=False, allow_infinity=False))
def test_fields_read_back_exactly(count, offset, length):
    reader = ByteReader(varint(count) + signed_varint(offset) + decimal(length) + sized(b"ab"))
    assert (reader.varint(), reader.signed_varint(), reader.decimal()) == (count, offset, length)
    assert (reader.sized(), reader.remaining) == (b"ab", 0)


def test_every_cut_and_every_changed_byte_is_refused():
    stream = stream_of("jpeg2000-camera")
    for place in range(len(stream)):
        for bad in (stream[:place], stream[:place] + bytes([stream[place] ^ 4]) + stream[place + 1 :]):
            with pytest.raises(fb.FringebenchError, match="bitstream"):
                fb.decode(bad)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stream: b"", "empty"),
        (lambda stream: b"\x89PNG\r\n", "not a fringebench bitstream"),
        (lambda stream: stream[:4] + b"\x03" + stream[5:], "version 3.*Upgrade"),
        (lambda stream: stream[:-9], "truncated or corrupt"),
        (lambda stream: stream + b"\0", "truncated or corrupt"),
        (lambda stream: "scene.fbh", "takes bytes"),
    ],
)
def test_a_refusal_gives_its_cause(change, message):
    with pytest.raises(fb.FringebenchError, match=message):
        fb.decode(change(stream_of("jpeg2000-camera")))


@pytest.mark.parametrize(
    ("name", "claim", "message"),
    [
        ("jpeg2000-camera", {"shape": (2**40, 2**40)}, "above the limit"),
        ("jpeg2000-camera", {"shape": (9000, 9000), "tile_side": 32}, "fewer tiles"),
        ("jpeg2000-camera", {"shape": (31, 24)}, "wrong size"),
        ("hevc-object", {"shape": (30, 30)}, "did not decode"),
        ("shuffle-zstd", {"shape": (2, 2)}, "shuffle-zstd"),
        ("jpeg2000-camera", {"codec": "command"}, "unknown"),
        ("jpeg2000-camera", {"codec": "../../os"}, "unknown"),
        ("jpeg2000-camera", {"codec": "shuffle-zstd"}, "contradicts"),
        ("jpeg2000-camera", {"codec": "python", "built_in": False}, "as `codec`"),
    ],
)
def test_a_false_header_with_a_true_checksum_is_refused(name, claim, message):
    header, records = container.unpack(stream_of(name))
    with pytest.raises(fb.FringebenchError, match=message):
        fb.decode(container.pack(replace(header, **claim), records))


def test_a_users_stream_needs_the_same_family_of_codec():
    stream = fb.encode(probe_hologram((32, 32)), Filler(), 1)
    with pytest.raises(fb.FringebenchError, match="'Filler' was a field codec"):
        fb.decode(stream, "hevc")


def decodes_or_is_refused(stream):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            decoded = fb.decode(stream)
        except fb.FringebenchError as error:
            assert str(error)
        else:
            assert decoded.frame(0).data.shape == container.unpack(stream)[0].shape
            assert np.isfinite(decoded.frame(0).data).all()


@pytest.mark.parametrize("name", ["jpeg2000-colour", "jpeg2000-camera", "shuffle-zstd"])
@settings(max_examples=100)
@given(st.data())
def test_damage_behind_the_checksum_never_crashes(name, draws):
    start, body = stream_of(name)[:5], stream_of(name)[5:-4]
    decodes_or_is_refused(sealed(start + draws.draw(damaged(body))))


@pytest.mark.parametrize("name", ["hevc-object", "hevc-lossless", "jpeg2000-colour", "shuffle-zstd"])
@given(st.data())
def test_a_damaged_record_never_crashes(name, draws):
    header, (record,) = container.unpack(stream_of(name))
    decodes_or_is_refused(container.pack(header, [draws.draw(damaged(bytes(record)))]))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hevc-object", "jpeg2000-camera", "shuffle-zstd", "jbig2"])
def test_no_flipped_bit_of_the_headers_crashes(name):
    content = stream_of(name)[:-4]
    for place in range(5, min(len(content), 48)):
        for bit in range(8):
            decodes_or_is_refused(
                sealed(content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :])
            )
