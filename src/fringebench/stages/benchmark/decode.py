"""The rule `decode`."""

from typing import Any

from fringebench.coding.byte_reader import DamagedStream
from fringebench.coding.codecs.base import CodecError
from fringebench.coding.frames.lossless import is_exact
from fringebench.coding.frames.planes import round_trip_snr
from fringebench.holograms.writing import save
from fringebench.jobs.task import Task
from fringebench.stages.benchmark.settings import Coding
from fringebench.stages.frames import over_frames
from fringebench.stages.opening import (
    codec_of,
    codec_turn,
    decode_bitstream,
    failure_before,
    open_reference,
    read_back,
)
from fringebench.support.errors import FringebenchError
from fringebench.support.stopwatch import stopwatch
from fringebench.views.scores import score_hologram


def decode(task: Task[Coding]) -> dict[str, Any]:
    """Decode the bitstream file, and score the hologram plane."""
    if failure := failure_before(task):
        return task.fail(failure)
    reference, goal = open_reference(task), task.settings.goal
    try:
        with codec_turn(task):
            times = _decode_to_file(task)
    except CodecError as error:
        return task.fail(str(error))
    except DamagedStream as error:
        raise FringebenchError(f"{error} Delete {task.inputs['bitstream']}, and run again.") from None
    # Read back from disk, so that a sequence is decoded once and a colour hologram is not held whole.
    decoded = read_back(task.settings.hologram, task.outputs["decoded"], reference.frames)
    result = over_frames(
        [score_hologram(reference.frame(i), decoded.frame(i)) for i in range(reference.frames)]
    )
    if goal.precision:
        result["scores"]["exact"] = is_exact(reference, decoded, goal.precision)
    if goal.plane == "object" and goal.distance is not None:
        result["scores"]["round_trip_snr"] = round_trip_snr(reference, goal.distance)
    return {**result, "frame_count": reference.frames, "times": times}


def _decode_to_file(task: Task[Coding]) -> dict[str, float]:
    """Returns how long the decoding took. Reading what was decoded elsewhere is no time of the codec."""
    if task.settings.codec.delivery:
        save(decode_bitstream(task), task.outputs["decoded"])
        return {}
    codec_of(task.settings.codec)  # loading a user's code is no part of that
    with stopwatch() as watch:
        decoded = decode_bitstream(task)
        if decoded.frames > 1:  # frames are decoded as they are written
            save(decoded, task.outputs["decoded"])
    if decoded.frames == 1:
        save(decoded, task.outputs["decoded"])
    return watch.named("decode")
