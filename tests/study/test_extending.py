"""The Snakefile of docs/extending.md, as it stands there."""

import copy
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from studies import OPTICS, ROOT, Workbench, speckle

import fringebench as fb

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
SNAKEFILE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
DRY_RUN, RUN = (
    shlex.split(line)[1:] for line in re.search(r"```sh\n(.*?)```", PAGE, re.DOTALL)[1].splitlines()
)
STUDY = {
    "holograms": {"dice": {"path": "dice.npy", **OPTICS, "distances": 0.004}},
    "codecs": {"jpeg2000": {}},
    "bitrates": [1, 2],
    "planes": "hologram",
    "viewpoints": ["centre"],
}


def snakemake(bench, arguments, snakefile=SNAKEFILE, status=0):
    assert bench.file.name == "study.yaml"
    (bench.folder / "Snakefile").write_text(snakefile)
    command = [sys.executable, "-m", "snakemake", *arguments]
    done = subprocess.run(command, cwd=bench.folder, capture_output=True, text=True, timeout=900)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def jobs(*arguments, **keywords):
    """How many jobs of each rule ran, or would."""
    return Counter(re.findall(r"^ *(?:local)?rule (\w+):", snakemake(*arguments, **keywords), re.MULTILINE))


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A finished study to which the page's rules were added, and the jobs that this took."""
    bench = Workbench(tmp_path_factory.mktemp("a study"), STUDY)
    np.save(bench.folder / "dice.npy", speckle())
    bench.run()
    return bench, jobs(bench, RUN)


@pytest.fixture
def bench(extended, tmp_path):
    shutil.copytree(extended[0].folder, tmp_path / "moved")
    return Workbench(tmp_path / "moved", copy.deepcopy(STUDY))


def test_rules_added_to_a_finished_study_only_decode(extended):
    bench, ran = extended
    assert ran == {"decode": 2, "power": 2, "best": 1, "mine": 1}
    for rate in (1, 2):
        decoded = fb.decode((bench.results / f"bitstreams/dice/jpeg2000/hologram/{rate}.fbh").read_bytes())
        power = np.loadtxt(bench.results / f"mine/power/dice/jpeg2000/hologram/{rate}.txt")
        assert power == pytest.approx(np.mean(np.abs(decoded.data) ** 2))
    [_, best] = (bench.results / "mine/best.csv").read_text().splitlines()
    assert "hologram/2.fbh" in best
    assert not list(bench.results.rglob("*.npy"))


def test_nothing_runs_twice_whatever_the_dates(bench):
    for path in bench.results.glob("bitstreams/**/*.fbh"):
        os.utime(path, (2**32, 2**32))
    assert "Nothing to be done" in snakemake(bench, RUN)


def test_a_new_viewpoint_decodes_again_and_spares_the_users_rule(bench):
    bench.study["viewpoints"].append("left")
    changed = "use rule * from bench\nuse rule decode from bench with:\n    threads: 1\n"
    ran = jobs(bench, DRY_RUN, SNAKEFILE.replace("use rule * from bench\n", changed))
    assert (ran["decode"], ran["score_view"], ran["encode"], ran["power"], ran["best"]) == (2, 2, 0, 0, 1)


def test_a_result_that_changed_in_between_reruns_the_users_rule(bench):
    bench.study["codecs"]["jpeg2000"] = {"levels": 2}
    bench.run("--", "work/records/decode/dice/jpeg2000/hologram/1.json")
    ran = jobs(bench, DRY_RUN)
    assert (ran["encode"], ran["decode"], ran["power"]) == (1, 2, 2)


def test_an_edit_to_the_users_rule_reruns_it_under_any_names(bench):
    edited = re.sub(r"rules\.(decode|tables|all)", r"rules.bench_\1", SNAKEFILE.replace("** 2", "** 4"))
    edited = edited.replace("from bench\n", "from bench as bench_*\n")
    assert jobs(bench, DRY_RUN, edited) == {"bench_decode": 2, "power": 2, "mine": 1}


def test_a_dry_run_of_a_new_study_writes_no_results_and_a_prefix_is_refused(bench):
    shutil.rmtree(bench.results)
    assert jobs(bench, DRY_RUN)["power"] == 2
    prefixed = SNAKEFILE.replace("    config:", '    prefix: "x"\n    config:')
    assert "takes no `prefix`" in snakemake(bench, DRY_RUN, prefixed, status=1)
    assert not bench.results.exists()
