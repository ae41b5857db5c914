"""The benchmark's jobs: hologram x codec x plane x bit rate, and each of those x viewpoint x distance."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from fringebench.coding.capabilities import family_of, precisions_for
from fringebench.holograms.kinds import KINDS
from fringebench.jobs.job import Cost, Job, Step
from fringebench.metrics.table import METRICS
from fringebench.stages import costs
from fringebench.stages.benchmark import settings as steps
from fringebench.stages.benchmark.matrix import Curve, HologramAxes
from fringebench.stages.benchmark.settings import (
    Coding,
    FurtherMetric,
    Goal,
    ReferencePhase,
    ReferenceView,
    ScoredPhase,
    ScoredView,
    TargetPicture,
)
from fringebench.stages.describing import codec_settings, hologram_settings, scene_of
from fringebench.stages.settings import CodecSettings, HologramSettings
from fringebench.study.codecs import StudyCodec
from fringebench.study.holograms import StudyHologram
from fringebench.study.names import number_slug, point_slug, slug
from fringebench.study.study import Study
from fringebench.study.viewpoints import Position
from fringebench.views.viewpoints import VIEWPOINTS

LARGEST_KEPT_SIDE = 4096  # of a decoded view in views/, unless the study asks for `full_views`

ViewKey = tuple[str, float]  # viewpoint and distance


class Target(NamedTuple):
    """A place on a curve. One of `bitrate`, `setting` and `precision` is given, unless it is precomputed."""

    name: str  # the tables' `point`
    wildcard: str
    bitrate: float | None = None  # per channel
    setting: float | None = None
    precision: str | None = None


@dataclass
class Original:
    """A hologram of the study, with the jobs that need no codec."""

    hologram: StudyHologram
    settings: HologramSettings
    clip: Job[ReferenceView] | None = None  # its result `clip` is the pair that serves all views
    references: dict[ViewKey, Job[ReferenceView]] = field(default_factory=dict)
    phase: Job[ReferencePhase] | None = None

    @property
    def unviewed(self) -> HologramSettings:
        """For a job that makes no view, and so must not rerun when the way of viewing changes."""
        return replace(self.settings, rendering=None)

    def job(
        self,
        step: Step,
        wildcards: Mapping[str, str],
        settings: Any,
        cost: Cost,
        after: Sequence[Job[Any] | None] = (),
        row: Mapping[str, Any] | None = None,
    ) -> Job[Any]:
        """A job on this hologram. `wildcards` are those that follow `hologram`."""
        held_mb = 0 if cost.memory_is_given else self.hologram.source.resident_bytes // 10**6
        return Job(
            step,
            {"hologram": slug(self.hologram.name), **wildcards},
            settings,
            [job for job in after if job],
            cost._replace(memory_mb=cost.memory_mb + held_mb),
            row,
        )


@dataclass(frozen=True)
class Point:
    """One bitstream."""

    original: Original
    codec: StudyCodec
    plane: str
    target: Target
    codec_settings: CodecSettings
    jobs: dict[str, Job[Any]] = field(default_factory=dict)  # `encode`, `decode` and perhaps `score_phase`
    views: dict[ViewKey, Job[ScoredView]] = field(default_factory=dict)

    @property
    def hologram(self) -> StudyHologram:
        return self.original.hologram

    @property
    def is_viewed(self) -> bool:
        return not self.target.precision or not KINDS[self.hologram.source.kind].lossy

    @property
    def row(self) -> dict[str, Any]:
        """The cells that identify it in the tables."""
        rate = self.target.bitrate
        # Rounded, so that three channels at 0.1 are the CTC's 0.3.
        total = None if rate is None else round(rate * self.hologram.source.channels, 12)
        names = {"hologram": self.hologram.name, "codec": self.codec.name, "plane": self.plane}
        return {**names, "point": self.target.name, "target_bpp": total}

    def job(
        self,
        step: Step,
        wildcards: Mapping[str, str],
        settings: Any,
        cost: Cost,
        after: Sequence[Job[Any] | None] = (),
        row: Mapping[str, Any] | None = None,
    ) -> Job[Any]:
        """A job on this bitstream. `wildcards` are those that follow `bitrate`."""
        own = {"codec": slug(self.codec.name), "plane": self.plane, "bitrate": self.target.wildcard}
        return self.original.job(step, {**own, **wildcards}, settings, cost, after, row)


@dataclass(frozen=True)
class Benchmark:
    study: Study
    originals: dict[str, Original] = field(default_factory=dict)
    points: list[Point] = field(default_factory=list)
    jobs: list[Job[Any]] = field(default_factory=list)

    def matrix(self) -> list[HologramAxes]:
        curves: dict[str, dict[tuple[str, str], Curve]] = {name: {} for name in self.originals}
        for point in self.points:
            key = slug(point.codec.name), point.plane
            curve = curves[point.hologram.name].setdefault(key, Curve(*key, [], []))
            curve.points.append(point.target.wildcard)
            curve.viewed_points.extend([point.target.wildcard] * point.is_viewed)
        return [
            HologramAxes(
                slug(name),
                list(curves[name].values()),
                [slug(viewpoint) for viewpoint in hologram.viewing.viewpoints],
                [number_slug(distance) for distance in hologram.viewing.distances],
                hologram.metrology is not None,
            )
            for name, hologram in self.study.holograms.items()
        ]


def plan_benchmark(study: Study) -> Benchmark:
    benchmark = Benchmark(study)
    for name, hologram in study.holograms.items():
        source = hologram.source
        original = benchmark.originals[name] = Original(hologram, hologram_settings(source))
        if source.scene:
            benchmark.jobs.append(
                original.job(steps.SYNTHESIZE, {}, scene_of(source), costs.synthesis(source))
            )
        if hologram.viewing.distances:
            _plan_references(benchmark, original)
        if hologram.metrology and _has_bitstreams(study):
            settings = ReferencePhase(original.unviewed, *hologram.metrology)
            cost = costs.phase(source, hologram.metrology.options)
            original.phase = original.job(steps.REFERENCE_PHASE, {}, settings, cost)
            benchmark.jobs.append(original.phase)
        for entry in study.codecs.values():
            for codec, plane, target in _targets(hologram, entry, study.lossless):
                described = codec_settings(codec, source, plane, lossless=target.precision is not None)
                _plan_point(benchmark, Point(original, codec, plane, target, described))
    return benchmark


def view_wildcards(viewpoint: str, distance: float) -> dict[str, str]:
    return {"viewpoint": slug(viewpoint), "distance": number_slug(distance)}


def _has_bitstreams(study: Study) -> bool:
    return any(entry.codec or entry.precomputed for entry in study.codecs.values())


def _targets(
    hologram: StudyHologram, entry: StudyCodec, lossless: bool
) -> Iterator[tuple[StudyCodec, str, Target]]:
    """Each point's codec, plane and place on its curve."""
    codec, kind = entry.codec, hologram.source.kind
    if codec is None:
        points = entry.precomputed.get(hologram.name, {})
        # A binary hologram's only bitstream stands beside those of the lossless codecs.
        precision = "binary" if KINDS[kind].bilevel and len(points) == 1 else None
        for name, point in points.items():
            yield point, "hologram", Target(name, point_slug(name), precision=precision)
        return
    fixed = [Target(name, point_slug(name), setting=s) for name, s in codec.fixed_settings().items()]
    rated = [Target(rate.text, number_slug(rate.value), bitrate=rate.value) for rate in hologram.bitrates]
    for plane in hologram.planes_of(codec):
        yield from ((entry.settings.get(target.name, entry), plane, target) for target in fixed or rated)
    if lossless or not KINDS[kind].lossy:
        for precision in precisions_for(codec, kind):
            name = f"lossless-{precision}"
            yield entry, "hologram", Target(name, name, precision=precision)


