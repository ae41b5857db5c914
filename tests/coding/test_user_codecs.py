import os
import re
import shlex
import sys
import tomllib
from pathlib import Path

import numpy as np
import psutil
import pytest
from toy_codecs import Filler, Steps, snr

import fringebench as fb
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.plugins.conformance import check_codec, probe_hologram
from fringebench.coding.plugins.exchange import read_samples, write_samples
from fringebench.coding.plugins.identity import files_of
from fringebench.coding.registry import BUILT_IN, built_in_bases, built_in_name, make_codec

GUIDE = (Path(__file__).parents[2] / "docs" / "adding-a-codec.md").read_text(encoding="utf-8")
GUIDE_FILES = dict(re.findall(r"^`([\w.]+)`:\n\n```\w+\n(.*?)```", GUIDE, re.M | re.S))
GUIDE_COMMANDS = [block.splitlines() for block in re.findall(r"```sh\n(.*?)```", GUIDE, re.S)]
# What the guide describes without an example.
GUIDE_FILES["webp.py"] = """\
import sys

from PIL import Image

source, target, *quality = sys.argv[1:]
Image.open(source).convert("L").save(target, **({"quality": int(quality[0])} if quality else {}))
"""
GUIDE_FILES["pictures.yaml"] = """\
codecs:
  webp:
    type: command
    format: pgm
    depth: 8
    suffix: .webp
    encode: ["{python}", webp.py, "{input}", "{bitstream}", "{parameter}"]
    decode: ["{python}", webp.py, "{bitstream}", "{output}"]
    coarsest: 0
    finest: 100
    integer: true
"""
GUIDE_FILES["exact.py"] = f"""{GUIDE_FILES["rounding.py"]}
    def precisions(self):
        return ("int16", "int32", "float32")

    def encode_lossless(self, samples):
        return zlib.compress(samples.tobytes(), self.effort)

    def decode_lossless(self, payload, shape, dtype):
        return np.frombuffer(zlib.decompress(payload), dtype).reshape(shape)
"""
GUIDE_FILES["exact.yaml"] = "codecs: {exact: {type: python, path: exact.py, class: Rounding}}"
GUIDE_FILES["plugin.yaml"] = "codecs: {rounding-fast: {type: rounding, effort: 1}}"
GUIDE_COMMANDS += [
    [
        f"fringebench encode scene.npy a.fbh --codec {codec} --study {study}.yaml {goal}",
        f"fringebench decode a.fbh a.npy --study {study}.yaml",
        f"fringebench codecs --check {codec} --study {study}.yaml",
    ]
    for codec, study, goal in (
        ("exact", "exact", "--lossless --precision int32"),
        ("webp", "pictures", "--bitrate 4"),
        ("rounding-fast", "plugin", "--bitrate 4"),
    )
]
COPY = {"type": "command", "encode": "cp {input} {bitstream}", "decode": "cp {bitstream} {output}"}
COPYING = {**COPY, "encode": ["sh", "-c", 'cp "$0" "$1"', "{input}", "{bitstream}", "{bitrate}"]}


@pytest.fixture
def guide(tmp_path, monkeypatch):
    """The guide's files in a folder with an awkward name, and its package as pip would record it."""
    folder = tmp_path / "my codec; $HOME {x}"
    record = folder / "site" / "rounding_codec-1.0.dist-info"
    record.mkdir(parents=True)
    for name, text in GUIDE_FILES.items():
        (folder / name).write_text(text)
    group, entry = re.search(r"the group `(.*?)`,\ssuch as `(.*?)`", GUIDE).groups()
    entries = tomllib.loads(entry)
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (record / "entry_points.txt").write_text("\n".join(lines))
    (record / "METADATA").write_text("Name: rounding-codec\nVersion: 1.0\n")
    (record.parent / "rounding.py").write_text(GUIDE_FILES["rounding.py"])
    np.save(folder / "scene.npy", probe_hologram((96, 96)).data)
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(record.parent)
    yield folder
    sys.modules.pop("rounding", None)


