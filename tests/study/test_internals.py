"""What run/internals.py assumes of Snakemake, tried on a toy workflow. A failure names the assumption."""

import functools
import inspect
import os
import re
import signal
import sys
import threading
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pytest
from studies import ROOT

from fringebench.jobs.layout import Output
from fringebench.run import internals
from fringebench.run.failures import Failures

SNAKEFILE = """
rule all:
    input: "old/x", "new/x", "users/x"
rule decode:
    output: decoded=temp("decoded/{name}"), record="record/{name}"
    group: "views"
    shell: "touch {output}"
rule old:
    input: rules.decode.output.decoded
    output: "old/{name}"
    group: "views"
    shell: "touch {output}"
rule new:
    input: rules.decode.output.decoded, "given"
    output: "new/{name}"
    log: "logs/{name}"
    threads: 2
    shell: "cat given > {output}; test ! -e broken || (echo 'it broke' > {log}; false)"
rule users:
    input: rules.decode.output.decoded
    output: "users/{name}"
    shell: "touch {output}"

import toy
toy.loaded(workflow, rules)
"""


def assumes(assumption):
    def decorate(test):
        @functools.wraps(test)
        def told(*arguments, **keywords):
            try:
                test(*arguments, **keywords)
            except Exception as error:
                raise AssertionError(
                    f"run/internals.py assumes that {assumption}. "
                    f"With Snakemake {version('snakemake')} that no longer holds."
                ) from error

        return told

    return decorate


class Toy:
    """Stands in for run/binding.py, and for the stamps. Every rule but `users` and `all` is ours."""

    def __init__(self, folder):
        self.folder, self.stamped = folder, set()

    def run(self, *arguments, pending=("decode", "old", "new"), prepare=None, succeeds=True):
        self.pending, self.prepare = pending, prepare
        self.events, self.progress, self.errors, self.failures = [], [], [], Failures()
        os.chdir(self.folder)
        command = [*arguments, "--cores", "2", "--scheduler", "greedy", "--workflow-profile", "none"]
        listener = internals.Listener(
            lambda *p: self.progress.append(p), self.failures, self.errors.append, len
        )
        with listener.listening():
            assert internals.run_command_line(*internals.parse_command_line(command)) == succeeds, self.errors

    def loaded(self, workflow, rules):
        self.raw, self.workflow = workflow, internals.Workflow(workflow)
        self.outputs = {
            name: self.workflow.outputs_of(rules, name) for name in ("decode", "old", "new", "lost")
        }
        if self.prepare:
            self.prepare(self.workflow)
        self.workflow.around_graph(
            self.before,
            lambda rule, _: rule in self.pending,
            self.after,
            lambda: self.events.append("end"),
            self,
        )

    def before(self, forced, targets):
        self.events.append((forced, targets))
        return self.folder / "results"

    def after(self, chosen):
        self.chosen, self.rules = chosen, {job.rule.name for job in self.raw.dag.needrun_jobs()} - {"all"}
        self.events.append("chosen")

    def source(self, rule, wildcards):
        return rule

    def is_current(self, output, sources):
        return output in self.stamped

    def write(self, output, sources):
        self.stamped.add(output)

    def file(self, name):
        return self.folder / "results" / name


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    toy = Toy(tmp_path)
    toy.file("").mkdir()
    toy.file("given").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "toy", toy)
    monkeypatch.setattr(internals.Workflow, "spellings", None)
    handler = signal.getsignal(signal.SIGTERM)
    yield toy
    signal.signal(signal.SIGTERM, handler)


def test_no_other_file_imports_more_of_snakemake_than_its_error():
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "workflow").rglob("*.smk"), ROOT / "Snakefile"]
    imports = {
        line.strip()
        for file in files
        if file.name != "internals.py"
        for line in re.findall(
            r"^ *(?:from|import) snakemake.*", file.read_text(encoding="utf-8"), re.MULTILINE
        )
    }
    assert imports == {"from snakemake.exceptions import WorkflowError"}


@assumes("a Snakefile can read the command line's settings from `workflow`")
def test_settings(toy):
    (toy.folder / "study.yaml").write_text("a: 1")
    toy.run("--dry-run", "--configfile", "study.yaml", "--config", "key=2", "--directory", str(toy.folder))
    workflow = toy.workflow
    assert (workflow.is_dry_run, workflow.has_own_directory, workflow.is_submitted_job) == (True, True, False)
    assert (workflow.config_files, workflow.config_keys) == ([toy.folder / "study.yaml"], {"key"})


@assumes("`rules.NAME.output` keeps its names, wildcards and `temp` flags, and an unknown rule raises")
def test_outputs(toy):
    toy.run("--dry-run")
    assert toy.outputs["decode"] == {
        "decoded": Output("decoded/{name}", True),
        "record": Output("record/{name}"),
    }
    assert toy.outputs["lost"] == {}


