"""The jobs of the section `subjective`: stimuli, the plan of a test, and the analysis of its votes."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fringebench.jobs.job import Cost, Job
from fringebench.stages import costs
from fringebench.stages.benchmark.planning import Benchmark, Point
from fringebench.stages.subjective import settings as steps
from fringebench.stages.subjective.choice import Shot, chosen_points, chosen_shots
from fringebench.stages.subjective.settings import CodedShot, Entry, ReferenceShot, Trials, Votes
from fringebench.study.fields import under_key
from fringebench.study.holograms import StudyHologram
from fringebench.study.sections.subjective import Choice, Selection, Settings
from fringebench.study.source import locate
from fringebench.study.study import Study
from fringebench.subjective import plan
from fringebench.subjective.columns import VIEW
from fringebench.subjective.protocols import PROTOCOLS
from fringebench.support.errors import FringebenchError, suggestion

# Per subject: about six hours.
MOST_TRIALS = 2000


class _Shown(NamedTuple):
    """A stimulus. Without a point, it is the hidden reference."""

    hologram: StudyHologram
    shot: Shot
    point: Point | None
    training: bool = False


def jobs(settings: Settings, benchmark: Benchmark) -> list[Job]:
    counted = list(_select(settings, Choice(), benchmark))
    if not counted:  # every chosen hologram was left out for want of its files
        return []
    with under_key("training"):
        training = [shown._replace(training=True) for shown in _training(settings, counted, benchmark)]
    if (
        settings.protocol.startswith("dsis")
        if settings.hidden_reference is None
        else settings.hidden_reference
    ):
        shots = {(shown.hologram.name, shown.shot.wildcard): shown for shown in counted}
        counted += [shown._replace(point=None) for shown in shots.values()]
    _check_trials(settings.protocol, training + counted)
    pictures = _Pictures(benchmark, plan.Settings(**settings.running()).frame_rate)
    planned = _plan_job(settings, training + counted, pictures)
    with under_key("votes"):
        analysis = [_analysis_job(settings, benchmark.study, planned)] if settings.votes else []
    return [*pictures.jobs.values(), planned, *analysis]


def _select(selection: Selection, above: Choice, benchmark: Benchmark) -> Iterator[_Shown]:
    study = benchmark.study
    viewed = {p.hologram.name: Choice() for p in benchmark.points if p.views and not p.target.precision}
    if not selection.holograms and not viewed:
        raise FringebenchError(
            "nothing can be shown. The study needs a lossy codec, and a hologram with `distances`."
        )
    chosen = {}
    for name, own in (selection.holograms or viewed).items():
        if name not in study.missing:
            with under_key("holograms"):
                chosen[study.hologram(name).name] = own.over(selection.over(above))
    for name, choice in chosen.items():
        hologram = study.holograms[name]
        with under_key(name):
            shots, points = chosen_shots(hologram.viewing, choice), chosen_points(benchmark, name, choice)
        yield from (_Shown(hologram, shot, point) for shot in shots for point in points)


def _training(settings: Settings, counted: list[_Shown], benchmark: Benchmark) -> list[_Shown]:
    training = settings.training
    if training is None and "training" in settings.model_fields_set:
        return []
    first = counted[0]
    if training is None or not training.model_fields_set:
        # The two ends of the first curve show the range of quality, and need no further job.
        curve = [shown for shown in counted if shown.shot is first.shot and _curve(shown) == _curve(first)]
        return [curve[0], curve[-1]] if len(curve) > 1 else curve * (settings.protocol != "pairs")
    shown: list[_Shown] = []
    for name, own in (training.holograms or {first.hologram.name: Choice()}).items():
        above = (settings.holograms or {}).get(name, Choice()).over(settings)
        shown += _select(training.model_copy(update={"holograms": {name: own}}), above, benchmark)
    return shown


def _curve(shown: _Shown) -> tuple[str, str] | None:
    return (shown.point.codec.name, shown.point.plane) if shown.point else None


def _check_trials(protocol: str, stimuli: list[_Shown]) -> None:
    trials = len(stimuli)
    if protocol == "pairs":
        sizes = Counter((shown.training, shown.hologram.name, shown.shot.name) for shown in stimuli)
        (_, hologram, _), fewest = sizes.most_common()[-1]
        if fewest < 2:
            raise FringebenchError(
                f"{hologram} has one stimulus, and a pair needs two. Choose more rates or codecs."
            )
        trials = sum(size * (size - 1) for size in sizes.values())
    if trials > MOST_TRIALS:
        raise FringebenchError(
            f"each subject would have {trials} trials; the limit is {MOST_TRIALS}. "
            "Choose fewer rates, codecs or views."
        )


class _Pictures:
    """The jobs that render stimuli. Training and test share those that they have in common."""

    def __init__(self, benchmark: Benchmark, frame_rate: float) -> None:
        self.jobs: dict[str, Job] = {}
        self._benchmark = benchmark
        self._frame_rate = frame_rate

    def reference(self, shown: _Shown) -> Job:
        original, cost = self._benchmark.originals[shown.hologram.name], _cost(shown._replace(point=None))
        settings = ReferenceShot(original.settings, shown.shot.framing, self._rate_of(shown.shot))
        wildcards = {"shot": shown.shot.wildcard}
        return self._once(
            original.job(steps.SUBJECTIVE_REFERENCE, wildcards, settings, cost, [original.clip]), shown
        )

    def stimulus(self, shown: _Shown) -> Job:
        reference, point, shot = self.reference(shown), shown.point, shown.shot
        if point is None:
            return reference
        settings = CodedShot(point.original.settings, point.codec_settings, shot.framing, self._rate_of(shot))
        after = [point.jobs["encode"], reference]
        job = point.job(steps.SUBJECTIVE_STIMULUS, {"shot": shot.wildcard}, settings, _cost(shown), after)
        return self._once(job, shown)

    def _rate_of(self, shot: Shot) -> float | None:
        return self._frame_rate if shot.frames > 1 else None

    def _once(self, job: Job, shown: _Shown) -> Job:
        # Many file systems ignore case.
        first = self.jobs.setdefault(job.key.lower(), job)
        if first.settings != job.settings or first.wildcards != job.wildcards:
            raise FringebenchError(
                f"'{shown.shot.viewpoint}' of {shown.hologram.name} stands for two different pictures. Give "
                "the training the test's crop, filter and paths, or name its views apart."
            )
        return first


def _cost(shown: _Shown) -> Cost:
    source, shot, point = shown.hologram.source, shown.shot, shown.point
    view = costs.viewing(source, shot.geometry, math.prod(shot.framing.size), scored=True)
    # A filter holds a few more copies of the view.
    memory_mb = view.memory_mb + 40 * math.prod(shot.geometry.propagated_shape) // 10**6 * bool(
        shot.framing.filter
    )
    seconds = view.core_seconds * shot.frames
    if point:
        decoding = point.jobs["decode"].cost
        memory_mb = max(decoding.memory_mb, memory_mb + math.ceil(decoding.temporary_mb / source.frames))
        seconds += decoding.core_seconds
    cost = Cost(view.threads, memory_mb, seconds, view.disk_mb * shot.frames)
    return costs.with_decoding(cost, point.codec.resources) if point else cost


def _plan_job(settings: Settings, stimuli: list[_Shown], pictures: _Pictures) -> Job:
    entries = [_entry(shown, pictures, settings.protocol) for shown in stimuli]
    coding = [shown.point.jobs[step] for shown in stimuli if shown.point for step in ("encode", "decode")]
    disk_mb = sum(job.cost.disk_mb for job in pictures.jobs.values()) / 2
    return Job(
        steps.SUBJECTIVE_PLAN,
        {},
        Trials(settings.protocol, settings.running(), entries),
        [*pictures.jobs.values(), *coding],
        Cost(core_seconds=2 + disk_mb / 20, disk_mb=disk_mb),
    )


def _entry(shown: _Shown, pictures: _Pictures, protocol: str) -> Entry:
    hologram, shot, point = shown.hologram.name, shown.shot, shown.point
    coding = f"{point.codec.name} {point.plane} {point.target.name}" if point else "reference"
    # Only pictures of the same view can be compared with each other.
    source, name = (
        (f"{hologram} {shot.name}", coding) if protocol == "pairs" else (hologram, f"{coding}, {shot.name}")
    )
    job = pictures.stimulus(shown)
    scored_by = [point.jobs["encode"], point.jobs["decode"], job] if point else []
    view = {"viewpoint": shot.viewpoint, "distance": shot.distance}
    return Entry(
        name,
        source,
        hidden_reference=point is None,
        training=shown.training,
        colour=shown.hologram.source.channels > 1,
        columns={"hologram": hologram, **(point.row if point else {}), **view},
        picture_job=job.key,
        reference_job=pictures.reference(shown).key,
        scoring_jobs=[earlier.key for earlier in scored_by],
    )


def _analysis_job(settings: Settings, study: Study, planned: Job) -> Job:
    from fringebench.subjective.votes import read_votes

    paths = [_votes_file(locate(study.folder, typed)) for typed in settings.votes]
    votes = read_votes(paths, settings.pool_displays)
    if votes.kind != PROTOCOLS[settings.protocol].votes:
        raise FringebenchError(
            f"these are {votes.kind}, which '{settings.protocol}' does not give. Change `protocol`."
        )
    columns = list(votes.stimuli.columns)
    if settings.by and settings.by not in (*columns, *VIEW):
        raise FringebenchError(
            f"they have no column '{settings.by}' for `by`. {suggestion(settings.by, columns)}"
        )
    return Job(
        steps.SUBJECTIVE_ANALYSIS,
        {},
        Votes([study.ledger.checksum(path) for path in paths], settings.analysing(), list(map(str, paths))),
        [planned],
        Cost(memory_mb=1500 + len(votes.votes) // 500, core_seconds=30),
    )


def _votes_file(path: Path) -> Path:
    file = path / plan.VOTES_FILE if path.is_dir() else path
    if not file.is_file():
        raise FringebenchError(
            f"{file} does not exist. Check the path, or leave `votes` out until there are some."
        )
    return file