def _plan_references(benchmark: Benchmark, original: Original) -> None:
    viewing = original.hologram.viewing

    def job(name: str, position: Position, distance: float) -> Job[ReferenceView]:
        geometry = viewing.geometry(position, distance)
        cost = costs.viewing(viewing.source, geometry, math.prod(geometry.shape), scored=False)
        if not (is_kept := benchmark.study.keep_views == "all"):
            cost = costs.temporary_view(cost, viewing.source, geometry)
        target = _target_picture(original.hologram, distance)
        settings = ReferenceView(
            original.settings, viewing.arguments(position, distance), viewing.clip, target, is_kept
        )
        wildcards = view_wildcards(name, distance)
        benchmark.jobs.append(original.job(steps.REFERENCE_VIEW, wildcards, settings, cost, [original.clip]))
        return benchmark.jobs[-1]

    position, distance = viewing.clip_view
    known = (*viewing.viewpoints.items(), *(VIEWPOINTS | viewing.named).items())
    clip_key = (next(name for name, other in known if other == position), distance)
    original.clip = job(clip_key[0], position, distance)
    for name, z in viewing.views if _has_bitstreams(benchmark.study) else ():
        is_clip = (name, z) == clip_key
        original.references[name, z] = original.clip if is_clip else job(name, viewing.viewpoints[name], z)


