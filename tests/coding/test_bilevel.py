"""The `bilevel` codec: it is exact, beats JBIG2, follows its documented stream and survives damage."""

import math
import zlib
from collections import Counter

import numpy as np
import pytest

import fringebench as fb
from fringebench.coding.bilevel.taps import NEAR_TAPS, choose_taps
from fringebench.coding.byte_reader import DamagedStream
from fringebench.coding.codecs.bilevel import Bilevel
from fringebench.coding.codecs.jbig2 import Jbig2
from fringebench.holograms.synthesis.scenes import synthesize
from fringebench.support.errors import FringebenchError


def noise(shape, share=0.5):
    return np.random.default_rng(0).random(shape) < share


def zone_plate(shape):
    y, x = np.indices(shape)
    return (y**2 + (x - 30) ** 2) // 150 % 2 == 0


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (17, 16), (33, 47), (3, 2048)])
def test_any_shape_comes_back(shape):
    for picture in (noise(shape), zone_plate(shape), np.ones(shape, bool)):
        decoded = Bilevel().decode(Bilevel().encode(picture), shape)
        assert decoded.dtype == bool
        np.testing.assert_array_equal(decoded, picture)


def test_tiles_and_colours_give_the_same_bytes_on_any_number_of_threads(monkeypatch):
    samples, streams = noise((6, 4200, 3), 0.3), set()
    for threads in "13":
        monkeypatch.setenv("FRINGEBENCH_THREADS", threads)
        streams.add(fb.encode(fb.Hologram(samples), codec="bilevel", lossless=True))
    (stream,) = streams
    np.testing.assert_array_equal(fb.decode(stream).data, samples)


@pytest.mark.parametrize("method", ["asm", "fourier-fresnel"])
def test_a_computed_hologram_is_much_smaller_than_by_jbig2(method):
    picture = synthesize("motorcycle", size=(128, 128), kind="binary", method=method).data
    assert len(Bilevel().encode(picture)) < 0.85 * len(Jbig2().encode(picture))


@pytest.mark.parametrize("share", [0, 0.01, 0.5])
def test_noise_costs_little_more_than_its_entropy(share):
    picture = noise((300, 300), share)
    entropy = -sum(p * math.log2(p) for p in (picture.mean(), 1 - picture.mean()) if p)
    size = len(Bilevel().encode(picture))
    assert entropy < 8 * size / picture.size < entropy + 0.025
    assert size < len(Jbig2().encode(picture))


def test_a_repeat_far_outside_the_window_is_found_and_used():
    picture = np.tile(noise((200, 100)), (1, 4))
    assert choose_taps(picture)[NEAR_TAPS].tolist() == [0, -100]
    assert 8 * len(Bilevel().encode(picture)) < 0.5 * picture.size


def test_the_sample_of_version_1_decodes(data):
    decoded = fb.decode((data / "codecs/bilevel.fbh").read_bytes()).data
    np.testing.assert_array_equal(decoded, np.load(data / "codecs/bilevel.npy"))


