"""The rules `speckle_reference` and `speckle_filter`. Of a sequence they take the first frame."""

from typing import Any

from fringebench.jobs.task import Task
from fringebench.metrics.no_reference.assessment import assess, regions_for
from fringebench.speckle.filters import filter_from, subsampled
from fringebench.stages.filtered.settings import FilteredView
from fringebench.stages.opening import open_reference
from fringebench.stages.speckle.settings import Unfiltered
from fringebench.support.images import read_png, write_png
from fringebench.views.amplitude import render_amplitude
from fringebench.views.despeckled import despeckled_view
from fringebench.views.reconstruct import geometry_for, to_view


def render_unfiltered(task: Task[Unfiltered]) -> dict[str, Any]:
    """Its clip and its regions serve all the filtered pictures."""
    hologram = open_reference(task).frame(0)
    amplitude = render_amplitude(hologram, geometry_for(hologram, **task.settings.view))
    view = to_view(amplitude, hologram.rendering, task.settings.clip, stretch=False)
    if task.settings.subsample:
        view = to_view(subsampled(amplitude), hologram.rendering, view.clip, stretch=False)
    write_png(task.outputs["image"], view.image)
    regions = regions_for(view.image, None, task.settings.regions)
    return {"clip": view.clip, "regions": regions, "scores": assess(view.image, view.image, regions)}


def render_filtered(task: Task[FilteredView]) -> dict[str, Any]:
    hologram, reference = open_reference(task).frame(0), task.result_of("reference")
    geometry = geometry_for(hologram, **task.settings.view)
    image = despeckled_view(
        hologram, geometry, filter_from(task.settings.filter), reference["clip"]
    ).view.image
    write_png(task.outputs["image"], image)
    return {"scores": assess(image, read_png(task.inputs["original"]), reference["regions"])}
