"""The rule `encode` for a point that was coded elsewhere."""

import shutil
from typing import TYPE_CHECKING, Any

from fringebench.jobs.task import Task
from fringebench.support.files import replacing

if TYPE_CHECKING:
    from fringebench.coding.plugins.precomputed import Delivery


def take_bitstream(task: Task[Any], delivery: "Delivery") -> dict[str, Any]:
    """Keep the user's file as it is. Its size alone is the rate."""
    with replacing(task.outputs["bitstream"]) as partial:
        shutil.copyfile(delivery.bitstream, partial)
        delivery.require_unchanged()
    bits = 8 * task.outputs["bitstream"].stat().st_size
    bpp = bits / (delivery.shape[0] * delivery.shape[1] * delivery.frames)
    return {"scores": {"bpp": bpp, "status": "fixed"}, "frames": []}
