"""All that touches Snakemake beyond its documented interfaces. tests/study/test_internals.py checks each use.

Snakemake has no hook between reading the rules and building its graph, where the results folder must be put
in order, no way to make a file again without rerunning all its readers, and no setting
that turns its check of dates off.
"""

import contextlib
import functools
import itertools
import logging
import os
import pickle
import shlex
import sys
import threading
from collections.abc import Awaitable, Callable, Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from snakemake.exceptions import WorkflowError
from snakemake.io import AnnotatedString, is_flagged
from snakemake.logging import DefaultFormatter, logger
from snakemake.resources import Resource
from snakemake.settings.enums import RerunTrigger
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.settings import ExecMode
from snakemake_interface_executor_plugins.utils import format_cli_arg
from snakemake_interface_logger_plugins.common import LogEvent

from fringebench.jobs.layout import Output
from fringebench.run import slurm
from fringebench.run.failures import Failures
from fringebench.run.installation import SCRIPTS
from fringebench.support.errors import FringebenchError

if TYPE_CHECKING:
    from fringebench.run.stamps import Stamps

_BEFORE_ALL_OF_OURS = 10**6  # a priority


class Chosen(NamedTuple):
    """A job that Snakemake is about to run."""

    rule: str
    wildcards: dict[str, str]
    threads: int


