"""The jobs of the section `filtered`."""

import math
from collections.abc import Iterator

from fringebench.jobs.job import Job
from fringebench.speckle.filters import Filter, filter_from
from fringebench.stages.benchmark.planning import Benchmark, view_wildcards
from fringebench.stages.filtered.settings import (
    FILTER_REFERENCE,
    SCORE_FILTERED,
    FilteredView,
    ScoredFiltered,
)
from fringebench.stages.filtered.shared import entries_by_hologram, filtering_cost, placed
from fringebench.study.fields import under_key
from fringebench.study.holograms import StudyHologram
from fringebench.study.sections.filtered import Choice, Settings
from fringebench.support.errors import FringebenchError
from fringebench.views.despeckled import filtered_shape


def jobs(settings: Settings, benchmark: Benchmark) -> list[Job]:
    study = benchmark.study
    if settings.given or not settings.holograms:
        filter_from(settings.given)
    own = entries_by_hologram(settings.holograms, study)
    made: list[Job] = []
    for name in dict.fromkeys(point.hologram.name for point in benchmark.points if point.views):
        if settings.filter or name in own:
            choice = own.get(name, Choice())
            with under_key(f"for '{name}'"):
                chosen = _filter_of(choice, settings)
                made += _jobs_of(study.holograms[name], chosen, choice.region or settings.region, benchmark)
    if not made and not study.missing:
        raise FringebenchError(
            "there is no decoded view to filter. Add a codec and `distances`, or use `speckle:` instead."
        )
    return made


def _filter_of(own: Choice, for_all: Choice) -> Filter:
    """A hologram's filter. What its own entry says, by a preset too, overrides the section's settings."""
    if own.filter:  # another filter has other parameters, so naming one starts afresh
        return filter_from(own.given)
    parameters = filter_from({"filter": for_all.filter, **own.given}).parameters
    return filter_from({**for_all.given, **own.given, **parameters})


def _jobs_of(
    hologram: StudyHologram, chosen: Filter, rectangle: list[int] | None, benchmark: Benchmark
) -> Iterator[Job]:
    viewing, source, original = hologram.viewing, hologram.source, benchmark.originals[hologram.name]
    for viewpoint, distance in viewing.views:
        position, wildcards = viewing.viewpoints[viewpoint], view_wildcards(viewpoint, distance)
        geometry = viewing.geometry(position, distance)
        # The amplitude is kept too, in twice the image's bytes.
        cost = filtering_cost(source, geometry, chosen, 3 * math.prod(filtered_shape(geometry, chosen)))
        view = viewing.arguments(position, distance)
        settings = FilteredView(original.settings, view, chosen.described)
        reference = original.job(FILTER_REFERENCE, wildcards, settings, cost, [original.clip])
        yield reference
        region = placed(rectangle, geometry, chosen.subsample) if rectangle else None
        cost = cost._replace(disk_mb=0)
        for point in benchmark.points:
            if point.hologram is hologram and (scored := point.views.get((viewpoint, distance))):
                settings = ScoredFiltered(
                    original.settings, point.codec_settings, view, chosen.described, region
                )
                after = [point.jobs["decode"], reference]
                yield point.job(SCORE_FILTERED, wildcards, settings, cost, after, scored.row)