@pytest.mark.parametrize("lines", GUIDE_COMMANDS, ids=["program", "class", "lossless", "pictures", "package"])
def test_the_guides_examples_code_and_decode(lines, guide, cli):
    encode, decode = (shlex.split(line)[1:] for line in lines[:2])
    assert cli(*encode, "--json").json["status"] == "ok"
    refusal = cli(*decode[:3])
    assert refusal.status == 2 and "--study" in refusal.err
    assert cli(*decode, "--json").json["codec"] == encode[encode.index("--codec") + 1]
    assert snr(np.load("scene.npy"), np.load(decode[2])) > 3


@pytest.mark.parametrize(
    "lines", [pytest.param(GUIDE_COMMANDS[0], marks=pytest.mark.slow), GUIDE_COMMANDS[2]]
)
def test_the_guides_examples_conform(lines, guide, cli):
    report = cli(*shlex.split(lines[2])[1:], "--json").json
    assert report["passed"]
    assert {"round trip", "determinism", "odd sizes", "rate range"} < {
        item["check"] for item in report["checks"]
    }


def test_a_plugin_is_listed_but_never_loaded_at_a_streams_word(guide, cli):
    assert cli("codecs", "--json").json["rounding"]["available"]
    stream = encode_hologram(
        probe_hologram((32, 32)), make_codec("rounding"), bitrate=4, name="rounding"
    ).stream
    del sys.modules["rounding"]
    with pytest.raises(fb.FringebenchError, match="as `codec`"):
        fb.decode(stream)
    assert "rounding" not in sys.modules


def test_what_a_class_prints_does_not_spoil_the_json(guide, cli):
    with (guide / "exact.py").open("a") as file:
        file.write("print('loading weights')")
    outcome = cli(*shlex.split(GUIDE_COMMANDS[2][0])[1:], "--json")
    assert outcome.json["exact"] and "loading weights" in outcome.err


def round_trip(settings, folder, name="mine"):
    codec = make_codec(name, settings, folder)
    return decode_stream(encode_hologram(probe_hologram((20, 30)), codec, bitrate=1, name=name).stream, codec)


def test_the_decoder_sees_only_the_bitstream_and_no_shell_sees_the_arguments(tmp_path):
    script = tmp_path / "decode.sh"
    script.write_text(
        f'#!/bin/sh\n{{ ls -A; printf "%s\\n" "$3" "$4"; }} > "{tmp_path}/seen"\ncp "$1" "$2"\n'
    )
    script.chmod(0o755)
    decoded = round_trip(
        {**COPYING, "decode": "./decode.sh {bitstream} {output} '$(id) *' {{{rows}}}"}, tmp_path
    )
    assert (tmp_path / "seen").read_text().splitlines() == ["bitstream.bin", "$(id) *", "{20}"]
    np.testing.assert_array_equal(decoded.data, probe_hologram((20, 30)).data)


@pytest.mark.parametrize(
    ("script", "file_format", "message"),
    [
        ("echo out of cheese >&2; exit 3", "npy", "exit status 3. Its stderr ends:\nout of cheese"),
        ("kill -SEGV $$", "npy", "signal 11"),
        ("echo done", "npy", "did not write output.npy. Its stdout ends:\ndone"),
        ('echo oops >&2; head -c 80 "$0" > "$1"', "raw", r"wrote 80 bytes.*\(20, 30\).*\noops"),
        ('LC_ALL=C sed "1s/(20, 30)/(30, 20)/" "$0" > "$1"; echo hm >&2', "npy", r"shape \(30, 20\).*\nhm"),
        ('echo text > "$1"', "npy", "not an NPY file"),
        ('echo text > "$1"', "mat", "cannot be read"),
    ],
)
def test_a_failing_program_is_named_with_its_messages(script, file_format, message, tmp_path):
    settings = {**COPYING, "format": file_format, "decode": ["sh", "-c", script, "{bitstream}", "{output}"]}
    with pytest.raises(fb.CodecError, match=f"Codec 'mine': .*{message}"):
        round_trip(settings, tmp_path)


