import subprocess
import sys

import numpy as np
import pytest
from toy_codecs import snr

import fringebench as fb
from fringebench.coding.plugins.conformance import probe_hologram


@pytest.fixture
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = probe_hologram((96, 128)).data
    np.save("scene.npy", samples)
    return samples


def test_encode_and_decode_in_the_object_plane(cli, scene, tmp_path):
    optics = ("--pitch", "4.8um", "--wavelength", "532nm", "--plane", "object", "--object-distance", "-5mm")
    options = ("--codec", "JPEG2000", "--bitrate", "2", "--set", "bits=8", "--set", "levels = 4")
    result = cli("encode", "scene.npy", "out/a.fbh", *options, *optics, "--json").json
    stream = (tmp_path / "out/a.fbh").read_bytes()
    assert (result["status"], result["bits"], result["bpp"]) == ("ok", 8, 8 * len(stream) / scene.size)
    hologram = fb.Hologram(scene, pitch=4.8e-6, wavelength=532e-9)
    assert stream == fb.encode(hologram, "jpeg2000", 2, "object", -0.005, bits=8, levels=4)
    assert cli("decode", "out/a.fbh", "b.npy").status == 0
    assert snr(scene, np.load("b.npy")) > 10


def test_a_studys_built_in_codec_decodes_without_the_study(cli, scene, tmp_path):
    (tmp_path / "s.yaml").write_text("codecs:\n  paper: {type: jpeg2000, bits: 8, levels: 4}")
    options = ("--codec", "paper", "--study", "s.yaml", "--set", "block=32", "--bitrate", 1)
    assert cli("encode", "scene.npy", "a.fbh", *options).status == 0
    assert (tmp_path / "a.fbh").read_bytes() == fb.encode(scene, "jpeg2000", 1, bits=8, levels=4, block=32)


def test_lossless_fixed_and_unreachable_are_reported(cli, scene):
    def encode(*options):
        return cli("encode", "scene.npy", "a.fbh", "--json", "--codec", *options)

    result = encode("shuffle-zstd", "--lossless").json
    assert (result["status"], result["precision"], result["exact"]) == ("ok", "float32", True)
    assert encode("qnt", "--set", "levels=7").json["status"] == "fixed"
    outcome = encode("jpeg2000", "--bitrate", "0.001")
    assert outcome.json["status"] == "unreachable" and "Warning" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("encode scene.npy out.fbh --codec hevk --bitrate 1", "Did you mean 'hevc'?"),
        ("encode scene.npy out.fbh --codec hevc --bitrate 1 --set bits", "KEY=VALUE"),
        ("encode scene.npy out.fbh --codec command --bitrate 1", "--study"),
        ("encode scene.npy out.fbh --codec hevc --bitrate 1 --plane object --object-distance 1", "--pitch"),
        ("encode scene.npy scene.npy --codec hevc --bitrate 1", "overwrite"),
        ("encode nan.npy out.fbh --codec hevc --bitrate 1", "NaN"),
        ("encode zero.npy out.fbh --codec hevc --bitrate 1", "all zero"),
        ("decode scene.npy out.npy", "not a fringebench bitstream"),
        ("decode absent.fbh out.npy", "absent.fbh"),
        ("decode cut.fbh out.npy", "truncated"),
        ("decode good.fbh out.png", ".npy, .h5 or .mat"),
        ("codecs --check nothing-like-it", "Unknown codec"),
    ],
)
def test_a_mistake_gives_a_message_and_no_file(cli, scene, tmp_path, arguments, message):
    np.save("nan.npy", np.where(scene.real > 0.5, np.nan, scene))
    np.save("zero.npy", 0 * scene)
    (tmp_path / "good.fbh").write_bytes(stream := fb.encode(scene[:32, :32], "jpeg2000", lossless=True))
    (tmp_path / "cut.fbh").write_bytes(stream[:-20])
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert not list(tmp_path.glob("*out*"))


def test_codecs_lists_versions_and_what_is_missing(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    listed = cli("codecs", "--json").json
    assert "OpenJPEG" in listed["jpeg2000"]["version"] and listed["hevc"]["available"]
    assert not listed["kakadu"]["available"] and "kdu_compress" in listed["kakadu"]["missing"]
    assert "NOT AVAILABLE: kdu_compress" in cli("codecs").out
    assert cli("codecs", "--check", "kakadu").status == 1


@pytest.mark.parametrize("name", ["jpeg2000", "shuffle-zstd", pytest.param("hevc", marks=pytest.mark.slow)])
def test_the_built_in_codecs_conform(cli, name):
    assert {item["outcome"] for item in cli("codecs", "--check", name, "--json").json["checks"]} == {"pass"}


SMALL_JOB = """
import sys
import fringebench as fb
hologram = fb.load("scene.npy", pitch=4.8e-6, wavelength=532e-9)
fb.decode(fb.encode(hologram, "hevc", 1, "object", 0.005))
print(*sys.modules)
"""


def test_a_small_job_imports_nothing_heavy(scene):
    done = subprocess.run([sys.executable, "-c", SMALL_JOB], capture_output=True, text=True, check=True)
    imported = set(done.stdout.split())
    assert "ffmpeg" in imported
    assert not imported & {"numba", "scipy", "pyfftw", "pandas", "h5py", "pydantic"}