def decode_as_documented(payload, rows, cols):
    """docs/formats/bilevel.md, step by step."""
    assert payload[0] == 1
    taps = np.frombuffer(payload[1:65], np.int8).reshape(32, 2).tolist()
    low, high, code, rest = 0, 2**32 - 1, int.from_bytes(payload[65:69]), list(payload[69:])
    up, right = np.array([(u, r) for u in range(16) for r in range(-12, 13) if u or r < 0]).T
    d = (up**2 + right**2)[:, None]
    t = [2**40]
    while len(t) <= 3072:
        t.append(4278222805 * t[-1] >> 32)
    signs, tables, far, mixer = Counter(), Counter(), [0] * 16, [2**24] * 4
    features = np.zeros((rows + 15, cols + 12, 2), np.int64)  # negative indices find the zeros at the end
    shared, local = np.zeros((387, 2), np.int64), np.zeros((cols // 16 + 3, 387, 2), np.int64)

    def clip(value, most):
        return np.clip(value, -most, most)

    for y in range(rows):
        for strip, first in enumerate(range(0, cols, 16), 1):
            g = 512
            for x in range(first, min(first + 16, cols)):
                window, tapped = features[y - up, x + right], [signs[y - u, x + r] for u, r in taps]
                total = 16 * ((shared + local[strip] >> 12) * window).sum() + np.dot(far, tapped[16:])
                keys = [tuple(sign > 0 for sign in tapped[:count]) for count in (6, 11, 16)]
                inputs = [*(tables[key] >> 8 for key in keys), clip(total >> 16, 3072)]
                z = int(clip(np.dot(mixer, inputs) >> 24, 3072))
                p = min(2**56 // (2**40 + t[abs(z)]), 65535)
                p = 65536 - p if z < 0 else p
                middle = low + ((high - low) * p >> 16)
                bit = code <= middle
                low, high = (low, middle) if bit else (middle + 1, high)
                while low >> 24 == high >> 24:
                    low, high, code = (
                        v % 2**24 * 256 + n for v, n in ((low, 0), (high, 255), (code, rest.pop(0)))
                    )
                e, sign = 65536 * bit - p, 2 * bit - 1
                mixer = np.clip(mixer + (e * np.array(inputs) >> [7, 7, 7, 10]), 2**21, 2**26)
                for key, rate in zip(keys, (3, 8, 26), strict=True):
                    tables[key] = clip(tables[key] + (rate * e + 128 >> 8), 2**20)
                far = far + (e + 4 >> 3) * np.array(tapped[16:])
                signs[y, x] = sign
                features[y, x] = sign * (256 + (26 * min(max(sign * z, 0), 2048) >> 8)), e + 64 >> 7
                g = g + (e + 8 >> 4) * window
            g >>= 10
            rate = 5400 // (1 + np.sqrt(d).astype(int)) * (20 + 2560000 // (10000 + y * cols)) >> 8
            shared = clip(shared + (g * rate + 32 >> 6), 2**26 - 1)
            u = g * ([21000, 84000] // (7 + d)) + 64 >> 7
            drift = local[strip - 1] + local[strip + 1] - 2 * local[strip] >> 6
            local[strip - 1 : strip + 2] = clip(
                local[strip - 1 : strip + 2] + np.stack([u, 2 * u + drift, u]), 2**26 - 1
            )
    assert (rest, code) == ([], low)
    return np.array([[signs[y, x] > 0 for x in range(cols)] for y in range(rows)])


def test_the_stream_is_as_documented():
    picture = np.vstack(
        [zone_plate((30, 53)) ^ noise((30, 53), 0.03), np.ones((30, 53), bool), noise((4, 53))]
    )
    np.testing.assert_array_equal(decode_as_documented(Bilevel().encode(picture), *picture.shape), picture)


def test_damage_under_a_sound_checksum_is_refused_or_survived(data):
    stream, random, refused = (data / "codecs/bilevel.fbh").read_bytes(), np.random.default_rng(18), 0
    for _ in range(400):
        body = bytearray(stream[:-4])
        for _ in range(random.integers(1, 4)):
            # Half of the damage falls on the header and the taps.
            place = random.integers(5, random.choice([110, len(body)]))
            removed, added = ((1, 1), (1, 1), (1, 1), (1, 0), (0, 1))[random.integers(5)]
            body[place : place + removed] = random.bytes(added)
        try:
            assert fb.decode(bytes(body) + zlib.crc32(body).to_bytes(4, "little")).data.dtype == bool
        except FringebenchError as error:
            # An exception inside a codec is reported by its type, as in "IndexError: ...".
            assert "Error:" not in str(error)
            refused += 1
    assert refused > 350


@pytest.mark.parametrize("tap", [(0, 0), (0, 1), (-1, 0), (1, -128)])
def test_a_tap_outside_the_known_samples_is_refused(tap):
    payload = Bilevel().encode(noise((8, 8)))
    with pytest.raises(DamagedStream, match="not yet known"):
        Bilevel().decode(payload[:1] + np.int8(tap).tobytes() + payload[3:], (8, 8))


def test_a_wrong_length_size_or_version_is_refused():
    payload = Bilevel().encode(noise((40, 40)))
    for wrong in (b"", payload[:66], payload[:-1], payload + b"\0"):
        with pytest.raises(DamagedStream):
            Bilevel().decode(wrong, (40, 40))
    for shape in ((2048, 2048), (1, 2**28)):
        with pytest.raises(DamagedStream):
            Bilevel().decode(payload, shape)
    with pytest.raises(FringebenchError, match=r"version 2\. Upgrade"):
        Bilevel().decode(b"\2" + payload[1:], (40, 40))
    with pytest.raises(FringebenchError, match="up to 2048"):
        Bilevel().encode(noise((1, 2049)))