class Workflow:
    """Snakemake's `workflow`, as far as we need it."""

    spellings: ClassVar[slurm.Spellings | None] = None  # of a command line that is not this process's own

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._names: dict[Any, str] = {}  # our name for each of our rules; a user's `use rule` may rename it
        self._spellings = self.spellings or _spellings([] if self.is_submitted_job else sys.argv[1:])
        _make_interpreter_path_safe()
        if self.is_submitted_job:
            _hand_on_what_is_shared()
        from snakemake.dag import DAG  # which can be imported only after the rest of Snakemake

        # Snakemake fails a job whose input is dated in the future, as after a copy from another time zone.
        DAG.check_output_mtime = _check_no_dates
        _keep_one_timer()
        _start_our_scripts_quickly()

    def wraps(self, workflow: Any) -> bool:
        return workflow is self._workflow

    @property
    def is_submitted_job(self) -> bool:
        return self._workflow.exec_mode != ExecMode.DEFAULT

    @property
    def is_dry_run(self) -> bool:
        return bool(self._workflow.output_settings.dryrun)

    @property
    def has_own_directory(self) -> bool:
        """Whether `--directory` was given."""
        return bool(self._workflow.overwrite_workdir)

    @property
    def config_files(self) -> list[Path]:
        return list(map(Path, self._workflow.overwrite_configfiles or ()))

    @property
    def config_keys(self) -> set[str]:
        """Those given with `--config`."""
        return set(self._workflow.config_settings.config)

    def limit_memory(self, megabytes: Callable[[], int]) -> None:
        """On one machine, make this the default of `--resources mem_mb`."""
        workflow = self._workflow
        if workflow.resource_settings.nodes is None and "mem_mb" not in workflow.global_resources:
            workflow.global_resources["mem_mb"] = megabytes()

    def limit_gpus(self, count: int) -> None:
        """On one machine, make this the default of `--resources gpu`. `gpus`, a study's word, sets it too."""
        limits = self._workflow.global_resources
        if "gpu" not in limits and "gpus" in limits:
            limits["gpu"] = limits.get("gpus").value
        elif "gpu" not in limits and self._workflow.resource_settings.nodes is None:
            limits["gpu"] = count

    def default_resource(self, name: str, rule: str) -> Callable[..., Any]:
        """What `--default-resources` gives a job, or None. A rule that names the resource would lose that."""

        def value(wildcards: Any, **job: Any) -> Any:
            default = self._workflow.resource_settings._parsed_default_resources.get(name)
            return default.evaluate(wildcards, **job, rulename=rule, async_run=self._workflow.async_run).value

        return value

    @property
    def memory_limit_mb(self) -> int | None:
        """None on a cluster."""
        return self._workflow.global_resources.get("mem_mb").value if self._workflow.local_exec else None

    def outputs_of(self, rules: Any, name: str) -> dict[str, Output]:
        """The named outputs of one of our rules; none if the workflow lacks it."""
        try:
            proxy = getattr(rules, name)
        except Exception:  # a WorkflowError, where getattr's default expects an AttributeError
            return {}
        self._names[proxy.rule] = name
        flagged = dict(proxy.rule.output.items())
        return {
            key: Output(str(pattern), bool(is_flagged(flagged[key], "temp")))
            for key, pattern in proxy.output.items()
            if isinstance(pattern, str)
        }

    def around_graph(
        self,
        before: Callable[[set[str], set[str]], Path],
        is_pending: Callable[[str, dict[str, str]], bool],
        after: Callable[[list[Chosen]], None],
        succeeded: Callable[[], None],
        stamps: "Stamps",
    ) -> None:
        """For a run or a dry run, take part in Snakemake's choice of the jobs to run.

        `before` gets the rules that the user forces and the files that they ask for, and returns the folder
        to work in. `after` gets the jobs that are chosen. `succeeded` is `onsuccess`, which a module lacks.
        """
        workflow = self._workflow
        execute, build_dag = workflow.execute, workflow._build_dag
        on_slurm = False

        def build_and_tell() -> None:
            self._spare_finished_jobs(is_pending, _UsersJobs(workflow, self._names, stamps))
            build_dag()
            if on_slurm:
                self._check_places_of_jobs()
            ours = (job for job in workflow.dag.needrun_jobs() if job.rule in self._names)
            after([self._chosen(job) for job in ours])

        def prepare_and_execute(*arguments: Any, **keywords: Any) -> Any:
            nonlocal on_slurm
            executor = keywords["executor_plugin"]
            self._keep_names_as_text()
            if on_slurm := executor.name == "slurm":
                _report_failed_submissions(executor.executor)
                self._check_default_place()
            _report_why_groups_fail()
            settings = workflow.dag_settings
            forced = {
                n for rule, n in self._names.items() if settings.forceall or rule.name in settings.forcerun
            }
            os.chdir(
                before(forced, {os.path.normpath(path) for path in (*settings.targets, *settings.forcerun)})
            )
            # Our own lock ends with the process, so a kill needs no `--unlock`.
            workflow.execution_settings.lock = False
            workflow._build_dag = build_and_tell
            outcome = execute(*arguments, **keywords)
            if not self.is_dry_run and outcome is not False:
                succeeded()
            return outcome

        workflow.execute = prepare_and_execute

    def _keep_names_as_text(self) -> None:
        """Snakemake would take the partition `all` for Python's function, and an account for a number."""
        settings = self._workflow.resource_settings
        given = [settings._parsed_default_resources, *settings._parsed_overwrite_resources.values()]
        for resources in (*given, *(rule.resources for rule in self._workflow.rules)):
            for name in resources.keys() & slurm.NAMES:
                raw = resources[name].raw  # None for a rule's function
                if raw is not None and (text := self._spellings.text(name, raw)) is not None:
                    # A submitted job is handed `raw`, and reads it as Python again.
                    resources[name] = Resource(name, text, raw=repr(text))

    def _check_default_place(self) -> None:
        """This much is known before the graph is, so a slip here leaves the results as they were."""
        defaults = self._workflow.resource_settings._parsed_default_resources
        named = {name: defaults[name] for name in defaults.keys() & slurm.PLACE}
        _check_place({name: str(given.value) for name, given in named.items() if not given.is_evaluable()})

    def _check_places_of_jobs(self) -> None:
        for job in self._workflow.dag.needrun_jobs():
            if (names := job.rule.resources.keys() & slurm.PLACE) and not job.is_local:
                others = job.rule.resources.keys() - names - {"_cores"}
                resources = job.rule.expand_resources(job.wildcards, job.input, job.attempt, others)
                place = {name: str(value) for name in names if (value := resources.get(name))}
                _check_place(place, f"{job.rule.name} {'/'.join(job.wildcards)}".strip())

    def _spare_finished_jobs(
        self, is_pending: Callable[[str, dict[str, str]], bool], users: "_UsersJobs"
    ) -> None:
        """Snakemake reruns every reader of a file that is newer, or made again, such as a decoded hologram.

        A finished job of ours runs again only if a job that runs needs a file of it that is not there.
        """
        dag = self._workflow.dag
        update_needrun = dag.update_needrun
        # The other triggers go by paths and by the dates of scripts, so a reinstall would redo all.
        self._workflow.dag_settings.rerun_triggers = frozenset({RerunTrigger.MTIME})

        async def is_wanted(job: Any) -> bool:
            """For its own sake. Snakemake does not look at the targets below a job that it has chosen."""
            reason, ours = dag.reason(job), job.rule in self._names
            if job in dag.targetjobs:
                asked = [f for f in job.output if f in dag.targetfiles or job.rule in dag.targetrules]
                reason.missing_output.update([file async for file in job.missing_output(asked)])
                if not set(asked).isdisjoint(reason.missing_output):
                    return True
                if not job.output and not all([await file.exists() for file in job.input]):
                    reason.nooutput = True
                    return True
            if ours:
                pending = job in dag._needrun and is_pending(self._names[job.rule], job.wildcards_dict)
                return bool(reason.forced or pending)
            return job in dag._needrun and not reason.derived

        async def update_and_spare(*arguments: Any, **keywords: Any) -> None:
            for job in dag.jobs:
                for file in job.input if job.rule in self._names else ():
                    _make_ancient(file)
            waiting = await users.outdated(lambda: update_needrun(*arguments, **keywords))
            await update_needrun(*arguments, **keywords)
            needed = set()
            waiting += [job for job in dag.jobs if not dag.finished(job) and await is_wanted(job)]
            while waiting:
                if (job := waiting.pop()) in needed or dag.finished(job):
                    continue
                needed.add(job)
                for earlier, files in dag._dependencies[job].items():
                    if missing := [file async for file in earlier.missing_output(files)]:
                        dag.reason(earlier).missing_output.update(missing)
                        waiting.append(earlier)
                for later, files in dag.depending[job].items():
                    if later.rule not in self._names and (
                        dag.reason(job).forced or not all(file.is_ancient for file in files)
                    ):
                        dag.reason(later).updated_input_run.update(files)
                        waiting.append(later)
            for job in dag._needrun - needed:
                dag.reason(job).clear()
            dag._needrun.clear()
            dag._needrun.update(needed)
            dag._n_until_ready.clear()
            for job in needed:
                dag._n_until_ready[job] = len(needed.intersection(dag._dependencies[job]))
            dag._checkpoint_jobs.update(job for job in needed if job.is_checkpoint)
            dag._len = len(dag._finished | needed)

        dag.update_needrun = update_and_spare

    def _chosen(self, job: Any) -> Chosen:
        return Chosen(self._names[job.rule], job.wildcards_dict, job.threads)


