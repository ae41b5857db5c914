"""How a task gets at the hologram that its job is about, original or decoded, and at its codec."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fringebench.holograms.axes import samples_of
from fringebench.holograms.formats.npy import npy_arrays
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.samples import FrameSamples, Samples
from fringebench.holograms.settings import Rendering
from fringebench.jobs.task import Task
from fringebench.stages.settings import CodecSettings, HologramSettings
from fringebench.support.gpus import on_gpus

if TYPE_CHECKING:
    from fringebench.coding.codecs.base import Codec


def open_reference(task: Task[Any]) -> Hologram:
    """The original. Samples are read when they are needed."""
    given: HologramSettings = task.settings.hologram
    if not given.paths:
        return read_back(given, task.inputs["hologram"])
    from fringebench.holograms.loading import open_hologram

    return _described(given, open_hologram(given.paths, **given.source["reading"]).samples)


def open_decoded(task: Task[Any]) -> Hologram:
    """What the rule `decode` left, with the original's optics and way of viewing. Check `failure_before`."""
    return read_back(
        task.settings.hologram, task.inputs["decoded"], task.result_of("decoding")["frame_count"]
    )


def read_back(given: HologramSettings, path: str | Path, frames: int = 1) -> Hologram:
    """An array that a job wrote. Nothing is inferred or refused: a codec may well return all zeros."""
    (array,) = npy_arrays(Path(path))
    if frames == 1:
        return _described(given, samples_of(array, str(path)))
    sequence = FrameSamples(
        array.shape[1:], array.dtype, frames, lambda i: samples_of(array, str(path), (0, i))
    )
    return _described(given, sequence)


def codec_of(given: CodecSettings) -> "Codec":
    from fringebench.coding.registry import make_codec

    return make_codec(given.name, given.given, Path(given.folder))


def codec_turn(task: Task[Any]) -> AbstractContextManager[None]:
    """For the block in which the job's codec runs, on the GPUs that its entry asks for."""
    return on_gpus(task.settings.codec.gpus, Path("work"))


def decode_bitstream(task: Task[Any]) -> Hologram:
    """The hologram in the job's bitstream file, with the original's optics and way of viewing."""
    if delivery := task.settings.codec.delivery:
        delivery.require_unchanged()
        return _described(task.settings.hologram, delivery.samples())
    from fringebench.coding.decoding import decode_stream

    stream, codec = Path(task.inputs["bitstream"]).read_bytes(), task.settings.codec
    return _described(task.settings.hologram, decode_stream(stream, codec_of(codec), codec.name).samples)


def failure_before(task: Task[Any]) -> str | None:
    """Why there is nothing to work on, if the codec failed. The task then returns `task.fail` of it."""
    return task.result_of("decoding" if "decoding" in task.inputs else "encoding").get("failure")


def _described(given: HologramSettings, samples: Samples) -> Hologram:
    return Hologram.assemble(samples, given.kind, given.optics, given.rendering or Rendering())
