"""The rules `filter_reference` and `score_filtered`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.jobs.task import Task
from fringebench.metrics.normalised_error import mean_normalised_error
from fringebench.speckle.filters import filter_from
from fringebench.speckle.windows import Noise
from fringebench.stages.filtered.settings import FilteredView, ScoredFiltered
from fringebench.stages.frames import over_frames
from fringebench.stages.opening import failure_before, open_decoded, open_reference
from fringebench.support.files import replacing
from fringebench.support.images import read_png, write_png
from fringebench.views.despeckled import despeckled_view
from fringebench.views.reconstruct import Clip, View, geometry_for
from fringebench.views.scores import score_view


def filter_reference(task: Task[FilteredView]) -> dict[str, Any]:
    """Of a sequence, the first frame decides the noise that the filter adapts to, as it does the clip."""
    hologram, clip = open_reference(task).frame(0), task.result_of("clip")["clip"]
    geometry = geometry_for(hologram, **task.settings.view)
    view, noise = despeckled_view(hologram, geometry, filter_from(task.settings.filter), clip)
    write_png(task.outputs["image"], view.image)
    with replacing(task.outputs["amplitude"]) as partial:
        np.save(partial, np.asarray(view.amplitude))
    return {"clip": view.clip, "noise": noise}


def score_filtered(task: Task[ScoredFiltered]) -> dict[str, Any]:
    """The decoded view goes through the very filter that the reference did."""
    if failure := failure_before(task):
        return task.fail(failure)
    first = task.result_of("reference")
    alike = first["clip"], [Noise(*channel) for channel in first["noise"]]
    decoded = open_decoded(task)
    original = open_reference(task) if decoded.frames > 1 else None
    frames = []
    for index in range(decoded.frames):
        if index and original:
            reference = _filtered(task, original.frame(index), *alike)
        else:
            reference = View(
                read_png(task.inputs["image"]), first["clip"], amplitude=np.load(task.inputs["amplitude"])
            )
        view = _filtered(task, decoded.frame(index), *alike)
        error = mean_normalised_error(reference.amplitude, view.amplitude, task.settings.region)
        scores = {**score_view(reference.image, view.image), "error": error}
        frames.append({f"filtered_{name}": value for name, value in scores.items()})
    defined = [name for name in frames[0] if all(frame[name] is not None for frame in frames)]
    result = over_frames([{name: frame[name] for name in defined} for frame in frames])
    # An undefined score keeps its column, with an empty cell.
    return {**result, "scores": dict.fromkeys(frames[0]) | result["scores"]}


def _filtered(task: Task[ScoredFiltered], hologram: Hologram, clip: Clip, noise: Sequence[Noise]) -> View:
    geometry = geometry_for(hologram, **task.settings.view)
    return despeckled_view(hologram, geometry, filter_from(task.settings.filter), clip, noise).view