class _UsersJobs:
    """The jobs of the rules that a user adds to ours. Snakemake or their stamps make them run again."""

    def __init__(self, workflow: Any, ours: dict[Any, str], stamps: "Stamps") -> None:
        self._workflow, self._dag, self._ours, self._stamps = workflow, workflow.dag, ours, stamps
        self._rules = {rule.name for rule in workflow.rules if rule not in ours and rule.output}
        self._triggers = workflow.dag_settings.rerun_triggers
        self._sources: dict[Any, dict[Any, Any]] = {}  # by job: the files that it reads from each of ours
        incomplete, finish = workflow.persistence.incomplete, self._dag.finish

        async def incomplete_unless_ours(job: Any) -> Any:
            # A job of ours that has its record is complete, so a kill needs no `--rerun-incomplete`.
            return [] if job.rule in ours else await incomplete(job)

        async def stamp_and_finish(job: Any, *arguments: Any, **keywords: Any) -> Any:
            for member in job if job.is_group() else [job]:
                if self._sources.get(member) and not workflow.dryrun:
                    stamps.write(str(member.output[0]), self._sources[member])
            return await finish(job, *arguments, **keywords)

        workflow.persistence.incomplete, self._dag.finish = incomplete_unless_ours, stamp_and_finish

    async def outdated(self, update_needrun: Callable[[], Awaitable[None]]) -> list[Any]:
        """Those that must run for their own sake. Snakemake judges them alone, by all its triggers."""
        dag, settings = self._dag, self._workflow.dag_settings
        jobs = [job for job in dag.jobs if job.rule.name in self._rules and not dag.finished(job)]
        if not jobs:
            return []
        for job in jobs:
            if job not in self._sources:
                self._find_sources(job)
        before = dag.rules_allowed_for_needrun, settings.rerun_triggers
        dag.rules_allowed_for_needrun, settings.rerun_triggers = self._rules, self._triggers
        await update_needrun()
        dag.rules_allowed_for_needrun, settings.rerun_triggers = before
        for job in dag._needrun:
            if dag.reason(job).derived:
                dag.reason(job).clear()
        for job in jobs:
            if (sources := self._sources[job]) and not self._stamps.is_current(str(job.output[0]), sources):
                dag.reason(job).updated_input_run.update(*sources.values())
                dag.reason(job).derived = False
        return [job for job in jobs if dag.reason(job)]

    def _find_sources(self, job: Any) -> None:
        self._sources[job] = {}
        for earlier, files in self._dag._dependencies[job].items():
            if earlier.rule not in self._ours:
                continue
            # Or else every hologram would be decoded, and lie on the disk, before the first is used up.
            if not job.rule.priority and any(is_flagged(f, "temp") for f in earlier.output if f in files):
                job.rule.priority = _BEFORE_ALL_OF_OURS
            source = self._stamps.source(self._ours[earlier.rule], earlier.wildcards_dict)
            if source and not all(file.is_ancient for file in files):
                self._sources[job][source] = files
                for file in files:
                    _make_ancient(file)