def test_a_hang_is_stopped_with_its_children(tmp_path):
    script = f'echo thinking >&2; sleep 600 & echo $! > "{tmp_path}/child"; wait'
    settings = {**COPYING, "timeout": 1.5, "decode": ["sh", "-c", script, "{bitstream}", "{output}"]}
    with pytest.raises(fb.CodecError, match=r"timeout of 1\.5 s. Its stderr ends:\nthinking"):
        round_trip(settings, tmp_path)
    child = [one for one in psutil.process_iter() if one.pid == int((tmp_path / "child").read_text())]
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in psutil.wait_procs(child, timeout=1)[1])


@pytest.mark.parametrize(
    ("file_format", "takes", "precision"),
    [
        *((name, "floats", precision) for name in ("npy", "mat", "raw") for precision in ("int32", "binary")),
        *((name, "pictures", "int16") for name in ("pgm", "raw", "mat")),
    ],
)
def test_every_exchange_format_carries_samples_exactly(file_format, takes, precision, tmp_path):
    settings = {**COPY, "encode": None, "encode_lossless": COPY["encode"], "precisions": precision}
    codec = make_codec("copy", {**settings, "format": file_format, "takes": takes}, tmp_path)
    hologram = probe_hologram((9, 14), "binary" if precision == "binary" else "real")
    np.testing.assert_array_equal(
        fb.decode(fb.encode(hologram, codec, lossless=True), codec).data, hologram.data
    )


def test_exchanged_files_are_laid_out_as_documented(tmp_path):
    from PIL import Image
    from scipy.io import loadmat

    write_samples(tmp_path / "a", "raw", np.asfortranarray(np.complex64([[1 + 2j, 3 + 4j], [5, 6]])), 32)
    assert np.fromfile(tmp_path / "a", "<f4").tolist() == [1, 2, 3, 4, 5, 0, 6, 0]
    picture = np.uint16([[1, 2, 60000]])
    write_samples(tmp_path / "b", "pgm", picture, 16)
    write_samples(tmp_path / "c", "mat", picture, 16)
    assert (
        np.array(Image.open(tmp_path / "b")).tolist()
        == loadmat(tmp_path / "c")["samples"].tolist()
        == [[1, 2, 60000]]
    )
    commented = b"P5 # by hand\n2 1\n#\n255\n\n\x20"
    assert read_samples(commented, "pgm", (1, 2), np.dtype("u1"), 8).tolist() == [[10, 32]]
    with pytest.raises(fb.CodecError, match="255, not 4095"):
        read_samples(commented, "pgm", (1, 2), np.dtype("u2"), 12)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"type": "hvec"}, "Did you mean 'hevc'"),
        ({"type": "hevc", "presett": "slow"}, "'mine': unknown option 'presett'. Did you mean 'preset'"),
        ({"type": "hevc", "preset": "veryslo"}, "Did you mean 'veryslow'"),
        ({"type": "hevc", "bits": "16"}, "from 8 to the codec's own 12"),
        ({"type": "hevc", "bits": 8.5}, "whole number"),
        ({"type": "jpeg2000", "levels": True}, "not a number"),
        ({"type": "jpeg2000", "block": 128}, "Choose from: 4, 8, 16, 32, 64"),
        ({"type": "command"}, "'decode' is missing"),
        (COPY, "needs one of {bitrate}"),
        ({**COPYING, "decode": "d {bitstream} {output} {input}"}, "decode cannot use {input}"),
        ({**COPYING, "decode": "d {bitstream} {output} {bitrate}"}, "decode cannot use {bitrate}"),
        ({**COPYING, "decode": "d {bitstream} {ouptut}"}, "Did you mean '{output}'"),
        ({**COPYING, "decode": "d {bitstream}"}, "lacks {output}"),
        ({**COPYING, "decode": "d {bitstream} > {output}"}, "no shell"),
        ({**COPYING, "decode": "{bitstream} {output}"}, "Start it with a program"),
        ({**COPYING, "decode": "d '{bitstream} {output}"}, "quotes"),
        ({**COPY, "encode": "e {input} {bitstream} {parameter}"}, "`coarsest` and `finest`"),
        (
            {**COPY, "encode": "e {input} {bitstream} {parameter}", "coarsest": 1, "finest": 1},
            "two different",
        ),
        ({**COPYING, "precisions": ["float32"]}, "go together"),
        ({**COPYING, "suffix": "/../x"}, "like .j2k"),
        ({**COPYING, "timeout": 0}, "above 0"),
        ({"type": "python"}, "'path' is missing"),
        ({"type": "python", "path": "absent.py"}, "absent.py is not a file"),
    ],
)
def test_mistakes_in_a_codecs_settings_are_named(settings, message, tmp_path):
    with pytest.raises(fb.FringebenchError, match=re.escape(message)):
        make_codec("mine", settings, tmp_path)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def (", "SyntaxError.*line 2"),
        ("import absent_module", r"absent_module.*mine\.py, line 2"),
        ("raise SystemExit(1)", "SystemExit"),
        ("", "defines no codec"),
        ("class A(fb.FieldCodec): pass", "A lacks decode, encode"),
        ("class A(fb.FieldCodec): pass\nclass B(A): pass", "A, B. Name one"),
        ("class A(fb.BilevelCodec):\n  effort: int = 1\n  encode = decode = id", "@dataclass"),
    ],
)
def test_mistakes_in_a_python_file_are_named(source, message, tmp_path):
    (tmp_path / "mine.py").write_text(f"import fringebench as fb\n{source}")
    with pytest.raises(fb.FringebenchError, match=f"Codec 'mine': .*{message}"):
        make_codec("mine", {"type": "python", "path": "mine.py"}, tmp_path)


