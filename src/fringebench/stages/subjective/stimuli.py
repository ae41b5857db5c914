"""The rules `subjective_reference` and `subjective_stimulus`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fringebench.coding.codecs.base import CodecError
from fringebench.holograms.hologram import Hologram
from fringebench.jobs.task import Task
from fringebench.metrics.normalised_error import mean_normalised_error
from fringebench.speckle.filters import filter_from
from fringebench.speckle.windows import Noise
from fringebench.stages.frames import over_frames
from fringebench.stages.opening import codec_turn, decode_bitstream, failure_before, open_reference
from fringebench.stages.subjective.media import read_frames, write_frames
from fringebench.stages.subjective.settings import CodedShot, ReferenceShot
from fringebench.support.files import replacing
from fringebench.views.amplitude import render_amplitude
from fringebench.views.despeckled import despeckled_view
from fringebench.views.reconstruct import geometry_for, to_view
from fringebench.views.scores import score_view


class _Frame(NamedTuple):
    image: np.ndarray
    amplitude: np.ndarray  # the same crop, before clipping
    noise: list[Noise]  # what a speckle filter adapted to


def render_reference(task: Task[ReferenceShot]) -> dict[str, Any]:
    noises = []

    def images() -> Iterator[np.ndarray]:
        for frame in _frames(task, open_reference(task), repeat([])):
            noises.append(frame.noise)
            if len(noises) == 1:
                with replacing(task.outputs["amplitude"]) as partial:
                    np.save(partial, frame.amplitude)
            yield frame.image

    write_frames(task.outputs["picture"], images(), task.settings.frame_rate)
    return {"clip": task.result_of("clip")["clip"], "noise": noises}


def render_stimulus(task: Task[CodedShot]) -> dict[str, Any]:
    """The scores are those of the crop that subjects see; for a video, the means over its frames."""
    if failure := failure_before(task):
        return task.fail(failure)
    try:
        with codec_turn(task):
            decoded = decode_bitstream(task).frame(0)
    except CodecError as error:
        return task.fail(str(error))
    noises = ([Noise(*channel) for channel in frame] for frame in task.result_of("clip")["noise"])
    scores, errors = [], {}

    def images() -> Iterator[np.ndarray]:
        references = read_frames(Path(task.inputs["reference"]), colour=decoded.channels > 1)
        for frame, reference in zip(_frames(task, decoded, noises), references, strict=True):
            scores.append(score_view(reference, frame.image))
            if not task.settings.frame_rate:
                errors["error"] = mean_normalised_error(np.load(task.inputs["amplitude"]), frame.amplitude)
            yield frame.image

    write_frames(task.outputs["picture"], images(), task.settings.frame_rate)
    return {"scores": over_frames(scores)["scores"] | errors}


def _frames(task: Task[Any], hologram: Hologram, noises: Iterable[list[Noise]]) -> Iterator[_Frame]:
    """Black and white are the clip pair itself: stretching would hide a loss of gain, and flicker."""
    shot, clip, hologram = task.settings.shot, tuple(task.result_of("clip")["clip"]), hologram.frame(0)
    for arguments, noise in zip(shot.views, noises, strict=False):
        geometry = geometry_for(hologram, **arguments)
        if shot.filter:
            view, found = despeckled_view(hologram, geometry, filter_from(shot.filter), clip, noise)
            amplitude, noise = np.asarray(view.amplitude), list(found)
        else:
            amplitude = render_amplitude(hologram, geometry)
        amplitude = _cropped(amplitude, shot.size, shot.corner)
        yield _Frame(to_view(amplitude, hologram.rendering, clip, stretch=False).image, amplitude, noise)


def _cropped(view: np.ndarray, size: Sequence[int], corner: Sequence[int] | None) -> np.ndarray:
    top, left = corner or [(whole - side) // 2 for whole, side in zip(view.shape, size, strict=False)]
    return view[top : top + size[0], left : left + size[1]].copy()