def _target_picture(hologram: StudyHologram, distance: float) -> TargetPicture | None:
    if target := hologram.targets.get(distance):
        return TargetPicture(target.checksum, target.path, None if target.path else scene_of(hologram.source))
    return None


def _plan_point(benchmark: Benchmark, point: Point) -> None:
    hologram, target, jobs = point.hologram, point.target, point.jobs
    source, codec = hologram.source, point.codec.codec
    takes_hint = codec and family_of(codec) == "field" and not target.precision
    distance = hologram.object_distance if point.plane == "object" or takes_hint else None
    goal = Goal(target.bitrate, target.setting, target.precision, point.plane, distance)
    coding = Coding(point.original.unviewed, point.codec_settings, goal)
    row = {**point.row, "channels": source.channels}
    row |= {"precision": target.precision} if target.precision else {}

    resources = point.codec.resources
    if codec:
        encoding = costs.encoding(source, codec, point.plane, target.bitrate, resources)
        decoding = costs.decoding(source, codec, point.plane, target.bitrate, resources)
    else:
        assert point.codec.delivery
        size = Path(point.codec.delivery.bitstream).stat().st_size
        encoding, decoding = costs.precomputed(source, size, resources)
        row["origin"] = "precomputed"
    jobs["encode"] = point.job(steps.ENCODE, {}, coding, encoding, row=row)
    jobs["decode"] = point.job(steps.DECODE, {}, coding, decoding, [jobs["encode"]], row)
    if hologram.metrology and point.is_viewed:
        phase = ScoredPhase(point.original.unviewed, point.codec_settings, *hologram.metrology)
        cost = costs.phase(source, hologram.metrology.options)
        jobs["score_phase"] = point.job(steps.SCORE_PHASE, {}, phase, cost, [jobs["decode"]], row)
    for key, reference in point.original.references.items() if point.is_viewed else ():
        point.views[key] = _view_job(point, key, reference, benchmark.study)
    benchmark.points.append(point)
    benchmark.jobs.extend([*jobs.values(), *point.views.values()])


def _further(study: Study) -> dict[str, FurtherMetric] | None:
    """The metrics that a view is scored by only because the study asks."""
    further = {
        name: FurtherMetric(metric.function, metric.checksums, str(metric.path) if metric.path else None)
        for name, metric in study.metrics.items()
        if metric.path or METRICS[name].optional
    }
    return further or None


def _view_job(point: Point, key: ViewKey, reference: Job[ReferenceView], study: Study) -> Job[ScoredView]:
    viewing, (viewpoint, distance) = point.hologram.viewing, key
    geometry = viewing.geometry(viewing.viewpoints[viewpoint], distance)
    reduction = 1 if study.full_views else math.ceil(max(geometry.shape) / LARGEST_KEPT_SIDE)
    kept_pixels = math.prod(geometry.shape) // reduction**2 * (study.keep_views == "all")
    run = costs.Run(len(viewing.viewpoints), len(viewing.distances))
    cost = costs.viewing(viewing.source, geometry, kept_pixels, scored=True, run=run)
    return point.job(
        steps.SCORE_VIEW,
        view_wildcards(*key),
        ScoredView(
            point.original.settings,
            point.codec_settings,
            reference.settings.view,
            reduction,
            reference.settings.target,
            _further(study),
        ),
        cost,
        [point.jobs["decode"], reference],
        {**point.row, "viewpoint": viewpoint, "distance": distance},
    )
