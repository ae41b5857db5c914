"""`hm` and `kakadu` against stand-ins that take the real programs' arguments and files, and log them."""

import json
import os
import shutil
import sys

import numpy as np
import pytest

import fringebench as fb
from fringebench.coding.codecs.base import CodecError
from fringebench.coding.codecs.hm import Hm
from fringebench.coding.codecs.kakadu import Kakadu
from fringebench.coding.external import ffmpeg

# Both stand-in codecs deflate the samples after a uniform quantiser.
COMMON = """
import array, json, os, sys, zlib
words = sys.argv[1:]
def option(flag): return words[words.index(flag) + 1]
def log(**facts): print(json.dumps({"words": words, **facts}), file=open(os.environ["STAND_IN_LOG"], "a"))
def read(path, bits, count):
    samples = array.array("H" if bits > 8 else "B", open(path, "rb").read())
    assert len(samples) == count and max(samples) < 2**bits
    return samples
def pack(samples, step):
    kept = (min(int((value // step + 0.5) * step), 256**samples.itemsize - 1) for value in samples)
    return zlib.compress(array.array(samples.typecode, kept).tobytes())
def unpack(source, target): open(target, "wb").write(zlib.decompress(open(source, "rb").read()))
"""
STAND_INS = {
    "TAppEncoder": """
config = dict(map(str.strip, line.split(":")) for line in open(option("-c")))
log(config=config)
cols, rows, qp, bits = (*(int(option(flag)) for flag in ("-wdt", "-hgt", "-q")), int(config["InputBitDepth"]))
assert cols % 8 == rows % 8 == 0 and -6 * (int(config["InternalBitDepth"]) - 8) <= qp <= 51
step = 1 if "CUTransquantBypassFlagForce" in config else max(2 ** ((qp - 4) / 6 + bits - 8), 1)
open(option("-b"), "wb").write(pack(read(option("-i"), bits, rows * cols), step))
""",
    "TAppDecoder": 'log(); unpack(option("-b"), option("-o"))',
    "kdu_compress": """
version = os.environ.get("STAND_IN_KAKADU", "8.4.1")
if words in (["-v"], ["-version"]):
    print('This is Kakadu\\'s "kdu_compress" application.')
    print("\\tCompiled against the Kakadu core system, version v" + version)
    sys.exit(print("\\tCurrent core system version is v" + version))
log()
given = dict(word.split("=") for word in words if "=" in word)
# By its usage text, raw input needs the N attributes from 7.8 on; before, they are unknown arguments.
new = tuple(map(int, version.split("."))) >= (7, 8)
precision, signed = ("Nprecision", "Nsigned") if new else ("Sprecision", "Ssigned")
assert given.keys() <= {"Sdims", "Sprecision", "Ssigned", "Qstep", "Creversible", precision, signed}
flags = {"-i", "-o", "-precise", "-no_weights", "-rate", "-num_threads"}
assert {word for word in words if word.startswith("-")} <= flags
rows, cols = map(int, given["Sdims"].strip("{}").split(","))
assert option("-i").endswith(".rawl") and given[signed] == "no"
samples = read(option("-i"), int(given[precision]), rows * cols)
size = float(option("-rate")) * rows * cols / 8 if "-rate" in words else 1e9
streams = (pack(samples, 2 ** (power / 4)) for power in range(68))
stream = next(stream for stream in streams if len(stream) <= size)
open(option("-o"), "wb").write(stream.ljust(int(size) if "-rate" in words else 0))
""",
    "kdu_expand": 'log(); assert option("-o").endswith(".rawl"); unpack(option("-i"), option("-o"))',
}


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """Installs the stand-ins. Calling it gives what they have logged."""
    folder = tmp_path / "my programs"
    folder.mkdir()
    for name, body in STAND_INS.items():
        (folder / f"{name}.py").write_text(COMMON + body)
        (folder / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$0.py" "$@"\n')
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("STAND_IN_LOG", str(tmp_path / "log"))
    return lambda: [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]


def picture(bits):
    return np.random.default_rng(0).integers(2**bits, size=(13, 21)).astype(np.uint16)


def test_hm_gets_the_ctcs_configuration(calls):
    decoded = Hm().decode(Hm().encode(picture(16), 16, 4), (13, 21), 16)
    assert np.abs(decoded - picture(16).astype(int)).max() <= 128
    encoder, decoder = calls()
    assert " ".join(encoder["words"]) == "-c ctc.cfg -i in.yuv -b out.bin -o rec.yuv -wdt 24 -hgt 16 -q 4"
    assert " ".join(decoder["words"]) == "-b out.bin -o dec.yuv -d 16"
    listings = """Profile=monochrome16 Tier=main MaxCUWidth=64 MaxCUHeight=64 MaxPartitionDepth=4
        QuadtreeTULog2MaxSize=5 QuadtreeTULog2MinSize=2 QuadtreeTUMaxDepthInter=5 QuadtreeTUMaxDepthIntra=5
        IntraPeriod=1 DecodingRefreshType=0 GOPSize=1 InputColourSpaceConvert=UNCHANGED InputChromaFormat=400
        InternalBitDepth=16 WaveFrontSynchro=1 SummaryVerboseness=1
        InputBitDepth=16 Level=8.5 FrameRate=1 FrameSkip=0 FramesToBeEncoded=1"""
    assert encoder["config"] == dict(entry.split("=") for entry in listings.split())


@pytest.mark.parametrize(("version", "prefix"), [("6.4", "S"), ("7.7", "S"), ("7.8", "N"), ("7.10.2", "N")])
def test_kakadu_gets_the_ctcs_settings_in_the_words_of_its_version(calls, monkeypatch, version, prefix):
    monkeypatch.setenv("STAND_IN_KAKADU", version)
    Kakadu().encode(picture(16), 16, 8)
    words = calls()[0]["words"]
    assert {"-precise", "-no_weights", "Sdims={13,21}", f"{prefix}precision=16"} <= set(words)
    assert [float(word[6:]) for word in words if word.startswith("Qstep=")] == [2**-16]


@pytest.mark.parametrize("codec", [Hm(), Kakadu()])
@pytest.mark.parametrize("bits", [8, 11, 16])
def test_lossless_at_odd_sizes(codec, bits, calls):
    assert np.array_equal(
        codec.decode(codec.encode(picture(bits), bits, None), (13, 21), bits), picture(bits)
    )


@pytest.mark.parametrize("name", ["hm", "kakadu"])
def test_rate_control_through_the_programs(name, calls):
    samples = np.random.default_rng(0).normal(size=(40, 90)).astype(np.float32).view(np.complex64)
    stream = fb.encode(fb.Hologram(samples), codec=name, bitrate=10)
    assert 8 * len(stream) / samples.size == pytest.approx(10, rel=0.05)
    assert fb.metrics.snr(samples, fb.decode(stream).data) > 10


@pytest.mark.parametrize("codec", [Hm(), Kakadu()])
def test_output_of_the_wrong_size_is_refused(codec, calls):
    with pytest.raises(CodecError, match="did not write a grey picture"):
        codec.decode(codec.encode(picture(16), 16, None), (13, 40), 16)


@pytest.mark.parametrize(("name", "program"), [("hm", "TAppEncoder"), ("kakadu", "kdu_compress")])
def test_a_missing_program_is_named(name, program, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CodecError, match=program):
        fb.encode(fb.Hologram(np.eye(8, dtype=np.complex64)), codec=name, bitrate=1)


def test_another_build_is_another_version(calls):
    before = Hm().version()
    with Hm().files()[1].open("a") as program:
        program.write("# rebuilt\n")
    assert Hm().version() != before


def test_the_high_bit_depth_build_of_hm_comes_first(calls):
    for program in Hm().files():
        shutil.copy(program, f"{program}HighBitDepthStatic")
    assert [program.name[11:] for program in Hm().files()] == ["HighBitDepthStatic"] * 2


def test_a_codec_that_this_ffmpeg_lacks_is_not_available_but_still_decodes(tmp_path, monkeypatch, cli):
    hologram = fb.Hologram(picture(8).astype(np.uint8))
    stream = fb.encode(hologram, codec="hevc", lossless=True)
    program = tmp_path / "ffmpeg"
    program.write_text(
        f'#!/bin/sh\n[ "$2" = -encoders ] || exec "{ffmpeg._executable()}" "$@"\necho V libaom-av1'
    )
    program.chmod(0o755)
    monkeypatch.setattr(ffmpeg, "_executable", lambda: str(program))
    listed = cli("codecs", "--json").json
    assert [listed[name]["available"] for name in ("av1", "hevc", "vvc")] == [True, False, False]
    with pytest.raises(CodecError, match="libvvenc"):
        fb.encode(hologram, codec="vvc", bitrate=4)
    np.testing.assert_array_equal(fb.decode(stream).data, hologram.data)
