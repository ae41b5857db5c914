"""The metrics of CTC Table 4, for a hologram and for a view."""

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.phase_only import field_of
from fringebench.metrics.pairs import mean, same_shape
from fringebench.metrics.table import METRICS, measured_on


def score_hologram(reference: Hologram, test: Hologram) -> dict[str, float]:
    """The hologram-plane metrics for the reference's kind. One channel of each is in memory at a time.

    A metric whose window is larger than the hologram is left out. Phase is scored as `exp(iφ)`.
    """
    same_shape(tuple(reference.samples.shape), tuple(test.samples.shape))
    side = min(reference.rows, reference.cols)
    metrics = [m for m in METRICS.values() if reference.kind in m.kinds and side >= m.smallest_side]

    def score(channel: int) -> dict[str, float]:
        x, y = (field_of(hologram.read(channel), reference.optics) for hologram in (reference, test))
        return {metric.name: metric.load()(x, y) for metric in metrics}

    channels = [score(channel) for channel in range(reference.channels)]
    return {name: mean([scores[name] for scores in channels]) for name in channels[0]}


def score_view(reference: np.ndarray, test: np.ndarray) -> dict[str, float]:
    """`psnr`, `ssim` and `vifp` of two integer images, but for those whose window does not fit."""
    side = min(reference.shape[:2])
    metrics = [m for m in measured_on("view") if not m.optional and side >= m.smallest_side]
    return {metric.name: metric.load()(reference, test) for metric in metrics}
