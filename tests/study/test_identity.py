"""A job is known by what decides its result: not by names, paths or dates."""

import copy
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from studies import ROOT, TABLES_ONLY, Workbench, costly, counting_study, redate, scores, speckle

from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.support.images import read_png

DAY = 86400
ONE_POINT = {"encode": 1, "decode": 1, "score_view": 1}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    bench = counting_study(tmp_path_factory.mktemp("finished"))
    bench.run(*TABLES_ONLY)
    return bench


@pytest.fixture
def bench(finished, tmp_path):
    """A copy without dates."""
    shutil.copytree(finished.folder, tmp_path / "copy", copy_function=shutil.copy)
    return Workbench(tmp_path / "copy", copy.deepcopy(finished.study))


def ran(bench):
    return costly(json.loads(bench.run("--json", *TABLES_ONLY).stdout)["jobs"])


def identities(bench):
    jobs = plan_study(load_study(bench.file, Ledger())).jobs
    return [job.identity for job in jobs if not job.step.gathers]


def test_names_paths_and_spellings_are_no_part_of_an_identity(bench):
    before = identities(bench)
    (bench.folder / "codec").rename(bench.folder / "elsewhere")
    (bench.folder / "dice.npy").rename(bench.folder / "other name.npy")
    bench.study["holograms"] = {"die": {**bench.study["holograms"]["dice"], "path": "other name.npy"}}
    bench.study["codecs"] = {
        "anchor": {"type": "JPEG 2000"},
        "ours": {"type": "python", "path": str(bench.folder / "elsewhere/mine.py"), "scale": "1"},
    }
    bench.study |= {"bitrates": ["3.0 bpp"], "viewpoints": {"middle": {"h_pos": 0}}, "keep_views": "previews"}
    assert identities(bench) == before


def test_a_file_that_a_codec_loads_is_noticed_and_its_log_is_not(bench):
    before = identities(bench)
    (bench.folder / "codec/encodes.log").write_text("more\n")
    assert identities(bench) == before
    np.save(bench.folder / "codec/weights.npy", 2.0)
    assert sum(old != new for old, new in zip(before, identities(bench), strict=True)) == 3


def test_a_changed_file_that_a_codec_may_load_is_named(bench):
    np.save(bench.folder / "codec/table-3.npy", 1)
    assert "table-3.npy" not in bench.run(*TABLES_ONLY).stderr
    np.save(bench.folder / "codec/table-3.npy", 2)
    assert "table-3.npy, beside the codec 'mine', changed" in bench.run("--dry-run").stderr


def test_an_edit_while_the_study_runs_leaves_no_result_under_the_old_identity(bench):
    """Else undoing the edit would bring back scores of the other weights."""
    code = bench.folder / "codec/mine.py"
    retrain = (
        '        __import__("shutil").copy(HERE / ".new.npy", HERE / ("weights" + ".npy"))\n        gain ='
    )
    code.write_text(code.read_text().replace("        gain =", retrain))
    np.save(bench.folder / "codec/.new.npy", 2.0)
    assert "weights.npy has changed since this run began" in bench.run(*TABLES_ONLY, status=1).stderr
    np.save(bench.folder / "codec/weights.npy", 1.0)
    assert costly(bench.forecast()["jobs"]) == ONE_POINT


def test_swapped_names_take_their_results_along(finished, bench):
    codecs = bench.study["codecs"]
    bench.study["codecs"] = {"mine": {"type": "jpeg2000"}, "jpeg2000": codecs["mine"]}
    bench.study["holograms"] = {"die": bench.study["holograms"]["dice"]}
    assert ran(bench) == {}
    names = ("hologram", "codec", "bitstream")
    assert scores(bench, names) == scores(finished, names)
    for row in bench.table("rate_distortion"):
        assert row["bitstream"].startswith(f"bitstreams/die/{row['codec']}/")
        assert 8 * (bench.results / row["bitstream"]).stat().st_size / (48 * 56) == float(row["bpp"])
    assert not (bench.results / "views/dice").exists()


def test_the_stream_of_a_renamed_codec_decodes_with_its_study(bench, cli, tmp_path):
    stream = shutil.copy(bench.results / "bitstreams/dice/mine/hologram/fine.fbh", tmp_path)
    mine = bench.study["codecs"].pop("mine")
    bench.study["codecs"] |= {"rival": {**mine, "scale": 2}, "ours": mine}
    assert (
        cli("decode", stream, tmp_path / "out.npy", "--study", bench.file, "--json").json["codec"] == "ours"
    )


@pytest.mark.slow
def test_outputs_dated_in_the_future_hide_no_change_and_an_undone_edit_encodes_nothing(finished, bench):
    redate(bench.results, lambda path: DAY)
    bench.study["codecs"]["mine"]["scale"] = 2
    assert ran(bench) == ONE_POINT
    assert (
        float(bench.table("rate_distortion")[1]["snr"])
        < float(finished.table("rate_distortion")[1]["snr"]) - 4
    )
    del bench.study["codecs"]["mine"]["scale"]
    assert "encode" not in bench.forecast()["jobs"]


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:-1] + bytes([old[-1] ^ 1])], ids=["emptied", "altered"]
)
def test_a_damaged_bitstream_is_coded_again_even_with_its_old_date(bench, damage):
    path = bench.results / "bitstreams/dice/jpeg2000/hologram/3.fbh"
    before = path.stat()
    path.write_bytes(damage(path.read_bytes()))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    forecast = bench.forecast()
    assert costly(forecast["jobs"]) == ONE_POINT
    assert forecast["reasons"][0]["why"] == "one of its files was altered"