def share_metadata(results: Path, stage: Path) -> None:
    """Let a dry run in `stage` see what Snakemake remembers of the jobs of a user's rules."""
    kept = [Path(".snakemake", name) for name in ("metadata", "incomplete")]
    if all((results / folder).is_dir() for folder in kept):
        (stage / ".snakemake").mkdir(exist_ok=True)
        for folder in kept:
            (stage / folder).symlink_to(results / folder)


def _check_place(place: dict[str, str], job: str = "") -> None:
    try:
        slurm.check_place(place, job)
    except FringebenchError as error:
        raise WorkflowError(str(error)) from None


@functools.cache
def _report_failed_submissions(executor: Any) -> None:
    """The SLURM executor's handler of errors itself fails on a group, and the run then waits for good."""
    run_job = executor.run_job

    def run_or_report(self: Any, job: Any) -> None:
        try:
            run_job(self, job)
        except Exception as error:
            cause = f"Job submission failed with exception: {error.__context__ or error}"
            self.report_job_error(SubmittedJobInfo(job), msg=cause)

    executor.run_job = run_or_report


@functools.cache
def _report_why_groups_fail() -> None:
    """Snakemake drops the executor's message about a group, and with it sbatch's."""
    from snakemake.jobs import GroupJob

    log_error = GroupJob.log_error

    def log_with_cause(self: Any, msg: str | None = None, aux_logs: Any = None, **keywords: Any) -> None:
        log_error(self, msg, aux_logs, **keywords)
        members = [job.jobid for job in self]  # in the order that they run
        logger.error(msg or "", extra={"group_members": members, "cluster_logs": aux_logs or []})

    GroupJob.log_error = log_with_cause


@functools.cache
def _keep_one_timer() -> None:
    """Each round of the scheduler sets a timer for another, so every finished job adds a round a second."""
    from snakemake.scheduling.job_scheduler import JobScheduler

    def wake_later(self: Any, delay: float) -> None:
        waiting = vars(self).setdefault("_fringebench_delays", set())

        def wake() -> None:
            waiting.remove(delay)  # first, so that the round that follows can set the next
            self._open_jobs.release()

        if delay not in waiting:
            waiting.add(delay)
            threading.Timer(delay, wake).start()

    JobScheduler._schedule_reevalutation = wake_later


@functools.cache
def _start_our_scripts_quickly() -> None:
    """Hand them plain values, for which a job need not import Snakemake. A user's are left alone."""
    from snakemake.common import get_snakemake_searchpaths
    from snakemake.script import PythonScript

    get_preamble = PythonScript.get_preamble

    def plain(files: Any) -> dict[str, str | list[str]]:
        return {name: list(map(str, f)) if isinstance(f, list) else str(f) for name, f in files.items()}

    def preamble(self: Any) -> str:
        is_ours = Path(self.path.get_path_or_uri(secret_free=True)).resolve().parent == SCRIPTS
        if not is_ours or self.container_img is not None:
            return get_preamble(self)
        job = SimpleNamespace(
            input=plain(self.input),
            output=plain(self.output),
            params=SimpleNamespace(**dict(self.params.items())),
            log=list(map(str, self.log)),
            threads=self.threads,
        )
        # Imports leave no garbage to look for. jobs/task.py turns the collector on again.
        return (
            f"import gc; gc.disable(); import pickle, sys; sys.path.extend({get_snakemake_searchpaths()!r})\n"
            f"snakemake = pickle.loads({pickle.dumps(job, protocol=4)!r})\n"
        )

    PythonScript.get_preamble = preamble


