"""The rule `encode`."""

from typing import Any

from fringebench.coding.codecs.base import CodecError
from fringebench.coding.encoding import encode_hologram
from fringebench.jobs.task import Task
from fringebench.stages.benchmark.precomputed import take_bitstream
from fringebench.stages.benchmark.settings import Coding
from fringebench.stages.opening import codec_of, codec_turn, open_reference
from fringebench.support.files import write_bytes
from fringebench.support.stopwatch import stopwatch


def encode(task: Task[Coding]) -> dict[str, Any]:
    if delivery := task.settings.codec.delivery:
        return take_bitstream(task, delivery)
    hologram, codec = open_reference(task), task.settings.codec
    try:
        with codec_turn(task):
            coder = codec_of(codec)
            with stopwatch() as watch:
                coded = encode_hologram(
                    hologram, coder, name=codec.name, label=codec.label, **vars(task.settings.goal)
                )
    except CodecError as error:
        return task.fail(str(error))
    write_bytes(task.outputs["bitstream"], coded.stream)
    print(f"{coded.bpp:.5g} bpp after {coded.encodes:.3g} encodes: {coded.status}")
    scores = {"bpp": coded.bpp, "status": coded.status, "bits": coded.bits, "encodes": coded.encodes}
    frames = [{"bpp": bpp} for bpp in coded.frame_bpp] if hologram.frames > 1 else []
    return {"scores": scores, "frames": frames, "times": watch.named("encode")}