@pytest.mark.parametrize(
    ("method", "behaviour", "message"),
    [
        ("encode", lambda *_: 1 / 0, r"ZeroDivisionError.*test_user_codecs\.py, line"),
        ("encode", lambda *_: sys.exit(0), "SystemExit"),
        ("encode", lambda *_: [1], "returned list"),
        ("decode", lambda *_: None, "did not return numbers"),
        ("decode", lambda *_: np.zeros((3, 3), complex), r"shape \(3, 3\)"),
        ("decode", lambda _, payload, shape, is_complex: np.zeros(shape), "Return complex64"),
        ("decode", lambda _, payload, shape, is_complex: np.full(shape, np.nan + 0j), "NaN"),
    ],
)
def test_a_failing_class_is_named(method, behaviour, message):
    codec = type("Mine", (Filler,), {method: behaviour})()
    with pytest.raises(fb.CodecError, match=f"Codec 'Mine': .*{message}"):
        fb.decode(fb.encode(probe_hologram((32, 32)), codec, 4), codec)


def test_a_class_that_works_in_place_cannot_spoil_the_reference():
    hologram, codec = probe_hologram((32, 32)), Filler()
    fb.encode(hologram, codec, 4)
    assert not np.shares_memory(codec.seen[0][0].data, hologram.data)


def test_a_codec_depends_on_its_own_files_only(tmp_path, monkeypatch):
    sources = {"enc.py": "import helper, numpy", "helper.py": "from tools import deep", "tools/deep.py": ""}
    sources |= {"other.py": "", "weights.bin": "", "table.txt": "", "bin/dec": "#!/bin/sh"}
    sources["mine.py"] = (
        "from fringebench.coding.codecs.hevc import Hevc\nclass Mine(Hevc):\n def f(): import helper"
    )
    for name, text in sources.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "bin/dec").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("subprocess.Popen", None)
    commands = {
        "encode": "{python} enc.py --table=table.txt {input} {bitstream} {bitrate}",
        "files": "weights.bin",
    }
    command = make_codec("a", {**COPY, **commands, "decode": "dec {bitstream} {output}"}, tmp_path)
    derived = make_codec("b", {"type": "python", "path": "mine.py"}, tmp_path)

    def files(codec):
        return {file.relative_to(tmp_path).as_posix() for file in files_of(codec)}

    assert files(command) == {"enc.py", "helper.py", "tools/deep.py", "table.txt", "weights.bin", "bin/dec"}
    assert files(derived) == {"mine.py", "helper.py", "tools/deep.py"}
    assert (built_in_name(derived), files(make_codec("hevc"))) == (None, set())
    assert (built_in_bases(derived), built_in_bases(command)) == (["hevc"], [])