def _hand_on_what_is_shared() -> None:
    """A SLURM job starts Snakemake once more, which would write to the home again despite our profiles."""
    from snakemake.spawn_jobs import SpawnedJobArgsFactory

    def argument(self: Any, executor_common_settings: Any) -> str:
        return format_cli_arg("--shared-fs-usage", self.workflow.storage_settings.shared_fs_usage or "none")

    SpawnedJobArgsFactory.get_shared_fs_usage_arg = argument


def _spellings(arguments: Sequence[str]) -> slurm.Spellings:
    from snakemake.cli import get_profile_dir

    words = [part for word in arguments for part in word.split("=", 1)]
    names = [os.environ.get("SNAKEMAKE_PROFILE", ""), "profiles/default"]
    names += [name for flag, name in itertools.pairwise(words) if flag in ("--profile", "--workflow-profile")]
    # With `--directory`, Snakemake has left the folder that it was started in.
    places = [Path(start, below) for start in ("", os.environ.get("PWD", "")) for below in ("", "profiles")]
    found = (get_profile_dir(str(place / name)) for name in names if name for place in places)
    return slurm.Spellings(arguments, dict.fromkeys(profile[1] for profile in found if profile))


def _make_ancient(file: Any) -> None:
    """As `ancient()` does. That marks a rule's output for every rule that reads it, the user's too."""
    flags = {**file.flags, "ancient": True}
    file._file = AnnotatedString(str(file))
    file._file.flags = flags


async def _check_no_dates(*arguments: Any, **keywords: Any) -> None:
    return None


def _make_interpreter_path_safe() -> None:
    """Snakemake hands the interpreter's path to a shell unquoted, so one with a space goes through PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        interpreter = Path(sys.executable)
        os.environ["PATH"] = f"{interpreter.parent}{os.pathsep}{os.environ.get('PATH', '')}"
        sys.executable = interpreter.name


def has_profile(name: str) -> bool:
    """Whether the user has a Snakemake profile of that name."""
    from snakemake.cli import get_profile_dir

    return bool(get_profile_dir(name))


def parse_command_line(arguments: Sequence[str]) -> tuple[Any, Any]:
    """The parser and the options, with those of the profiles. A mistake raises SystemExit."""
    from snakemake.cli import parse_args

    Workflow.spellings = _spellings(arguments)
    return parse_args(list(arguments))


def run_command_line(parser: Any, options: Any) -> bool:
    from snakemake.cli import args_to_api

    return bool(args_to_api(options, parser))


class Listener(logging.Filter):
    """Takes Snakemake's events in place of the terminal."""

    def __init__(
        self,
        progress: Callable[[int, int], None],
        failures: Failures,
        error: Callable[[str], None],
        line: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._progress, self._failures, self._error, self._line = progress, failures, error, line
        self._formatter = DefaultFormatter(quiet=set())

    def filter(self, record: logging.LogRecord) -> bool:
        details = vars(record)
        event = details.get("event")
        if event == LogEvent.JOB_INFO:
            name = f"{details['rule_name']} {'/'.join(details['wildcards'].values())}".strip()
            self._failures.started(details["jobid"], name, _first_path(details["log"]))
        elif event == LogEvent.JOB_FINISHED:
            self._failures.finished(details["job_id"])
        elif event == LogEvent.RUN_INFO:
            self._progress(0, details["stats"]["total"])
        elif event == LogEvent.PROGRESS:
            self._progress(details["done"], details["total"])
        elif event == LogEvent.JOB_ERROR:
            if not details["indent"]:  # as the members of a group are
                self._failed([details["jobid"]], details["rule_msg"], details["log"][1:])
        elif "group_members" in details:
            self._failed(details["group_members"], record.getMessage(), details["cluster_logs"])
        elif record.levelno >= logging.ERROR and record.msg:
            self._error(record.getMessage())
        self._line(self._formatter.format(record))
        return False

    def _failed(self, numbers: list[int], said: str | None, cluster_logs: Sequence[Any]) -> None:
        said = (said or "").partition("For further error details")[0]
        self._failures.failed(numbers, said, _first_path(cluster_logs))

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        # A filter, because Snakemake removes any handler that it did not add.
        logger.addFilter(self)
        try:
            yield
        finally:
            logger.removeFilter(self)


def _first_path(paths: Sequence[Any]) -> Path | None:
    return Path(str(paths[0])).absolute() if paths else None
