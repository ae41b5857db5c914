import struct
import weakref

import numpy as np
import pytest
from toy_codecs import Filler, Steps, TiledJpeg2000, snr

import fringebench as fb
from fringebench.coding import memory
from fringebench.coding.capabilities import planes_for, precisions_for
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.frames.planes import round_trip_snr
from fringebench.coding.plugins.conformance import probe_hologram
from fringebench.coding.registry import make_codec
from fringebench.holograms.samples import ArraySamples, FrameSamples

OPTICS = {"pitch": 4.8e-6, "wavelength": 532e-9}


@pytest.mark.parametrize("name", ["hevc", "jpeg2000"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (33, 47, 3)])
@pytest.mark.parametrize("bits", [8, None])
def test_any_shape_comes_back(name, shape, bits):
    hologram, codec = probe_hologram(shape), make_codec(name, {"bits": bits})
    encoded = encode_hologram(hologram, codec, setting=0 if name == "hevc" else 7.9)
    decoded = decode_stream(encoded.stream)
    assert (encoded.status, encoded.bits) == ("fixed", bits or codec.depth())
    assert (decoded.data.shape, decoded.dtype, decoded.optics) == (shape, np.complex64, hologram.optics)
    assert shape == (1, 1) or snr(hologram.data, decoded.data) > 20


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "asm"},
        {"method": "fresnel"},
        {"method": "fresnel", "dataset": "emergimg"},
        {"method": "fourier-fresnel", "reference_radius": 0.3},
    ],
)
@pytest.mark.parametrize("kind", ["complex", "real"])
def test_the_object_plane_is_undone_from_the_stream_alone(settings, kind):
    hologram = fb.Hologram(probe_hologram((65, 83), kind).data, **OPTICS, **settings)
    decoded = fb.decode(fb.encode(hologram, "jpeg2000", 16, "object", "0.2 m"))
    assert decoded.dtype == (np.complex64 if kind == "complex" else np.float32)
    assert (decoded.kind, decoded.optics) == (kind, hologram.optics)
    assert snr(hologram.data, decoded.data) > 35


def test_the_object_plane_wins_where_the_scene_is_in_focus():
    scene = np.zeros((128, 128), complex)
    scene[50:70, 60:90] = np.exp(2j * np.pi * np.random.default_rng(0).random((20, 30)))
    fy, fx = np.meshgrid(*[np.fft.fftfreq(128, 4.8e-6)] * 2, indexing="ij")
    away = np.exp(2j * np.pi * 0.005 * np.sqrt(532e-9**-2 - fx**2 - fy**2))
    hologram = fb.Hologram(np.fft.ifft2(np.fft.fft2(scene) * away), **OPTICS)
    streams = (fb.encode(hologram, "jpeg2000", 1, plane, 0.005) for plane in ("hologram", "object"))
    flat, focused = (snr(hologram.data, fb.decode(stream).data) for stream in streams)
    assert focused > flat + 15


def test_the_round_trip_loses_the_evanescent_share():
    noise = np.random.default_rng(0).normal(size=(256, 256, 2)).view(complex)[..., 0]
    # At a pitch of λ/2 the travelling waves fill the circle inside the spectrum's square.
    fine = fb.Hologram(noise, pitch=266e-9, wavelength=532e-9)
    assert round_trip_snr(fine, 1e-4) == pytest.approx(-10 * np.log10(1 - np.pi / 4), abs=0.15)
    assert round_trip_snr(fb.Hologram(noise, **OPTICS), 0.01) > 100


def test_a_camera_frame_is_one_picture_of_its_own_integers():
    frame, codec = probe_hologram((40, 50), "real"), Steps(bits=8)
    decoded = decode_stream(encode_hologram(frame, codec, setting=0).stream, codec)
    ((picture, bits, _),) = codec.seen
    assert (bits, decoded.dtype) == (8, np.uint8)
    np.testing.assert_array_equal(picture, frame.data)
    np.testing.assert_array_equal(decoded.data, frame.data)


def test_an_empty_part_or_channel_is_not_coded():
    samples = probe_hologram((40, 50, 3)).data.real * np.complex64([1, 0, 1j])
    codec = Steps()
    decoded = decode_stream(encode_hologram(fb.Hologram(samples), codec, setting=4).stream, codec).data
    assert len(codec.seen) == 2
    assert not decoded[..., 0].imag.any() and not decoded[..., 1].any() and not decoded[..., 2].real.any()
    assert encode_hologram(fb.Hologram(samples), codec, bitrate=4).status == "unreachable"


@pytest.mark.parametrize("scale", [2.0**-80, 2.0**80])
def test_the_scale_of_the_samples_does_not_matter(scale):
    samples = probe_hologram((64, 64)).data
    plain, scaled = (fb.decode(fb.encode(samples * factor, "jpeg2000", 2)).data for factor in (1, scale))
    np.testing.assert_array_equal(plain * scale, scaled)


@pytest.mark.parametrize("codec", [make_codec("hevc"), TiledJpeg2000()], ids=["hevc", "tiled"])
def test_bytes_depend_on_neither_threads_nor_folder(codec, monkeypatch, tmp_path):
    hologram, streams = probe_hologram((150, 140)), set()
    for threads in ("1", "3"):
        monkeypatch.setenv("FRINGEBENCH_THREADS", threads)
        streams.add(fb.encode(hologram, codec, 1, "object", 0.005))
        monkeypatch.chdir(tmp_path)
    assert len(streams) == 1