@assumes(
    "`workflow.execute` and `_build_dag` can be wrapped, and the graph is built in the folder chosen there"
)
def test_the_hooks(toy):
    toy.run("new/x", "--forcerun", "decode")
    assert toy.events == [({"decode"}, {"new/x", "decode"}), "chosen", "end"]
    assert sorted(toy.chosen) == [("decode", {"name": "x"}, 1), ("new", {"name": "x"}, 2)]
    assert toy.file("new/x").exists()


@assumes("`workflow.global_resources` can still be given limits while the Snakefile is read")
def test_limits(toy):
    def limit(workflow):
        workflow.limit_memory(lambda: 1234)
        workflow.limit_gpus(1)

    toy.run("--set-resources", "new:mem_mb=9999", "new:gpu=3", prepare=limit)
    [job] = [job for job in toy.raw.dag.jobs if job.rule.name == "new"]
    assert (toy.workflow.memory_limit_mb, job.resources.mem_mb, job.resources.gpu) == (1234, 1234, 1)


@assumes("`dag.update_needrun` can be wrapped, and `dag._needrun` and `_n_until_ready` decide what runs")
def test_a_temporary_file_is_made_again_without_its_finished_readers(toy):
    toy.run()
    toy.file("new/x").unlink()
    before = [toy.file(name).stat().st_mtime_ns for name in ("old/x", "users/x")]
    toy.run(pending=["new"])
    assert toy.progress[-1] == (3, 3)
    assert toy.file("new/x").exists()
    assert [toy.file(name).stat().st_mtime_ns for name in ("old/x", "users/x")] == before


@assumes("`DAG.check_output_mtime` is its one check of dates after a job, and inputs can be made ancient")
def test_dates(toy):
    os.utime(toy.file("given"), (2**32, 2**32))
    toy.run()
    toy.file("given").write_text("changed")
    toy.run()
    assert toy.rules == set()


@assumes("`execution_settings.lock` turns its lock off, and `persistence.incomplete` finds interrupted jobs")
def test_a_kill_leaves_nothing_in_the_way(toy):
    toy.run()
    jobs = {job.rule.name: job for job in toy.raw.dag.jobs}
    toy.raw.persistence.started(jobs["new"])
    toy.file(".snakemake/locks").mkdir(exist_ok=True)
    toy.file(".snakemake/locks/0.output.lock").write_text("old/x\n")
    toy.file("old/x").unlink()
    toy.run(pending=["old"])
    assert toy.rules == {"decode", "old"}
    toy.raw.persistence.started(jobs["users"])
    toy.run(pending=[], succeeds=False)
    assert "incomplete" in toy.errors[0]


@assumes("`dag.finish` sees every finished job, and a rule's `priority` can be set until the graph is built")
def test_a_users_job_is_stamped_and_goes_first(toy):
    toy.run()
    assert toy.stamped == {"users/x"}
    assert max(toy.raw.dag.jobs, key=toy.raw.dag.priority).rule.name == "users"
    toy.stamped.clear()
    toy.run("--dry-run", pending=[])
    assert (toy.rules, toy.stamped) == ({"decode", "users"}, set())


@assumes("`dag.rules_allowed_for_needrun` and `rerun_triggers` can be changed between two `update_needrun`s")
def test_an_edit_reruns_a_users_rule_and_not_ours(toy):
    toy.run()
    (toy.folder / "Snakefile").write_text(SNAKEFILE.replace("touch", "touch "))
    toy.run("--dry-run", pending=[])
    assert toy.rules == {"decode", "users"}


@assumes("it remembers jobs in .snakemake/metadata and .snakemake/incomplete")
def test_metadata(toy):
    toy.run()
    internals.share_metadata(toy.file(""), stage := toy.file("old"))
    assert any((stage / ".snakemake/metadata").iterdir())


@assumes("a resource keeps the command line's text as `raw`, and hands that to submitted jobs")
def test_resources(toy):
    toy.run("--dry-run", "--default-resources", "qos=all", "x=attempt*7", "--set-resources", "new:qos=1_0")
    given = {job.rule.name: job.resources.qos for job in toy.raw.dag.jobs}
    assert (given["old"], given["new"]) == ("all", "1_0")
    assert "qos='all'" in toy.raw.resource_settings._parsed_default_resources.args
    assert toy.workflow.default_resource("x", "new")({}, input=[], attempt=2, threads=1) == 14


@assumes("`rule.expand_resources` gives some of a job's resources before its inputs exist")
def test_places(toy, monkeypatch):
    toy.run("--dry-run", "--set-resources", "new:slurm_partition=wildcards.name")
    asked = []
    monkeypatch.setattr(internals.slurm, "check_place", lambda *place: asked.append(place))
    toy.raw.dag._finished.clear()
    monkeypatch.setattr("snakemake.jobs.Job.is_local", False)
    toy.workflow._check_places_of_jobs()
    assert asked == [({"slurm_partition": "x"}, "new x")]


