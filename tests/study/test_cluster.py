"""Submitting to stand-ins for SLURM's programs. `make test-slurm` runs jobs on a real one."""

import json
import os
import shutil
import socket
import subprocess
import sys

import numpy as np
import pytest
from studies import OPTICS, ROOT, Workbench, speckle

from fringebench.jobs.folder import claim
from fringebench.run import slurm
from fringebench.run.failures import Failures
from fringebench.support.errors import FringebenchError

REFUSAL = "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy"
PROGRAMS = {
    # It notes its arguments, one to a line, and refuses.
    "sbatch": f'printf "%s\\n" "$@" >> "$(dirname "$0")/calls"; echo "{REFUSAL}" >&2; exit 1',
    "sacctmgr": "printf '   2024_017\\n   Optics\\n   4711\\n'",
    "sinfo": "printf 'main*\\nall\\n2024-17\\n'",
    **dict.fromkeys(("sshare", "sacct", "squeue", "scontrol", "scancel"), "exit 1"),
}
STUDY = {
    "holograms": {"dice": {"path": "dice.npy", **OPTICS, "distances": 0.004}},
    "codecs": {"jpeg2000": {}},
    "bitrates": [2],
    "planes": "hologram",
    "viewpoints": ["centre", "left"],
}
HASTE = ("--retries", "0", "--slurm-init-seconds-before-status-checks", "1")
SUBMIT = ("--", "--profile", "slurm", *HASTE)


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, script in PROGRAMS.items():
            self.replace(name, script)

    def replace(self, name, script):
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)

    @property
    def calls(self):
        calls = self.folder / "calls"
        return calls.read_text().splitlines() if calls.exists() else []

    def given(self, flag):
        return [self.calls[index + 1] for index, word in enumerate(self.calls) if word == flag]


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    cluster = Cluster(tmp_path / "bin")
    monkeypatch.setenv("PATH", f"{cluster.folder}{os.pathsep}{os.environ['PATH']}")
    slurm._accounts.cache_clear()
    slurm._partitions.cache_clear()
    return cluster


@pytest.fixture(scope="module")
def finished(tmp_path_factory, need_module):
    need_module("snakemake_executor_plugin_slurm")
    bench = Workbench(tmp_path_factory.mktemp("finished"), STUDY)
    np.save(bench.folder / "dice.npy", speckle())
    # Below a file, so that not even root can write there.
    bench.environment = {"HOME": str(bench.folder / "dice.npy/home"), "XDG_CACHE_HOME": ""}
    bench.run()
    return bench


@pytest.fixture
def bench(finished, tmp_path):
    """A study whose only submission is a group: a decode, and its two views."""
    shutil.copytree(finished.folder, tmp_path / "study")
    shutil.rmtree(tmp_path / "study/results/work/records/score_view")
    return Workbench(tmp_path / "study", json.loads(json.dumps(STUDY)))


@pytest.mark.slow
def test_a_study_runs_without_a_home(finished):
    assert [row["status"] for row in finished.table("rate_distortion")] == ["ok"]


@pytest.mark.slow
def test_a_wrong_account_is_refused_and_the_report_stays(bench, cluster):
    refused = bench.run(*SUBMIT, "--default-resources", "slurm_account=optic", status=2)
    assert "no SLURM account `optic`. Set slurm_account to one of: 2024_017, 4711, Optics." in refused.stderr
    assert cluster.calls == []
    assert (bench.results / "report.html").exists()


@pytest.mark.slow
def test_a_codecs_wrong_partition_is_refused(bench, cluster):
    bench.study["codecs"]["hevc"] = {"resources": {"partition": "gpu"}}
    refused = bench.run(*SUBMIT, "--default-resources", "slurm_partition=all", status=2)
    assert "no partition `gpu`, which " in refused.stderr
    assert "dice/hevc/hologram/2 asks for" in refused.stderr
    assert cluster.calls == []


@pytest.mark.slow
def test_a_group_asks_for_what_it_needs_by_the_names_given_and_sbatch_is_quoted(bench, cluster):
    for log in bench.results.glob("logs/*/dice/**/*.log"):
        log.write_text("an older run's last line\n")
    names = ("--default-resources", "slurm_account=2024_017", "slurm_partition=all")
    stopped = bench.run(*SUBMIT, *names, status=1).stderr
    assert [line for line in stopped.splitlines() if line.startswith("Error")] == [
        "Error: decode dice/jpeg2000/hologram/2 and the jobs submitted with it failed: "
        f"it could not be submitted: {REFUSAL}"
    ]
    assert (cluster.given("-A"), cluster.given("-p")) == (["2024_017"], ["all"])
    assert "--cpus-per-task=1" in cluster.calls


@pytest.mark.slow
def test_plain_snakemake_keeps_a_profiles_names_and_shows_why_a_group_was_refused(bench, cluster):
    (bench.folder / "site").mkdir()
    (bench.folder / "site/config.yaml").write_text(
        "executor: slurm\njobs: 2\ndefault-resources: {slurm_account: 2024_017, slurm_partition: 2024-17}\n"
    )
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--configfile", bench.file]
    stopped = subprocess.run(
        [*command, "--profile", "site", *HASTE], cwd=bench.folder, capture_output=True, text=True, timeout=600
    )
    assert REFUSAL in stopped.stderr
    assert (cluster.given("-A"), cluster.given("-p")) == (["2024_017"], ["2024-17"])


