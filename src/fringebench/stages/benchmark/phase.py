"""The rules `reference_phase` and `score_phase`: metrology scores, and the maps that show them."""

from typing import Any

from fringebench.holograms.loading import load
from fringebench.jobs.task import Task
from fringebench.metrology.options import MetrologyOptions
from fringebench.metrology.scoring import analyse
from fringebench.report.phase_maps import Map, error_picture, phase_picture
from fringebench.stages.benchmark.settings import ReferencePhase, ScoredPhase
from fringebench.stages.frames import over_frames
from fringebench.stages.opening import failure_before, open_decoded, open_reference
from fringebench.support.images import write_png


def map_reference(task: Task[ReferencePhase]) -> dict[str, Any]:
    """The original's phase; of a sequence, its first frame's."""
    reference = analyse(open_reference(task).frame(0), _options(task))
    print(f"carrier {reference.order.carrier}, bandwidth {reference.order.bandwidth}")
    return _store(task, "phase", phase_picture(reference.phase))


def score_phase(task: Task[ScoredPhase]) -> dict[str, Any]:
    """Score frame by frame, and keep the maps of the first."""
    if failure := failure_before(task):
        return task.fail(failure)
    original, decoded, options = open_reference(task), open_decoded(task), _options(task)
    frames, shown = [], {}
    for index in range(original.frames):
        reference = analyse(original.frame(index), options)
        comparison = reference.compare(decoded.frame(index))
        frames.append(comparison.scores)
        if not index:
            _store(task, "phase", phase_picture(comparison.phase, like=phase_picture(reference.phase)))
            shown = _store(task, "error", error_picture(comparison.error))
    return {**over_frames(frames), **shown}


def _store(task: Task[Any], output: str, picture: Map) -> dict[str, Any]:
    write_png(task.outputs[output], picture.image)
    return {"caption": picture.caption}


def _options(task: Task[Any]) -> MetrologyOptions:
    given = task.settings.background
    background = load(task.settings.background_path, variable=given["variable"]).data if given else None
    return MetrologyOptions.of(**task.settings.metrology, background=background)
