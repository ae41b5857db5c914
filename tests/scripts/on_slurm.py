"""Studies on a real SLURM, against local runs. slurm.sh starts the cluster, and this in an empty folder."""

import copy
import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from studies import OPTICS, ROOT, Workbench, published, speckle

# This cluster has no accounting database, so the executor must ask squeue.
POLLING = [
    *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"),
    *("--seconds-between-status-checks", "2"),
]
SUBMIT = ["--", "--profile", "slurm", *POLLING]
FRINGEBENCH = [sys.executable, "-m", "fringebench"]
SNAKEFILE = re.search(r"```python\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.DOTALL)[1]
AGGREGATIONS = {"tables": 1, "figures": 1, "report": 1}
STUDY = {
    "holograms": {"dice": {"path": "dice.npy", **OPTICS, "distances": 0.004}},
    "codecs": {"jpeg2000": {}},
    "bitrates": [1, 2],
    "planes": ["hologram"],
    "viewpoints": ["centre", "left"],
    "keep_views": "previews",
}


class Submission(NamedTuple):
    number: str
    rule: str  # or the group's name
    state: str
    partition: str
    cores: str
    memory: str
    limit: str


seen = set()


def submitted():
    """The submissions since the last call."""
    query = ["squeue", "--noheader", "--states=all", "--format=%i|%k|%T|%P|%C|%m|%l"]
    rows = [Submission(*line.split("|")) for line in subprocess.check_output(query, text=True).splitlines()]
    new = [row for row in rows if row.number not in seen]
    seen.update(row.number for row in new)
    assert {row.state for row in new} <= {"COMPLETED"}, new
    rules = (row.rule.removeprefix("rule_").partition("_wildcards_")[0] for row in new)
    return [row._replace(rule=rule) for row, rule in zip(new, rules, strict=True)]


def kinds(submissions):
    return Counter("views" if row.rule.startswith("views") else row.rule for row in submissions)


def workbench(name, study):
    folder = Path(name).absolute()
    folder.mkdir()
    np.save(folder / "dice.npy", speckle())
    return Workbench(folder, copy.deepcopy(study))


def records(bench, rule):
    """A record holds its job's timings, so a job that runs again changes it."""
    return {path: path.read_bytes() for path in (bench.results / "work/records" / rule).rglob("*.json")}


def assert_same(results, expected):
    found, wanted = published(results), published(expected)
    assert any(name.startswith("tables/") for name in wanted)
    assert [name for name in found | wanted if found.get(name) != wanted.get(name)] == []
    assert not list(results.glob("work/decoded/**/*.npy"))


def passed(what):
    print(f"ok: {what}", flush=True)


def small_study():
    bench, local = workbench("on cluster", STUDY), workbench("local", STUDY)
    # Below a file, so that not even root can write there.
    bench.environment = {"HOME": str(bench.folder / "dice.npy/home"), "XDG_CACHE_HOME": ""}

    refused = bench.run(*SUBMIT, "--default-resources", "slurm_partition=mian", status=2)
    assert "no partition `mian`" in refused.stderr and "all, main" in refused.stderr, refused.stderr
    assert not submitted()
    passed("a wrong partition is refused")

    bench.run(*SUBMIT, "--default-resources", "slurm_partition=all")
    local.run()
    assert_same(bench.results, local.results)
    first = submitted()
    assert kinds(first) == {"encode": 2, "reference_view": 2, "views": 2, **AGGREGATIONS}, first
    assert {(row.partition, row.cores) for row in first} == {("all", "1")}, first
    passed(
        f"the results equal a local run's; a group asks for {next(r for r in first if 'views' in r.rule)[4:]}"
    )

    assert json.loads(bench.run("--json", *SUBMIT).stdout)["jobs"] == {}
    assert not submitted()
    passed("a second run does nothing")

    scored = records(bench, "score_view")
    for each in (bench, local):
        each.study["viewpoints"].append("top")
    plain = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--configfile", bench.file]
    done = subprocess.run(
        [*plain, "--profile", ROOT / "profiles/slurm", *POLLING],
        cwd=bench.folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert kinds(submitted()) == {"reference_view": 1, "views": 2, **AGGREGATIONS}
    now = records(bench, "score_view")
    assert scored.items() < now.items() and len(now) == 6
    local.run()
    assert_same(bench.results, local.results)
    passed("plain snakemake scores a new viewpoint, and only that")

    (bench.folder / "Snakefile").write_text(SNAKEFILE.replace("    run:", '    group: "views"\n    run:', 1))
    extended = [sys.executable, "-m", "snakemake", "--profile", ROOT / "profiles/slurm", *POLLING]
    for expected in ({"views": 2, "best": 1}, {}):
        done = subprocess.run(extended, cwd=bench.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert kinds(submitted()) == expected
    assert records(bench, "score_view") == now
    assert len(list(bench.results.glob("mine/power/**/*.txt"))) == 2
    passed("a user's rules run once, and share the decode's submission")

    copied = Workbench(Path("copied").absolute(), copy.deepcopy(bench.study))
    shutil.copytree(bench.folder, copied.folder)
    tomorrow = time.time() + 86400
    for path in copied.folder.rglob("*"):
        os.utime(path, (tomorrow, tomorrow))
    copied.study["codecs"] = {"renamed": {"type": "jpeg2000"}}
    copied.run(*SUBMIT)
    assert kinds(submitted()) == AGGREGATIONS
    rows, before = copied.table("rate_distortion"), local.table("rate_distortion")
    assert [(row["codec"], row["psnr"]) for row in rows] == [("renamed", row["psnr"]) for row in before]
    passed("a copy dated in the future, with a codec renamed, only gathers its results again")

    subprocess.run([*FRINGEBENCH, "pack", bench.results, "anchors.zip"], check=True, capture_output=True)
    wider = bench.study | {"bitrates": [1, 2, 4], "keep_views": "all"}
    reusing, reusing_here = workbench("reusing", wider), workbench("reusing here", wider)
    reusing.run("--reuse", Path("anchors.zip").absolute(), *SUBMIT)
    counts = kinds(submitted())
    assert (counts["encode"], counts["views"]) == (1, 1), counts
    rows = reusing.table("rate_distortion")
    assert [row["origin"] for row in rows] == ["reused", "reused", "measured"]
    assert [row["psnr"] for row in rows[:2]] == [row["psnr"] for row in before]
    assert len(list(reusing.results.glob("views/dice/jpeg2000/hologram/4/*/*.png"))) == 3
    reusing_here.run("--reuse", Path("anchors.zip").absolute())
    assert_same(reusing.results, reusing_here.results)
    passed("a pack is reused, and the new point keeps its full views")


def given_study(study, *extra):
    subprocess.run([*FRINGEBENCH, "run", study, "--results", "on cluster", *SUBMIT, *extra], check=True)
    subprocess.run([*FRINGEBENCH, "run", study, "--results", "local"], check=True)
    assert_same(Path("on cluster"), Path("local"))
    passed(f"the results of {len(submitted())} submissions equal a local run's")


if __name__ == "__main__":
    given_study(*sys.argv[1:]) if sys.argv[1:] else small_study()