@assumes("its logger's records tell of jobs, progress and errors, by the fields that `Listener` reads")
def test_events(toy):
    toy.file("broken").touch()
    toy.run("new/x", succeeds=False)
    assert toy.progress == [(0, 2), (1, 2)]
    assert toy.failures.all() == [("new x", "it broke", toy.file("logs/x"))]


@assumes("`GroupJob.log_error` gets the executor's message, and a group lists its jobs in the order they run")
def test_a_groups_failure(toy):
    toy.run("--dry-run", "old/x")
    [group] = set(toy.raw.dag._group.values())
    with internals.Listener(print, toy.failures, print, len).listening():
        group.log_error("SLURM status is: 'TIMEOUT'", aux_logs=["7.log"])
    [(name, cause, log)] = toy.failures.all()
    assert (name.split()[0], "out of time" in cause, log.name) == ("decode", True, "7.log")


@assumes("the SLURM executor submits in `run_job`, and words its failures as run/failures.py reads them")
def test_the_slurm_executor(need_module):
    need_module("snakemake_executor_plugin_slurm")
    import snakemake_executor_plugin_slurm as plugin

    source = inspect.getsource(plugin.Executor)
    for words in (
        "submit(self.run_job, job)",
        "The error message was '",
        "sbatch call:",
        "SLURM status is: '",
    ):
        assert words in source
    assert "Job submission failed with exception: " in source


@assumes("`SpawnedJobArgsFactory.get_shared_fs_usage_arg` tells the next Snakemake what is shared")
def test_what_is_shared(toy, monkeypatch):
    from snakemake.spawn_jobs import SpawnedJobArgsFactory as Factory
    from snakemake_interface_executor_plugins.settings import CommonSettings, SharedFSUsage

    monkeypatch.setattr(Factory, "get_shared_fs_usage_arg", Factory.get_shared_fs_usage_arg)
    toy.run("--dry-run")
    toy.raw.storage_settings.shared_fs_usage = SharedFSUsage.all() - {SharedFSUsage.SOURCE_CACHE}
    internals._hand_on_what_is_shared()
    step = CommonSettings(True, False, False, spawned_jobs_assume_shared_fs=True)
    arguments = toy.raw.spawned_job_args_factory.general_args(executor_common_settings=step)
    assert "input-output" in arguments
    assert "source-cache" not in arguments


@assumes(
    "a `script` is started by `sys.executable` as it is then, so a path with a space can go through PATH"
)
def test_the_interpreter(toy, monkeypatch):
    interpreter = toy.folder / "my python/marked"
    interpreter.parent.mkdir()
    interpreter.write_text('#!/bin/sh\ntouch "$(dirname "$0")/used" old/x\n')
    interpreter.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(interpreter))
    monkeypatch.setenv("PATH", os.environ["PATH"])
    (toy.folder / "job.py").touch()
    before, after = SNAKEFILE.split("rule old:")
    after = after.replace('shell: "touch {output}"', 'script: "job.py"', 1)
    (toy.folder / "Snakefile").write_text(f"{before}rule old:{after}")
    toy.run("old/x")
    assert interpreter.with_name("used").exists()


@assumes("`get_profile_dir` finds a profile by its name, and gives its folder and file")
def test_profiles(toy):
    Path("site").mkdir()
    Path("site/config.yaml").write_text("default-resources: {slurm_account: 0123}")
    assert (internals.has_profile("site"), internals.has_profile("lost")) == (True, False)
    assert internals._spellings(["--profile=site"]).text("slurm_account", 0o123) == "0123"


@assumes("the scheduler sets its timers in `_schedule_reevalutation`, and waits on `_open_jobs`")
def test_timers_do_not_pile_up(toy):
    toy.run()
    scheduler = toy.raw.scheduler
    assert "self._schedule_reevalutation(" in inspect.getsource(type(scheduler).schedule)
    assert "self._open_jobs.acquire()" in inspect.getsource(type(scheduler).schedule)
    idle = SimpleNamespace(_open_jobs=threading.Semaphore(0))
    for _ in range(2):
        for _ in range(5):
            type(scheduler)._schedule_reevalutation(idle, 0.2)
        assert idle._open_jobs.acquire(timeout=30)
        assert not idle._open_jobs.acquire(timeout=0.1)


@assumes("`PythonScript.get_preamble` writes all that comes before a script")
@pytest.mark.parametrize("is_ours", [True, False])
def test_only_a_users_script_imports_snakemake(toy, monkeypatch, is_ours):
    if is_ours:
        monkeypatch.setattr(internals, "SCRIPTS", toy.folder.resolve())
    (toy.folder / "job.py").write_text(
        "seen = 'snakemake' in sys.modules, snakemake.params.rate, list(snakemake.input['all'])\n"
        "open(snakemake.output['seen'], 'w').write(repr(seen))"
    )
    rule = "rule job:\n input: all=['given']\n output: seen='seen'\n params: rate=2\n script: 'job.py'\n"
    (toy.folder / "Snakefile").write_text(rule + SNAKEFILE)
    toy.run("seen")
    assert toy.file("seen").read_text() == repr((not is_ours, 2, ["given"]))