@pytest.mark.slow
def test_a_group_that_the_executor_cannot_submit_ends_the_run(bench, cluster):
    cluster.replace("sacctmgr", "echo 'slurmdbd is down' >&2; exit 1")
    stopped = bench.run(*SUBMIT, "--default-resources", "slurm_account=4711", status=1).stderr
    assert "could not be submitted" in stopped
    assert "slurmdbd is down" in stopped
    assert "Traceback" not in stopped


@pytest.mark.parametrize(
    ("place", "complaint"),
    [
        ({"slurm_account": "optics", "slurm_partition": "main,all"}, None),
        ({"slurm_account": "Optics,2024017"}, "no SLURM account `2024017`"),
        (
            {"slurm_partition": "main,gpu"},
            "no partition `gpu`. Set slurm_partition to one of: 2024-17, all, main",
        ),
        ({"slurm_partition": "gpu", "clusters": "other"}, None),
    ],
)
def test_accounts_and_partitions_are_looked_up(cluster, place, complaint):
    try:
        slurm.check_place(place)
    except FringebenchError as error:
        assert complaint and complaint in str(error)
    else:
        assert complaint is None


def test_a_cluster_that_lists_nothing_refuses_nothing_and_a_machine_without_one_is_told(cluster, monkeypatch):
    for name in ("sacctmgr", "sinfo"):
        cluster.replace(name, "exit 1")
    slurm.check_place({"slurm_account": "any", "slurm_partition": "any"})
    (cluster.folder / "sbatch").unlink()
    monkeypatch.setenv("PATH", str(cluster.folder))
    with pytest.raises(FringebenchError, match="login node"):
        slurm.check_place({})


@pytest.mark.parametrize("text", ["2024_017", "0123", "4711", "all", "2024-17", "1.10", "on", "0x1F"])
def test_a_name_stays_as_written_whatever_snakemake_makes_of_it(tmp_path, text):
    from fringebench.run.internals import Workflow, parse_command_line

    (tmp_path / "config.yaml").write_text(
        f"default-resources: {{qos: {text}}}\nset-resources:\n  encode: {{slurm_partition: {text}}}\n"
    )
    typed = ["--default-resources", f"qos={text}", "--set-resources", f"encode:slurm_partition={text}"]
    for arguments in (typed, ["--profile", str(tmp_path)]):
        _, options = parse_command_line([*arguments, "--workflow-profile", "none"])
        read = {"qos": options.default_resources, "slurm_partition": options.set_resources["encode"]}
        assert [Workflow.spellings.text(name, given[name].raw) for name, given in read.items()] == [text] * 2


def test_quoted_names_and_expressions_are_left_to_snakemake(monkeypatch):
    monkeypatch.setenv("PROJECT", "2024_017")
    spellings = slurm.Spellings([], [])
    assert spellings.text("slurm_account", "$PROJECT") == "2024_017"
    for value in ("'all'", "'long' if attempt > 1 else 'short'", "wildcards.codec"):
        assert spellings.text("slurm_partition", value) is None


def causes(failures):
    return [(failure.job, failure.cause) for failure in failures.all()]


def test_a_failure_shows_what_the_job_logged_in_this_run_only(tmp_path):
    logs, failures = [tmp_path / "decode.log", tmp_path / "views.log"], Failures()
    for number, log in enumerate(logs):
        log.write_text("an older run's last line\n")
        failures.started(number, log.stem, log)
    failed = "SLURM-job '7' failed, SLURM status is: 'FAILED'. "
    failures.failed([0, 1], failed, tmp_path / "7.log")
    assert "before it logged" in causes(failures)[0][1]
    logs[0].write_text("Traceback\nMemoryError\n")
    failures.failed([0, 1], failed, None)
    assert causes(failures) == [("decode", "MemoryError")]
    failures.failed([0, 1], failed.replace("'FAILED", "'TIMEOUT"), None)
    assert "ran out of time" in causes(failures)[0][1]
    for _ in range(2):
        failures.failed(
            [0, 1], "SLURM sbatch failed. The error message was 'too long'.\n  sbatch call:\n", None
        )
        assert causes(failures)[0][1].endswith("MINUTES. Its retry could not be submitted: too long")
    failures.finished(1)
    assert causes(failures) == []


def test_the_lock_is_one_that_other_nodes_see_and_names_its_holder(tmp_path):
    # On Linux the two kinds of lock do not see each other, so this one is refused by lockf alone.
    probe = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    second = (
        "import pathlib, sys; from fringebench.jobs.folder import claim; claim(pathlib.Path(sys.argv[1]))"
    )

    def attempt(code, path):
        return subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True).stderr

    held = claim(tmp_path)
    assert "BlockingIOError" in attempt(probe, tmp_path / "work/lock")
    assert f"process {os.getpid()} on {socket.gethostname()}" in attempt(second, tmp_path)
    os.close(held)
    assert attempt(second, tmp_path) == ""
