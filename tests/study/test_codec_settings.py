"""A command's `settings`, and any codec's `resources`."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from studies import OPTICS, ROOT, TABLES_ONLY, Workbench, speckle

from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.support.errors import FringebenchError
from fringebench.support.gpus import on_gpus

# Its checkpoint is the number of the 64 x 64 samples to keep. Its usage line must not count as loading one.
NET = """\
# net.sh encode IN OUT low.pt
if [ "$1" = encode ]; then head -c $((8 * $(cat "$4"))) "$2" > "$3"
else cp "$2" "$3"; head -c $((8 * (4096 - $(cat "$4")))) /dev/zero >> "$3"; fi
"""
LEARNED = {
    "type": "command",
    "format": "raw",
    "encode": "sh net.sh encode {input} {bitstream} {parameter}",
    "decode": "sh net.sh decode {bitstream} {output} {parameter}",
    "settings": {"low": "low.pt", "high": "high.pt"},
}
# It copies a picture, and notes whether another run of it held the GPU meanwhile.
GREEDY = """\
if mkdir "$3/gpu"; then sleep 0.4; rmdir "$3/gpu"; echo alone; else echo overlap; fi >> "$3/turns.log"
cp "$1" "$2"
"""


@pytest.fixture
def bench(tmp_path):
    np.save(tmp_path / "dice.npy", speckle((64, 64)))
    for name, text in {"net.sh": NET, "low.pt": "1024", "high.pt": "4000", "mid.pt": "2048"}.items():
        (tmp_path / name).write_text(text)
    study = {
        "holograms": {"dice": {"path": "dice.npy", **OPTICS, "distances": [0.004]}},
        "codecs": {"learned": dict(LEARNED)},
        "planes": ["hologram"],
        "viewpoints": ["centre"],
    }
    return Workbench(tmp_path, study)


def jobs(bench):
    return plan_study(load_study(bench.file, Ledger())).jobs


def points(bench):
    """What decides each point's bitstream: its job's identity, and the label that is written into it."""
    encodes = (job for job in jobs(bench) if job.rule == "encode")
    return {job.row["point"]: (job.identity, job.settings.codec.label) for job in encodes}


def test_each_point_is_known_by_its_own_checkpoint_alone(bench):
    first = points(bench)
    (bench.folder / "high.pt").rename(bench.folder / "best")
    bench.study["codecs"]["learned"]["settings"] = {"mid": "mid.pt", "top": "best", "low": "low.pt"}
    second = points(bench)
    assert (second["low"], second["top"]) == (first["low"], first["high"])
    assert len({identity for identity, _ in second.values()}) == 3
    ledger = Ledger()
    load_study(bench.file, ledger).unnoticed_edits()
    (bench.folder / "low.pt").write_text("1000")
    assert [name for name, known in points(bench).items() if known != second[name]] == ["low"]
    assert load_study(bench.file, ledger).unnoticed_edits() == []


def test_a_checkpoint_may_be_a_folder_or_part_of_a_name(bench):
    (bench.folder / "models/a").mkdir(parents=True)
    for settings, word, file in (
        (["models/a"], "{parameter}", "models/a/w"),
        (["mid"], "{parameter}.pt", "mid.pt"),
    ):
        commands = {key: LEARNED[key].replace("{parameter}", word) for key in ("encode", "decode")}
        bench.study["codecs"]["learned"] |= {**commands, "settings": settings}
        (bench.folder / file).write_text("1")
        before = points(bench)
        (bench.folder / file).write_text("2")
        assert points(bench) != before


def test_a_checkpoint_that_the_script_loads_by_name_counts_for_every_point(bench):
    (bench.folder / "net.sh").write_text(f"base=$(cat low.pt)\n{NET}")
    before = points(bench)
    (bench.folder / "low.pt").write_text("1000")
    assert points(bench)["high"] != before["high"]


def test_a_list_names_the_points_as_they_are_typed(bench):
    bench.study["codecs"]["learned"]["settings"] = "LIST"
    file = bench.file
    file.write_text(file.read_text().replace("LIST", "[0.10, 1e-3, 007, fast]"))
    entry = load_study(file, Ledger()).codecs["learned"]
    passed = {name: point.codec.templates["decode"].words[-1] for name, point in entry.settings.items()}
    assert passed == {name: name for name in ("0.10", "1e-3", "007", "fast")}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settings": {"low": "lwo.pt"}}, "the file lwo.pt of the setting 'low'"),
        ({"settings": []}, "each point once"),
        ({"settings": [1, 1]}, "each point once"),
        ({"settings": {"a": 1, "A": 2}}, "too alike"),
        ({"settings": [True]}, "a word in quotes"),
        ({"settings": None, "coarsest": 1, "finest": 2}, "decode cannot use {parameter}"),
        ({"coarsest": 1, "finest": 2}, "in place of a range"),
        ({"encode": "sh net.sh {input} {bitstream} {bitrate}"}, "needs an encode with {parameter}"),
        ({"encode_lossless": "cp {input} {bitstream}", "precisions": "int16"}, "Add decode_lossless"),
        ({"resources": {"gups": 1}}, "resources: unknown key 'gups'. Did you mean 'gpus'"),
        ({"resources": {"gpus": -1}}, "resources: gpus"),
        ({"resources": {"time": "soon"}}, "'soon' is not a time"),
        ({"resources": {"time": 5, "runtime": 6}}, "Give one"),
        ({"resources": {"partition": "a b"}}, "not a partition"),
    ],
)
def test_a_wrong_entry_is_refused_by_cause(bench, options, message):
    bench.study["codecs"]["learned"] |= options
    with pytest.raises(FringebenchError, match=rf"codecs\.learned: .*{message}"):
        jobs(bench)


def test_the_commands_take_one_of_the_settings(bench, cli):
    source, stream, out = (bench.folder / name for name in ("dice.npy", "dice.fbh", "out.npy"))
    refusal = cli("encode", source, stream, "--codec", "learned", "--study", bench.file)
    assert refusal.status == 2 and "--codec learned:low" in refusal.err
    assert cli("encode", source, stream, "--codec", "learned:high", "--study", bench.file).status == 0
    assert cli("decode", stream, out, "--study", bench.file, "--json").json["codec"] == "learned:high"
    assert np.array_equal(np.load(out).ravel(), np.r_[np.load(source).ravel()[:4000], np.zeros(96)])


def test_the_check_runs_every_setting_and_asks_quality_of_the_highest(bench, cli):
    bench.study["codecs"]["learned"] = {
        "type": "command",
        "encode": ["sh", "-c", '[ $2 != broken ] && { cat "$0"; head -c $2 /dev/zero; } > "$1"'],
        "decode": ["sh", "-c", 'head -c -$2 "$0" > "$1"', "{bitstream}", "{output}", "{parameter}"],
        "settings": [8, 800, "broken"],
    }
    bench.study["codecs"]["learned"]["encode"] += ["{input}", "{bitstream}", "{parameter}"]
    report = cli("codecs", "--check", "learned", "--study", bench.file, "--json")
    outcomes = {item["check"]: item["outcome"] for item in json.loads(report.out)["checks"]}
    assert report.status == 1 and outcomes.pop("setting broken") == "fail"
    assert {"setting 8", "setting 800", "colour"} < outcomes.keys() and set(outcomes.values()) == {"pass"}


@pytest.mark.parametrize(("time", "minutes"), [(90, 90), ("2 h", 120), ("1-01:30:01", 1531)])
def test_resources_reach_the_jobs_that_run_the_codec_and_no_identity(bench, time, minutes):
    bench.study["subjective"] = {"protocol": "dsis"}
    before = jobs(bench)
    asked = {"gpus": 2, "mem_mb": 16000, "threads": 3, "time": time, "slurm_partition": "gpu"}
    bench.study["codecs"]["learned"]["resources"] = asked
    after = jobs(bench)
    assert [job.identity for job in after] == [job.identity for job in before]
    changed = {new.rule: new.cost for old, new in zip(before, after, strict=True) if new.cost != old.cost}
    assert changed.keys() - {"subjective_plan"} == {"encode", "decode", "subjective_stimulus"}
    for rule in ("encode", "decode", "subjective_stimulus"):
        cost = changed[rule]
        assert (cost.gpus, cost.memory_mb, cost.threads, cost.partition) == (2, 16000, 3, "gpu")
        assert cost.minutes == minutes + (rule == "subjective_stimulus")


def test_a_class_keeps_an_option_of_its_own_called_resources(bench):
    code = "import dataclasses\nfrom fringebench.coding.codecs.qnt import Qnt\n"
    code += "@dataclasses.dataclass(frozen=True)\nclass Mine(Qnt):\n    resources: str = ''\n"
    (bench.folder / "mine.py").write_text(code)
    bench.study["codecs"] = {"mine": {"type": "python", "path": "mine.py", "resources": "tables"}}
    assert load_study(bench.file, Ledger()).codecs["mine"].codec.resources == "tables"
    before = points(bench)
    bench.study["codecs"]["mine"]["resources"] = "others"
    assert points(bench) != before


def test_jobs_that_run_side_by_side_get_different_gpus(tmp_path, monkeypatch):
    def start(count):
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,5,7")
        return on_gpus(count, tmp_path)

    monkeypatch.setenv("FRINGEBENCH_THREADS", "3")
    with start(1):
        assert os.environ["CUDA_VISIBLE_DEVICES"] == "4"
        with start(2):
            assert os.environ["CUDA_VISIBLE_DEVICES"] == "5,7"
    with start(2):
        assert os.environ["CUDA_VISIBLE_DEVICES"] == "4,5"
    assert os.environ["FRINGEBENCH_THREADS"] == "3"


@pytest.mark.slow
def test_one_gpu_runs_one_call_at_a_time_and_the_bitstreams_decode(bench, cli):
    (bench.folder / "greedy.sh").write_text(GREEDY)
    del bench.study["holograms"]["dice"]["distances"]
    bench.study["codecs"]["greedy"] = {
        "type": "command",
        "format": "pgm",
        "encode": "sh greedy.sh {input} {bitstream} {folder} {parameter}",
        "decode": "sh greedy.sh {bitstream} {output} {folder}",
        "settings": [1, 2, 3],
        "resources": {"gpus": 1, "threads": 2},
    }
    bench.environment = {"CUDA_VISIBLE_DEVICES": "0"}
    bench.run("--cores", "6", *TABLES_ONLY)
    # Three points, each a real and an imaginary picture, encoded and decoded.
    assert (bench.folder / "turns.log").read_text().split() == ["alone"] * 12

    original = np.load(bench.folder / "dice.npy").ravel()
    rows = {row["point"]: row for row in bench.table("rate_distortion")}
    for point, kept in (("low", 1024), ("high", 4000)):
        lost = np.sum(np.abs(original[kept:]) ** 2) / np.sum(np.abs(original) ** 2)
        assert float(rows[point]["snr"]) == pytest.approx(-10 * np.log10(lost), abs=1e-3)
        # Away from its folder, only the stream tells which checkpoint wrote it.
        sent = (bench.results / rows[point]["bitstream"]).rename(bench.folder / "sent.fbh")
        shown = cli("decode", sent, bench.folder / "out.npy", "--study", bench.file, "--json").json
        assert shown["codec"] == f"learned:{point}"
        assert np.count_nonzero(np.load(bench.folder / "out.npy")) == kept
    (bench.folder / "high.pt").write_text("3000")
    assert cli("decode", sent, bench.folder / "out.npy", "--study", bench.file).status == 2


@pytest.mark.slow
def test_on_a_cluster_no_view_holds_a_codecs_resources(bench):
    bench.study["codecs"]["learned"]["resources"] = {"gpus": 1, "partition": "large", "mem_mb": 9000}
    bench.study |= {"bitrates": [2], "codecs": {**bench.study["codecs"], "jpeg2000": {}}}
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--snakefile",
        ROOT / "Snakefile",
        "--dry-run",
        "--cores",
        "4",
    ]
    command += ["--configfile", bench.file, "--default-resources", "slurm_partition=usual"]
    done = subprocess.run(command, cwd=bench.folder, capture_output=True, text=True, check=True)
    # The jobs of a group are indented.
    listed = re.findall(r"^( *)rule (\w+):.*?resources: ([^\n]*)", done.stdout + done.stderr, re.M | re.S)
    assert sorted((indent, rule) for indent, rule, given in listed if "gpu=1" in given) == [
        *[("", "decode")] * 2,
        *[("", "encode")] * 2,
    ]
    assert sum(bool(indent) and rule == "decode" for indent, rule, _ in listed) == 1
    for _, _, given in listed:
        assert ("slurm_partition=large" if "gpu=1" in given else "slurm_partition=usual") in given
        assert ("mem_mb=9000" in given) == ("gpu=1" in given)
