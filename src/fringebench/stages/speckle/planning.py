"""The jobs of the section `speckle`: hologram x filter x parameters, and their sheets and tests."""

import math
from dataclasses import replace

from fringebench.jobs.job import Cost, Job
from fringebench.metrics.no_reference.regions import Region
from fringebench.speckle.filters import Filter, halved
from fringebench.stages.benchmark.planning import Benchmark, Original
from fringebench.stages.filtered.settings import FilteredView
from fringebench.stages.filtered.shared import entries_by_hologram, filtering_cost, placed
from fringebench.stages.speckle import settings as steps
from fringebench.stages.speckle.phases import Level, Series, plan_tests
from fringebench.stages.speckle.settings import Sheet, Table, Unfiltered
from fringebench.study.fields import under_key
from fringebench.study.holograms import StudyHologram
from fringebench.study.names import slug
from fringebench.study.sections.speckle import UNFILTERED, Content, Settings
from fringebench.study.viewpoints import find_viewpoint
from fringebench.subjective.protocols import LARGEST_PATCH
from fringebench.support.errors import FringebenchError
from fringebench.views.despeckled import filtered_shape
from fringebench.views.geometry import ViewGeometry

# The metrics need these bytes a pixel and a sample, and these seconds a million pixels.
_ASSESS_BYTES, _CHANNEL_BYTES, _ASSESS_SECONDS = 120, 24, 1.0


def jobs(settings: Settings, benchmark: Benchmark) -> list[Job]:
    study = benchmark.study
    contents = entries_by_hologram(settings.holograms, study)
    everything = []
    for name, hologram in study.holograms.items():
        if hologram.viewing.distances:
            with under_key(f"for '{name}'"):
                everything.append(_series(benchmark.originals[name], contents.get(name, Content()), settings))
    if not everything:
        raise FringebenchError("no hologram has a view to filter. Give one `distances`.")
    sheets = [_sheet(series) for series in everything]
    tests = plan_tests(settings, everything, study)
    levels = [level for series in everything for level in series.all_levels]
    listed = Table(
        [level.picture for level in levels],
        [series.name for series in everything],
        {job.key: job.settings.about for job in tests},
    )
    table = Job(steps.SPECKLE_TABLE, {}, listed, [*(level.job for level in levels), *sheets, *tests])
    return [*dict.fromkeys(level.job for level in levels), *sheets, *tests, table]


def _series(original: Original, content: Content, settings: Settings) -> Series:
    hologram = original.hologram
    viewing, subsample = hologram.viewing, settings.subsample
    position, distance = viewing.clip_view
    if content.viewpoint is not None:
        position = find_viewpoint(content.viewpoint, viewing.named)[1]
    distance = distance if content.distance is None else content.distance
    geometry = viewing.geometry(position, distance)
    with under_key("regions"):
        regions = [placed(rectangle, geometry, subsample) for rectangle in content.regions]
    with under_key("crop"):
        crop = _crop(content, geometry, subsample)
    view = viewing.arguments(position, distance)
    unfiltered = Unfiltered(original.settings, view, viewing.clip, regions, subsample)
    reference = original.job(
        steps.SPECKLE_REFERENCE, {}, unfiltered, _cost(hologram, geometry, Filter("mean"))
    )
    levels = {}
    for name, grid in settings.filters.items():
        levels[name] = [Level(hologram.name, name, 0, UNFILTERED, reference)]
        for number, parameters in enumerate(grid, 1):
            label, chosen = Filter(name, parameters).label, Filter(name, parameters, subsample)
            wildcards = {"filter": name, "parameters": slug(label.replace("=", "-").replace(" ", "_"))}
            filtered, cost = (
                FilteredView(original.settings, view, chosen.described),
                _cost(hologram, geometry, chosen),
            )
            job = original.job(steps.SPECKLE_FILTER, wildcards, filtered, cost, [reference])
            levels[name].append(Level(hologram.name, name, number, label, job))
    return Series(hologram.name, content, crop, levels)


def _crop(content: Content, geometry: ViewGeometry, subsample: bool) -> Region:
    """The part that subjects see; by default the middle, as large as the voting page allows."""
    if content.crop is None:
        shape = halved(geometry.shape) if subsample else geometry.shape
        rows, cols = (min(side, LARGEST_PATCH) for side in shape)
        return Region((shape[0] - rows) // 2, (shape[1] - cols) // 2, rows, cols)
    crop = placed(content.crop, geometry, subsample)
    if max(crop.rows, crop.cols) > LARGEST_PATCH:
        raise FringebenchError(f"a stimulus may have {LARGEST_PATCH} pixels a side. Make it smaller.")
    return crop


def _cost(hologram: StudyHologram, geometry: ViewGeometry, chosen: Filter) -> Cost:
    pixels = math.prod(filtered_shape(geometry, chosen))
    cost = filtering_cost(replace(hologram.source, frames=1), geometry, chosen, pixels)
    return cost._replace(
        memory_mb=cost.memory_mb
        + math.ceil(pixels * (_ASSESS_BYTES + _CHANNEL_BYTES * geometry.channels) / 1e6),
        core_seconds=cost.core_seconds + _ASSESS_SECONDS * pixels / 1e6,
    )


def _sheet(series: Series) -> Job:
    filtered = [level for level in series.all_levels if level.number]
    reference = series.all_levels[0].job
    return Job(
        steps.SPECKLE_SHEET,
        {"hologram": slug(series.name)},
        Sheet([level.picture for level in filtered]),
        [reference, *(level.job for level in filtered)],
        cost=Cost(memory_mb=reference.cost.memory_mb, core_seconds=1 + len(filtered) / 10),
    )
