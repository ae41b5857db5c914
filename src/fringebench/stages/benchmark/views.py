"""The rules `reference_view`, `render_views` and `full_view`."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.jobs.task import Result, Task
from fringebench.optics.lines import spans
from fringebench.stages.benchmark.further_metrics import further_scores
from fringebench.stages.benchmark.settings import ReferenceView, ScoredView, TargetPicture
from fringebench.stages.frames import over_frames
from fringebench.stages.opening import failure_before, open_decoded, open_reference
from fringebench.support.errors import FringebenchError
from fringebench.support.images import read_png, write_png
from fringebench.views.amplitude import render_amplitude, render_amplitudes
from fringebench.views.geometry import ViewGeometry
from fringebench.views.reconstruct import View, geometry_for, to_view

PREVIEW_SIDE = 512


def render_reference(task: Task[ReferenceView]) -> Result:
    """The clip view finds the pair that serves every view; of a sequence, on its first frame."""
    clip = task.result_of("clip")["clip"] if task.inputs["clip"] else task.settings.clip
    hologram = open_reference(task).frame(0)
    geometry = geometry_for(hologram, **task.settings.view)
    amplitude = render_amplitude(hologram, geometry)
    view = to_view(amplitude, hologram.rendering, clip)
    result: Result = {"clip": view.clip}  # also with a target, for the stages that filter or show views
    if task.settings.target:
        view, result["uncoded"] = _against(amplitude, geometry, hologram.kind, task.settings.target)
    del amplitude
    _store(task, view.image, compress=task.settings.is_kept)
    return result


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
    scores: list[list[dict[str, Any]]] = [[] for _ in tasks]
    for index in range(decoded.frames):
        views = _rendered(decoded.frame(index), tasks)
        originals = _rendered(open_reference(tasks[0]).frame(index), tasks) if index else None
        for task, frames in zip(tasks, scores, strict=True):
            view, of_target = next(views)
            if not index:
                _store(task, view.image, task.settings.reduction)
            reference = next(originals)[0].image if originals else read_png(task.inputs["reference"])
            frames.append(
                {**score_view(reference, view.image), **of_target, "stretched": bool(view.stretched)}
            )
            frames[-1] |= further_scores(task.settings.metrics or {}, reference, view.image)
            del view, reference  # before the next is rendered
            if index == decoded.frames - 1:
                yield over_frames(frames)


def render_again(task: Task[ScoredView]) -> None:
    """The full picture of a view that has been scored."""
    if failure := failure_before(task):
        raise FringebenchError(failure)
    ((view, _),) = _rendered(open_decoded(task).frame(0), [task])
    _store(task, view.image, task.settings.reduction)


def _rendered(
    hologram: Hologram, tasks: Sequence[Task[ScoredView]]
) -> Iterator[tuple[View, dict[str, float]]]:
    """Each task's view, with its scores against the target and the original's, if it has one."""
    geometries = [geometry_for(hologram, **task.settings.view) for task in tasks]
    amplitudes = render_amplitudes(hologram, geometries)
    for task, geometry in zip(tasks, geometries, strict=True):
        reference, target = task.result_of("clip"), task.settings.target
        if not target:
            yield to_view(next(amplitudes), hologram.rendering, reference["clip"]), {}
            continue
        view, scores = _against(next(amplitudes), geometry, hologram.kind, target)
        # A record holds infinity as text.
        yield view, scores | {f"uncoded_{name}": float(score) for name, score in reference["uncoded"].items()}
        del view


def _against(
    amplitude: np.ndarray, geometry: ViewGeometry, kind: str, target: TargetPicture
) -> tuple[View, dict[str, float]]:
    from fringebench.views.target import Picture, against_target, read_target

    picture: Picture = target.path or ""
    if scene := target.scene:
        from fringebench.holograms.synthesis.scenes import target_of

        picture = target_of(scene.scene, folder=scene.folder, **scene.options)
    return against_target(amplitude, geometry, read_target(picture, kind, geometry))


def _store(task: Task[Any], image: np.ndarray, reduction: int = 1, compress: bool = True) -> None:
    """Write those that the job has of its `image` and its 8-bit `preview` for the report."""
    if "image" in task.outputs:
        write_png(task.outputs["image"], _reduced(image, reduction), compress=compress)
    if "preview" in task.outputs:
        preview = _reduced(image, math.ceil(max(image.shape) / PREVIEW_SIDE))
        write_png(task.outputs["preview"], (preview >> 8 * (image.itemsize - 1)).astype(np.uint8))


def _reduced(image: np.ndarray, factor: int) -> np.ndarray:
    """The means of blocks of `factor` x `factor` pixels."""
    if factor == 1:
        return image
    high, wide = (min(factor, side) for side in image.shape[:2])
    rows, cols = image.shape[0] // high, image.shape[1] // wide
    total_type = np.uint32 if high * wide <= 2**16 else np.uint64
    means = np.empty((rows, cols, *image.shape[2:]), image.dtype)
    for strip in spans(rows, 16):
        band = image[strip.start * high : strip.stop * high, : cols * wide]
        lines = band.reshape(-1, high, *band.shape[1:]).sum(axis=1, dtype=total_type)
        means[strip] = sum(lines[:, offset::wide] for offset in range(wide)) // (high * wide)
    return means
