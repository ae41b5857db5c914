"""Threads, memory, time and disk of a job, from the size of its hologram.

Memory bounds come from the code that does the work. Times are rough figures for one core of a 2024 server.
"""

import math

import numpy as np

from fringebench.coding import memory as coding_memory
from fringebench.coding.codecs.base import Codec
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.synthesis.options import ITERATIONS
from fringebench.jobs.job import Cost
from fringebench.study.source import Source
from fringebench.views import memory as view_memory
from fringebench.views.geometry import ViewPlan

_START_UP_MB = 400  # Snakemake's own process on a cluster node, and numba while it compiles
_START_UP_SECONDS = 0.7
# Seconds for a million samples.
_SYNTHESIS, _ENCODE, _DECODE, _VIEW, _SCORE, _UNWRAP = 4, 3, 0.4, 0.08, 0.1, 1


def job_cost(samples: int, peak_bytes: int, seconds: float, disk_bytes: float = 0) -> Cost:
    """The cost of any job on `samples` samples a frame, with the start-up added to its own needs."""
    memory_mb = _START_UP_MB + math.ceil(peak_bytes / 1e6)
    return Cost(threads_for(samples), memory_mb, _START_UP_SECONDS + seconds, disk_bytes / 1e6)


def threads_for(samples: int) -> int:
    """Small jobs run best side by side. Large ones take more cores, as memory allows few at once."""
    return 1 if samples < 2**22 else 4 if samples < 2**26 else 8


def synthesis(source: Source) -> Cost:
    samples = source.samples
    options = source.scene[1] if source.scene and KINDS[source.kind].phase_only else {"iterations": 0}
    seconds = _SYNTHESIS + 3 * _VIEW * float(options.get("iterations") or ITERATIONS)
    return job_cost(samples, 400 * samples, seconds * samples / 1e6, samples * _itemsize(source))


def encoding(source: Source, codec: Codec, plane: str, bitrate: float | None) -> Cost:
    stream_bytes = _all(source) * (_itemsize(source) if bitrate is None else bitrate / 8)
    stream_bytes /= 8 if KINDS[source.kind].bilevel else 1
    peaks = _coding_bytes(source, codec, plane, bitrate, decoding=False)
    seconds = (_DECODE if bitrate is None else _ENCODE) * _all(source) / 1e6
    return job_cost(source.samples, peaks[-1], seconds, stream_bytes)._replace(spared_mb=_spared(peaks))


def decoding(source: Source, codec: Codec, plane: str, bitrate: float | None) -> Cost:
    decoded_bytes = source.samples * _itemsize(source)
    scoring = view_memory.score_hologram_bytes(
        source.shape, max(8, _itemsize(source)), threads_for(source.samples)
    )
    peaks = [max(peak, scoring) for peak in _coding_bytes(source, codec, plane, bitrate, decoding=True)]
    cost = job_cost(source.samples, peaks[-1], _DECODE * _all(source) / 1e6)
    return cost._replace(temporary_mb=decoded_bytes * source.frames / 1e6, spared_mb=_spared(peaks))


def viewing(source: Source, plan: ViewPlan, kept_pixels: int, scored: bool) -> Cost:
    """Rendering one view, of which `kept_pixels` go to disk, and scoring it if `scored`."""
    pixels = math.prod(plan.shape) * source.channels
    threads = threads_for(source.samples)
    scoring = view_memory.score_view_bytes((*plan.shape, source.channels), threads) if scored else 0
    peak = max(view_memory.view_bytes(plan, _itemsize(source), threads), scoring)
    seconds = (_VIEW * math.prod(plan.propagated_shape) * source.channels + _SCORE * pixels * scored) / 1e6
    return job_cost(source.samples, peak, seconds * source.frames, 2 * kept_pixels * source.channels)


def keeping_preview(cost: Cost, source: Source, plan: ViewPlan) -> Cost:
    """The cost of a view of which only the preview stays on disk."""
    return cost._replace(disk_mb=min(math.prod(plan.shape), 512**2) * source.channels / 1e6)


def phase(source: Source, options: dict[str, object]) -> Cost:
    from fringebench.metrology.options import MetrologyOptions
    from fringebench.metrology.scoring import peak_bytes

    peak = peak_bytes(source.shape, MetrologyOptions.of(**options))
    return job_cost(0, peak, 2 * _UNWRAP * _all(source) / 1e6)


def _coding_bytes(
    source: Source, codec: Codec, plane: str, bitrate: float | None, decoding: bool
) -> list[int]:
    """The bound on 1, 2, ... threads. Each thread holds a tile, which is most of a large job's memory."""
    return [
        coding_memory.peak_bytes(
            codec,
            source.shape,
            source.kind,
            plane,
            threads,
            frames=source.frames,
            bitrate=bitrate,
            decoding=decoding,
            itemsize=_itemsize(source),
        )
        for threads in range(1, threads_for(source.samples) + 1)
    ]


def _spared(peaks: list[int]) -> tuple[int, ...]:
    return tuple((peaks[-1] - peak) // 10**6 for peak in peaks)


def _all(source: Source) -> int:
    return source.samples * source.frames


def _itemsize(source: Source) -> int:
    return np.dtype(source.dtype).itemsize