def test_a_missing_program_or_script_is_known_before_it_runs(tmp_path):
    for decode, missing in (("absent-program", "absent-program"), ("{python} absent.py", "absent.py")):
        codec = make_codec("mine", {**COPYING, "decode": decode + " {bitstream} {output}"}, tmp_path)
        assert missing in codec.missing()


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_resolves_however_it_is_spelt(name):
    assert built_in_name(make_codec(name.upper().replace("-", " "))) == name


class Mirrored(Steps):
    def decode(self, payload, shape, bits):
        return super().decode(payload, shape, bits)[::-1]


class Stamped(Steps):
    def encode(self, picture, bits, setting):
        return super().encode(picture, bits, setting) + str(len(self.seen)).encode()


class EvenOnly(Steps):
    def encode(self, picture, bits, setting):
        return super().encode(picture[: len(picture) // 2 * 2], bits, setting)


class MirroredIfTall(Steps):
    def decode(self, payload, shape, bits):
        return super().decode(payload, shape, bits)[:: -1 if shape[0] > shape[1] else 1]


@pytest.mark.parametrize(
    ("codec", "check"),
    [
        (Mirrored, "round trip"),
        (Stamped, "determinism"),
        (EvenOnly, "odd sizes"),
        (MirroredIfTall, "camera frame"),
    ],
)
def test_the_conformance_check_finds_faults(codec, check):
    assert next(item.check for item in check_codec(codec(), "mine") if item.outcome == "fail") == check


@pytest.mark.parametrize(
    ("member", "message"),
    [
        ("def precisions(self): return undefined", "precisions failed. NameError"),
        ("def precisions(self): return ('int16')", "precisions returned 'int16'"),
        ("def precisions(self): return ('float64',)", "int16, int32, float32"),
        ("precisions = ('int16',)", "precisions must be a method"),
        ("def fixed_settings(self): return [1, 2]", "fixed_settings returned"),
        ("def working_bytes(self): pass", "working_bytes returned None"),
        ("def tile_side(self): return 0", "tile_side returned 0"),
        ("def version(self): return 1 / 0", "version failed. ZeroDivisionError"),
        ("def files(self): return 'weights.pt'", "tuple of paths"),
        ("def lossy(self): pass", "True or False"),
        ("def missing(self): return 'torch'\n    def files(self): import torch_", "Missing: torch"),
    ],
)
def test_a_slip_in_an_optional_method_names_the_codec(tmp_path, member, message):
    source = f"from toy_codecs import Filler\nclass Mine(Filler):\n    {member}\n"
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(fb.FringebenchError, match=f"Codec 'mine': .*{message}"):
        make_codec("mine", {"type": "python", "path": "mine.py"}, tmp_path)
    exec(source, names := {})
    with pytest.raises(fb.CodecError, match=f"Codec 'Mine': .*{message}"):
        fb.encode(probe_hologram((32, 32)), names["Mine"](), bitrate=1)


def test_decoded_samples_beyond_single_precision_are_refused():
    class Huge(Filler):
        def decode(self, payload, shape, is_complex):
            return np.full(shape, 1e60j)

    stream = fb.encode(probe_hologram((32, 32)), Huge(), bitrate=1)
    with pytest.raises(fb.CodecError, match="too large for complex64"):
        fb.decode(stream, Huge())
