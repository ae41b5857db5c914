"""Each file that decides a result is in its identity, or a change to it is warned of."""

import os
import zipfile

import numpy as np
import pytest
from studies import counting_study, speckle

from fringebench.stages.planning import plan_study
from fringebench.study.codecs import format_1_key
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study

COMMAND = {"type": "command", "settings": [1], "decode": "codec/run {bitstream} {output}"}
COMMAND["encode"] = "codec/run {input} {bitstream} {parameter}"


@pytest.fixture
def bench(tmp_path):
    return counting_study(tmp_path)


def identities(study):
    return [job.identity for job in plan_study(study).jobs if not job.step.gathers]


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def add_code(bench, line="", option=""):
    code = bench.folder / "codec/mine.py"
    text = code.read_text().replace("    scale: float = 1.0\n", f"    scale: float = 1.0\n    {option}\n")
    code.write_text(f"{text}\n\ndef helper(n):\n    {line or 'pass'}\n")


def effect_of_editing(bench, name, start=""):
    ledger = Ledger()
    write(bench.folder / name, f"{start}1")
    study = load_study(bench.file, ledger)
    before, _ = identities(study), study.unnoticed_edits()
    write(bench.folder / name, f"{start}22")
    study = load_study(bench.file, ledger)
    if identities(study) != before:
        return "rerun"
    return "warning" if os.path.split(name)[1] in "".join(study.unnoticed_edits()) else "nothing"


@pytest.mark.parametrize(
    ("line", "name", "effect"),
    [
        ('torch.load(HERE / "best.pth.tar")', "codec/best.pth.tar", "rerun"),
        ('open(HERE / "steps.txt")', "codec/steps.txt", "rerun"),
        ('table = HERE / "steps.csv"; x = 1\n    np.loadtxt(table)', "codec/steps.csv", "rerun"),
        ('np.load(HERE.parent / "models" / "w.npy")', "models/w.npy", "rerun"),
        ('np.load(HERE / "../models/w.npy")', "models/w.npy", "rerun"),
        ('run(["octave", HERE / "other.m"])', "codec/other.m", "rerun"),
        ('np.loadtxt(HERE / f"steps-{n}.txt")', "codec/steps-3.txt", "warning"),
        ('Model(HERE / f"{n}.tflite")', "codec/3.tflite", "warning"),
        ('sys.path.append(HERE / "lib"); import network', "codec/lib/network.py", "warning"),
        ('last = HERE / "last.npy"\n    np.save(last, n)', "codec/last.npy", "warning"),
        ('times = HERE / "times.csv"\n    open(times, "a")', "codec/times.csv", "nothing"),
        ("", "codec/plot.py", "nothing"),
        ("", "codec/notes.txt", "nothing"),
        ("", "codec/README.md", "nothing"),
    ],
)
def test_a_file_that_the_code_reads(bench, line, name, effect):
    add_code(bench, line)
    assert effect_of_editing(bench, name) == effect


@pytest.mark.parametrize(
    ("option", "value", "name", "effect"),
    [
        ("config: Path", "etc/low.json", "etc/low.json", "rerun"),
        ("model: Path", "models/a.pth.tar", "models/a.pth.tar", "rerun"),
        ("model: str", "a.pt", "codec/a.pt", "rerun"),
        ("model: Path", "models/a", "models/a/w.safetensors", "warning"),
        ("log_file: Path", "runs.csv", "runs.csv", "nothing"),
    ],
)
def test_a_file_that_an_option_names(bench, option, value, name, effect):
    add_code(bench, option=f"{option} = None")
    bench.study["codecs"]["mine"][option.partition(":")[0]] = value
    assert effect_of_editing(bench, name) == effect


@pytest.mark.parametrize(
    ("name", "start", "effect"),
    [
        ("codec/inner.py", "", "rerun"),
        ("codec/imported.py", "", "rerun"),
        ("codec/encoder", "\x7fELF", "rerun"),
        ("codec/tables.bin", "", "warning"),
    ],
)
def test_what_a_wrapper_script_runs(bench, name, start, effect):
    write(bench.folder / "codec/run", '#!/bin/sh\npython "$HERE/inner.py" "$1" | "$HERE/encoder" > "$2"\n')
    write(bench.folder / "codec/inner.py", "import imported")
    bench.study["codecs"] = {"mine": COMMAND}
    assert effect_of_editing(bench, name, start) == effect


@pytest.mark.parametrize(
    ("name", "files", "effect"),
    [("metric/net.pt", [], "rerun"), ("metric/3.pt", [], "warning"), ("far/3.pt", ["far/3.pt"], "rerun")],
)
def test_the_data_of_a_metric(bench, name, files, effect):
    write(bench.folder / "metric/own.py", "def own(a, b):\n    return load(HERE / 'net.pt')(a, b)\n")
    bench.study["metrics"] = {"own": {"path": "metric/own.py", "files": files}}
    assert effect_of_editing(bench, name) == effect


def test_an_option_that_chooses_among_a_codecs_files_counts(bench):
    add_code(bench, option='model: Path = None\n    files = lambda self: sorted(HERE.glob("*.pt"))')
    for name in "ab":
        write(bench.folder / f"codec/{name}.pt", name)
    mine = bench.study["codecs"]["mine"]
    bench.study["codecs"] = {name: {**mine, "model": f"codec/{name}.pt"} for name in "ab"}
    found = identities(load_study(bench.file, Ledger()))
    assert len(set(found)) == len(found)


def test_two_holograms_in_one_archive_are_two(bench):
    with zipfile.ZipFile(bench.folder / "set.zip", "w") as archive:
        for seed, name in enumerate("ab"):
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, speckle((48, 56), seed))
    dice = bench.study["holograms"]["dice"]
    bench.study["holograms"] = {name: {**dice, "path": f"set.zip/{name}.npy"} for name in "ab"}
    found = identities(load_study(bench.file, Ledger()))
    assert len(set(found)) == len(found)
    (bench.folder / "set.zip").rename(bench.folder / "moved.zip")
    bench.study["holograms"] = {name: {**dice, "path": f"moved.zip/{name}.npy"} for name in "ab"}
    assert identities(load_study(bench.file, Ledger())) == found


def test_a_point_is_not_named_after_the_folders_of_its_checkpoint(bench):
    paths = [bench.folder / rate / "best.pt" for rate in ("low", "high")]
    for path in (*paths, bench.folder / "codec/run"):
        write(path, str(path))
    bench.study["codecs"] = {"mine": {**COMMAND, "settings": list(map(str, paths))}}
    assert list(load_study(bench.file, Ledger()).codecs["mine"].settings) == ["low/best.pt", "high/best.pt"]


def test_format_1_knows_a_class_that_has_moved():
    keys = [format_1_key("python", {"path": path}, "", ["0f"]) for path in ("/old/mine.py", "new/mine.py")]
    assert keys[0] == keys[1]
