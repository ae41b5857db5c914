"""What the Snakefile calls `study`: the matrix, and each job's settings and resources."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from snakemake.exceptions import WorkflowError

from fringebench.jobs.folder import PLAN, RECORDS
from fringebench.jobs.job import Cost, job_key
from fringebench.jobs.layout import Layout
from fringebench.jobs.task import Order
from fringebench.run.installation import DEMO
from fringebench.run.internals import Chosen, Workflow, share_metadata
from fringebench.run.plan import Entry, Plan, minutes_for
from fringebench.support.errors import FringebenchError
from fringebench.support.gpus import visible_gpus

if TYPE_CHECKING:
    from fringebench.run.session import Session

Wildcards = Any
Paths = Callable[[Wildcards], Any]  # an input function

_RULES = (
    *("synthesize", "encode", "decode", "reference_view", "render_views", "score_view", "full_view"),
    *("reference_phase", "score_phase", "filter_reference", "score_filtered"),
    *("speckle_reference", "speckle_filter", "speckle_sheet", "speckle_test", "speckle_table"),
    *("subjective_reference", "subjective_stimulus", "subjective_plan", "subjective_analysis"),
    *("tables", "figures", "report"),
)

_DECLARED = {"gpu": "gpus", "slurm_partition": "partition"}  # the executor's name for each field of `Cost`


class Binding:
    """A study, as its rules see it.

    Attributes:
        holograms: the axes of the matrix.
        keeps_views: False with `keep_views: previews`.
        folder: the one to work in.
    """

    opened: ClassVar["Session | None"] = None  # set by `fringebench run`, which has read the study already
    _latest: ClassVar["Binding | None"] = None

    @classmethod
    def of(cls, workflow: Any, config: Mapping[str, Any]) -> "Binding":
        """Each `use rule` of a user's Snakefile reads ours again, and gets the same study."""
        if not cls._latest or not cls._latest._workflow.wraps(workflow):
            cls._latest = cls(workflow, config)
        elif cls._latest._config != config:
            raise WorkflowError("A Snakefile can load one study. Give each study a Snakefile of its own.")
        else:
            cls._latest.folder = Path()  # the first reading went there
        return cls._latest

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._config = Workflow(workflow), dict(config)
        self.folder = Path(str(config.get("results", "results")))
        if self._workflow.has_own_directory or Path(PLAN).exists():
            self.folder = Path()
        if self._workflow.is_submitted_job:
            # It follows the plan that it was submitted under, whatever the study says by now.
            self._plan = Plan.read(self.folder / PLAN)
        else:
            from fringebench.support.machine import machine_bytes

            self._session = self.opened or self._open(config)
            self._plan = self._session.plan
            self._workflow.limit_memory(lambda: machine_bytes() // 10**6)
            if any(entry.cost.gpus for entry in self._plan.entries.values()):
                self._workflow.limit_gpus(max(1, len(visible_gpus())))
            if self._session.dry_run and not self.folder.exists():
                self.folder = Path(self._session.scratch.name)
        self._has_paths = False
        self.holograms = self._plan.matrix
        self.keeps_views = self._plan.keep_views == "all"
        self._order_of = {hologram.name: index for index, hologram in enumerate(self.holograms)}

    def _open(self, config: Mapping[str, Any]) -> "Session":
        from fringebench.run.session import open_session

        studies = [Path(config["study"])] if "study" in config else self._workflow.config_files or [DEMO]
        try:
            if len(studies) > 1 or ("study" not in config and self._workflow.config_keys - {"results"}):
                raise FringebenchError("A study is one --configfile. The only key for --config is `results`.")
            session = open_session(studies[0], self.folder, self._workflow.is_dry_run)
        except FringebenchError as error:
            raise WorkflowError(str(error)) from None
        session.tell = lambda line: print(line, file=sys.stderr)
        return session

    # A job's settings and resources.

    def job(self, rule: str) -> Callable[[Wildcards], Order]:
        return lambda wildcards: self._plan.orders[self._key(rule, wildcards)]

    def threads(self, rule: str) -> Callable[[Wildcards], int]:
        return lambda wildcards: self._cost(rule, wildcards).threads

    def resources(self, rule: str) -> dict[str, Callable[..., Any]]:
        """Memory in MB and run time in minutes, both doubled at each retry; and what a codec declares."""

        def memory(wildcards: Wildcards, attempt: int, threads: int) -> int:
            return self._cost(rule, wildcards).memory_by_threads()[:threads][-1] * 2 ** (attempt - 1)

        def runtime(wildcards: Wildcards, attempt: int) -> int:
            return minutes_for(self._cost(rule, wildcards)) * 2 ** (attempt - 1)

        def declared(name: str, field: str) -> Callable[..., Any]:
            default = self._workflow.default_resource(name, rule)
            return lambda wildcards, input, attempt, threads: (
                getattr(self._cost(rule, wildcards), field)
                or (default(wildcards, input=input, attempt=attempt, threads=threads))
            )

        costs = [entry.cost for entry in self._of(rule)]
        asked = {name: f for name, f in _DECLARED.items() if any(getattr(cost, f) for cost in costs)}
        return {
            "mem_mb": memory,
            "runtime": runtime,
            **{name: declared(name, f) for name, f in asked.items()},
        }

    def group(self, rule: str, name: str) -> Callable[[Wildcards], str | None]:
        """A cluster gives a group the resources of all its jobs, so one that declares its own stays out."""
        return lambda wildcards: None if self._cost(rule, wildcards).apart else name

    def priority(self, rank: int) -> Callable[[Wildcards], int]:
        """One hologram after the other, so that temporary files are soon used up; within one, by `rank`."""
        return lambda wildcards: 10 * (len(self.holograms) - self._order_of.get(wildcards.hologram, 0)) + rank

    # Inputs that the wildcards alone do not give. Each takes another rule's output as a pattern.

    def if_computed(self, pattern: str) -> Paths:
        """The file of a computed hologram. A recorded one counts by its content, not as an input."""
        paths = {
            entry.wildcards["hologram"]: pattern.format(**entry.wildcards) for entry in self._of("synthesize")
        }
        return lambda wildcards: paths.get(wildcards.hologram, [])

    def each(self, rule: str, pattern: str) -> list[str]:
        """The pattern for every job of a rule."""
        return [pattern.format(**entry.wildcards) for entry in self._of(rule)]

    def read_by(self, reader: str, rule: str, pattern: str) -> Paths:
        """The pattern for each job of `rule` that a job of `reader` reads."""
        return lambda wildcards: [
            pattern.format(**entry.wildcards) for entry in self._earlier(self._key(reader, wildcards), rule)
        ]

    def clip_of(self, reader: str, pattern: str) -> Paths:
        """The pattern for the reference view that finds the hologram's clip pair; none for that view."""
        paths = self.read_by(reader, "reference_view", pattern)
        return lambda wildcards: next(iter(paths(wildcards)), [])

    def for_pending_views(self, pattern: str) -> Paths:
        """The pattern for each view of one point that is still to be scored."""
        entries = self._plan.entries
        return lambda wildcards: [
            pattern.format(**entries[key].wildcards)
            for key in self._plan.pending_views(dict(wildcards.items()))
        ]

    def pending_views(self, subfolder: str) -> Callable[[Wildcards], dict[str, Order]]:
        """The jobs of those views, for `run_batch`."""
        orders = self._plan.orders
        return lambda wildcards: {
            subfolder.format(**orders[key].wildcards): orders[key]
            for key in self._plan.pending_views(dict(wildcards.items()))
        }

    # The run as a whole.

    def take_paths_from(self, rules: Any) -> None:
        """Call this after the last rule. Before any job starts, the results folder is then put in order."""
        if self._workflow.is_submitted_job:
            return
        outputs = {name: self._workflow.outputs_of(rules, name) for name in _RULES}
        outputs["score_view"] |= {
            name: out._replace(on_request=True) for name, out in outputs["full_view"].items()
        }
        if self._has_paths:
            return
        if not outputs["encode"]["record"].pattern.startswith(RECORDS):
            raise WorkflowError("The module takes no `prefix`. Name its folder as `results` in its config.")
        from fringebench.run.stamps import Stamps

        self._has_paths, self._session.layout = True, Layout(outputs)
        stamps = self._session.study.ledger.stamps
        self._plan.add_orders(list(self._session.jobs.values()), self._session.layout, stamps)
        self._workflow.around_graph(
            self._prepare,
            self._is_pending,
            self._start,
            self._refuse_success_with_failures,
            Stamps(self._session),
        )

    def _prepare(self, forced: set[str], targets: set[str]) -> Path:
        try:
            forced |= {"score_view"} if "render_views" in forced else set()
            folder = self._session.prepare(forced, targets)
        except FringebenchError as error:
            raise WorkflowError(str(error)) from None
        if self._session.dry_run:
            share_metadata(self._session.results, folder)
        return folder

    def _is_pending(self, rule: str, wildcards: dict[str, str]) -> bool:
        return job_key(rule, wildcards) in self._plan.pending

    def _start(self, chosen: list[Chosen]) -> None:
        from fringebench.jobs.arranging import discard_bulky

        for job in chosen:
            if job.rule == "score_view" and not self._is_pending(job.rule, job.wildcards):
                raise WorkflowError(
                    f"The view {'/'.join(job.wildcards.values())} was scored before, and is asked for again. "
                    "Add `--forcerun score_view`."
                )
        if not self._session.dry_run:
            self._refuse_oversized(chosen)
            discard_bulky(self._session.results)
        self._session.starting({job_key(job.rule, job.wildcards) for job in chosen})
        try:
            self._session.check_disk()
        except FringebenchError as error:
            self._session.started = {}
            raise WorkflowError(str(error)) from None

    def _refuse_oversized(self, chosen: list[Chosen]) -> None:
        """Snakemake would quietly cap a job's memory at the machine's."""
        limit = self._workflow.memory_limit_mb
        for rule, wildcards, threads in chosen:
            if limit is None or rule in ("score_view", "full_view"):
                continue
            needed = self._plan.cost(rule, wildcards).memory_by_threads()[:threads][-1]
            if needed > limit:
                raise WorkflowError(
                    f"{rule} {'/'.join(wildcards.values())} may need {needed / 1000:.1f} GB of memory, and "
                    f"there are {limit / 1000:.1f} GB. "
                    "Use fewer cores or a larger machine, or leave that hologram out."
                )

    def _refuse_success_with_failures(self) -> None:
        """After the last job: a failed codec does not stop the others, but the run must not look sound."""
        if not self.opened and (failures := self._session.failures()):
            raise WorkflowError("\n".join(f"{job} failed: {reason}" for job, reason in failures))

    def _key(self, rule: str, wildcards: Wildcards) -> str:
        key = job_key(rule, dict(wildcards.items()))
        if key not in self._plan.entries and key not in self._plan.views:
            raise WorkflowError(f"The study has no job {rule} {'/'.join(wildcards)}.")
        return key

    def _cost(self, rule: str, wildcards: Wildcards) -> Cost:
        self._key(rule, wildcards)
        return self._plan.cost(rule, dict(wildcards.items()))

    def _earlier(self, key: str, rule: str) -> list[Entry]:
        entries = self._plan.entries
        return [entries[other] for other in dict.fromkeys(entries[key].after) if entries[other].rule == rule]

    def _of(self, rule: str) -> list[Entry]:
        return [entry for entry in self._plan.entries.values() if entry.rule == rule]
