"""The rules `reference_view`, `render_views` and `full_view`."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.jobs.task import Result, Task
from fringebench.stages.benchmark.settings import ReferenceView, ScoredView
from fringebench.stages.frames import over_frames
from fringebench.stages.opening import failure_before, open_decoded, open_reference
from fringebench.stages.settings import Clip, ViewArguments
from fringebench.support.errors import FringebenchError
from fringebench.support.images import read_png, write_png
from fringebench.views.amplitude import render_amplitudes
from fringebench.views.reconstruct import View, plan_for, to_view

PREVIEW_SIDE = 512


def render_reference(task: Task[ReferenceView]) -> Result:
    """The clip view finds the pair that serves every view; of a sequence, on its first frame."""
    clip = task.result_of("clip")["clip"] if task.inputs["clip"] else task.settings.clip
    (view,) = _rendered(open_reference(task).frame(0), [task.settings.view], [clip])
    _store(task, view.image)
    return {"clip": view.clip}


def score_views(tasks: Sequence[Task[ScoredView]]) -> Iterator[Result]:
    """Some views of one decoded hologram. Of a sequence, every frame is scored and the first is kept."""
    if tasks and (failure := failure_before(tasks[0])):
        yield from (task.fail(failure) for task in tasks)
        return
    for _, at_one_viewpoint in groupby(tasks, lambda t: (t.settings.view["h_pos"], t.settings.view["v_pos"])):
        yield from _score_distances(list(at_one_viewpoint))


def _score_distances(tasks: Sequence[Task[ScoredView]]) -> Iterator[Result]:
    from fringebench.views.scores import score_view

    decoded = open_decoded(tasks[0])
    arguments = [task.settings.view for task in tasks]
    clips = [task.result_of("clip")["clip"] for task in tasks]
    scores: list[list[dict[str, Any]]] = [[] for _ in tasks]
    for index in range(decoded.frames):
        views = _rendered(decoded.frame(index), arguments, clips)
        originals = _rendered(open_reference(tasks[0]).frame(index), arguments, clips) if index else None
        for task, frames in zip(tasks, scores, strict=True):
            view = next(views)
            if not index:
                _store(task, view.image, task.settings.reduction)
            reference = next(originals).image if originals else read_png(task.inputs["reference"])
            frames.append({**score_view(reference, view.image), "stretched": bool(view.stretched)})
            del view, reference  # before the next is rendered
            if index == decoded.frames - 1:
                yield over_frames(frames)


def render_again(task: Task[ScoredView]) -> None:
    """The full picture of a view that has been scored."""
    if failure := failure_before(task):
        raise FringebenchError(failure)
    (view,) = _rendered(open_decoded(task).frame(0), [task.settings.view], [task.result_of("clip")["clip"]])
    _store(task, view.image, task.settings.reduction)


def _rendered(hologram: Hologram, views: Sequence[ViewArguments], clips: Sequence[Clip]) -> Iterator[View]:
    amplitudes = render_amplitudes(hologram, [plan_for(hologram, **view) for view in views])
    for clip in clips:
        yield to_view(next(amplitudes), hologram.rendering, clip)


def _store(task: Task[Any], image: np.ndarray, reduction: int = 1) -> None:
    """Write those that the job has of its `image` and its 8-bit `preview` for the report."""
    if "image" in task.outputs:
        write_png(task.outputs["image"], _reduced(image, reduction))
    if "preview" in task.outputs:
        preview = _reduced(image, math.ceil(max(image.shape) / PREVIEW_SIDE))
        write_png(task.outputs["preview"], (preview >> 8 * (image.itemsize - 1)).astype(np.uint8))


def _reduced(image: np.ndarray, factor: int) -> np.ndarray:
    """The means of blocks of `factor` x `factor` pixels."""
    if factor == 1:
        return image
    high, wide = (min(factor, side) for side in image.shape[:2])
    rows, cols = image.shape[0] // high, image.shape[1] // wide
    bands = image[: rows * high, : cols * wide].reshape(rows, high, cols, wide, *image.shape[2:])
    return np.stack(
        [band.sum(axis=0, dtype=np.uint64).sum(axis=1) // (high * wide) for band in bands]
    ).astype(image.dtype)