def test_a_new_distance_scores_only_its_own_views_and_a_dry_run_writes_nothing(bench):
    bench.study["holograms"]["dice"] |= {"distances": [0.004, 0.006], "object_distance": 0.004}
    before = {path: path.stat().st_mtime_ns for path in bench.results.rglob("*")}
    assert costly(bench.forecast()["jobs"]) == {"reference_view": 1, "decode": 2, "score_view": 2}
    assert {path: path.stat().st_mtime_ns for path in bench.results.rglob("*")} == before


@pytest.mark.slow
def test_a_forced_rule_runs_with_all_that_follows_from_it(bench):
    jobs = json.loads(bench.run("--json", *TABLES_ONLY, "--forcerun", "decode").stdout)["jobs"]
    assert jobs == {"decode": 2, "score_view": 2, "tables": 1}


@pytest.mark.slow
def test_previews_keep_no_full_view_and_give_one_on_request(finished, tmp_path):
    bench = counting_study(tmp_path)
    bench.study["keep_views"] = "previews"
    bench.run(*TABLES_ONLY)
    assert scores(bench) == scores(finished)
    assert not list(bench.results.glob("views/**/*.png"))
    wanted = ["views/dice/mine/hologram/fine/centre/0.004.png", "views/dice/reference/centre/0.004.png"]
    assert "encode" not in json.loads(bench.run("--json", "--", *wanted).stdout)["jobs"]
    for view in wanted:
        assert np.array_equal(read_png(bench.results / view), read_png(finished.results / view))


class History:
    """Random things that happen to a study and its results."""

    def __init__(self, bench, seed):
        self.bench, self.random, self.copies = bench, random.Random(seed), 0

    def rename(self):
        key = self.random.choice(["holograms", "codecs"])
        entries = self.bench.study[key]
        names = self.random.sample(["a", "B b", "dice", "mine"], len(entries))
        self.bench.study[key] = dict(zip(names, entries.values(), strict=True))

    def change_option(self):
        codec = [codec for codec in self.bench.study["codecs"].values() if "path" in codec][0]  # noqa: RUF015
        codec["scale"] = 3 - codec.get("scale", 1)

    def change_weights(self):
        path = self.bench.folder / "codec/weights.npy"
        np.save(path, 1.7 if np.load(path) == 1 else 1.0)

    def change_hologram(self):
        np.save(self.bench.folder / "dice.npy", speckle((48, 56), self.random.randrange(2)))

    def change_views(self):
        self.bench.study["viewpoints"] = self.random.sample(["centre", "left", "top-left"], 2)
        self.bench.study["keep_views"] = self.random.choice(["all", "previews"])

    def copy(self):
        self.copies += 1
        target = self.bench.folder.with_name(f"copy {self.copies}")
        self.bench.folder = shutil.copytree(self.bench.folder, target, copy_function=shutil.copy)

    def change_dates(self):
        redate(self.bench.folder, lambda path: self.random.uniform(-DAY, DAY))

    def kill(self):
        """Stop a run once it has written some more records, or when it is done."""
        log = self.bench.results / "logs/snakemake.log"
        log.unlink(missing_ok=True)
        jobs = self.random.randrange(4)
        command = self.bench.command("--cores", "1", *TABLES_ONLY)
        with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as run:
            while run.poll() is None and not (log.exists() and log.read_text().count("Finished job") > jobs):
                time.sleep(0.005)
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)

    def run(self):
        if self.random.random() < 0.5:
            self.bench.run(*TABLES_ONLY)
        else:
            command = [sys.executable, "-m", "snakemake", TABLES_ONLY[1], "--snakefile", ROOT / "Snakefile"]
            command += ["--cores", "2", "--configfile", self.bench.file]
            subprocess.run(command, cwd=self.bench.folder, check=True, capture_output=True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("FRINGEBENCH_HISTORIES", "2"))))
def test_after_any_history_the_tables_are_a_fresh_runs_and_nothing_was_coded_twice(bench, tmp_path, seed):
    bench.study["codecs"]["jpeg2000"] = {"type": "jpeg2000"}
    history = History(bench, seed)
    edits = [history.change_option, history.change_weights, history.change_hologram, history.change_views]
    for _ in range(5):
        for event in history.random.sample([*edits, history.rename, history.copy, history.change_dates], 2):
            event()
        history.random.choice([history.run, history.kill])()
    history.run()
    encodes = (bench.folder / "codec/encodes.log").read_text().split()
    assert len(encodes) == len(set(encodes)) > 1

    fresh = shutil.copytree(bench.folder, tmp_path / "fresh", ignore=shutil.ignore_patterns("results"))
    Workbench(fresh, bench.study).run(*TABLES_ONLY)
    assert scores(bench) == scores(Workbench(fresh))