def test_a_sequence_is_coded_and_decoded_a_frame_at_a_time(monkeypatch):
    base, alive = probe_hologram((96, 96), "real"), []

    def frame(index):
        assert sum(held() is not None for held in alive) <= 1
        samples = np.roll(base.data, 7 * index) // (1 + index)
        alive.append(weakref.ref(samples))
        return ArraySamples(samples)

    frames = FrameSamples((96, 96), base.dtype, 4, frame)
    sequence = fb.Hologram.assemble(frames, "metrology", base.optics, base.rendering)
    codec, calls = Steps(), []
    encoded = encode_hologram(sequence, codec, bitrate=2)
    assert encoded.frame_bpp == pytest.approx([2] * 4, rel=0.05)
    assert encoded.bpp == pytest.approx(np.mean(encoded.frame_bpp)) == 8 * len(encoded.stream) / (4 * 96 * 96)
    decode = Steps.decode
    monkeypatch.setattr(Steps, "decode", lambda *arguments: calls.append(1) or decode(*arguments))
    decoded = decode_stream(encoded.stream, codec)
    assert (decoded.frames, decoded.kind, calls) == (4, "metrology", [])
    assert snr(frame(2).array, decoded.frame(2).data) > 20
    assert calls == [1]


def test_jpeg2000_uses_the_levels_and_blocks_asked_for():
    codec = make_codec("JPEG 2000", {"levels": "4", "block": "32", "bits": "8"})
    codestream = codec.encode(probe_hologram((64, 64), "real").data.astype(np.uint16), 8, 1.0)
    levels, width, height, _, wavelet = struct.unpack_from(
        "5B", codestream, codestream.index(b"\xff\x52") + 9
    )
    assert (levels, 4 << width, 4 << height, wavelet) == (4, 32, 32, 0)  # 0 is the 9/7 filter


def test_pairs_that_do_not_apply_are_known():
    hevc, baseline, jbig2 = map(make_codec, ("hevc", "shuffle-zstd", "jbig2"))
    codecs = (hevc, Filler(), baseline, jbig2)
    assert [planes_for(codec, "real") for codec in codecs] == [("hologram", "object"), ("hologram",), (), ()]
    assert not any(planes_for(codec, "binary") for codec in codecs)
    assert [precisions_for(codec, "binary") for codec in codecs] == [(), ("binary",), (), ("binary",)]
    assert precisions_for(Filler(), "complex") == ("int16", "int32", "float32")


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        ("complex", {}, "no bit rate"),
        ("complex", {"bitrate": 1, "lossless": True}, "not both"),
        ("complex", {"bitrate": 0}, "above 0"),
        ("complex", {"bitrate": 1e9}, "up to 128"),
        ("complex", {"bitrate": float("nan")}, "not a number"),
        ("complex", {"bitrate": 1, "plane": "objekt"}, "Did you mean 'object'"),
        ("complex", {"bitrate": 1, "plane": "object"}, "`object_distance`"),
        ("complex", {"lossless": True, "plane": "object", "object_distance": 1}, "hologram plane"),
        ("complex", {"codec": Filler(), "bitrate": 1, "plane": "object"}, "own transforms"),
        ("complex", {"codec": Filler, "bitrate": 1}, r"instance: Filler\(\)"),
        ("complex", {"codec": "jpeg", "lossless": True}, "no lossless mode"),
        ("complex", {"lossless": "float32"}, "Choose int16"),
        ("complex", {"codec": "shuffle-zstd", "bitrate": 1}, "only without loss"),
        ("complex", {"codec": "jbig2", "lossless": True}, "binary holograms only"),
        ("binary", {"bitrate": 1}, "`lossless`, and `codec` jbig2"),
        ("binary", {"lossless": True}, "`lossless`, and `codec` jbig2"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(kind, arguments, message):
    with pytest.raises(fb.FringebenchError, match=message) as caught:
        fb.encode(probe_hologram((16, 16), kind), **arguments)
    assert not isinstance(caught.value, fb.CodecError)


def test_a_job_too_large_for_the_machine_is_refused_before_a_sample_is_read(monkeypatch):
    monkeypatch.setattr(memory, "machine_bytes", lambda: 4 * 10**9)
    small = probe_hologram((16, 16))
    frames = FrameSamples((16384, 16384), small.dtype, 1, lambda index: pytest.fail("it was read"))
    with pytest.raises(fb.FringebenchError, match=r"GB of memory, and there are 4\.0"):
        fb.encode(fb.Hologram.assemble(frames, "complex", small.optics, small.rendering), "hevc", 1)


@pytest.mark.parametrize("name", ["hevc", "jpeg2000"])
@pytest.mark.parametrize("decoding", [False, True])
def test_the_bound_for_16k_holds_two_fields_and_stays_under_10_gb(name, decoding):
    bound = memory.peak_bytes(
        make_codec(name), (16384, 16384), "complex", "object", 2, bitrate=4, decoding=decoding
    )
    assert 2 * 8 * 16384**2 < bound < 10**10
