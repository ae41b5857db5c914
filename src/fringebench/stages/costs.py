"""Threads, memory, time and disk of a job, from the size of its hologram.

Memory bounds come from the code that does the work. Times are CPU seconds on an AMD EPYC: a codec's come from
`coding.speeds`, and the others from the jobs of `benchmarks/study.py` and `benchmarks/large.py`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fringebench.coding import memory as coding_memory
from fringebench.coding.codecs.base import Codec, FieldCodec
from fringebench.coding.speeds import coding_seconds
from fringebench.holograms.kinds import KINDS
from fringebench.jobs.job import Cost
from fringebench.optics.lines import COMPILED_SAMPLES
from fringebench.study.resources import Resources
from fringebench.study.source import Source
from fringebench.views import memory as view_memory
from fringebench.views.geometry import ViewGeometry

START_UP_SECONDS = 0.6
_START_UP_MB = 400  # Snakemake's own process on a cluster node, and numba while it compiles
_MOST_MB = 16_000  # a job takes fewer threads to stay within this, so that two fit a workstation
_SCHEDULING_SECONDS = 0.1  # Snakemake's own, for a view that has no process to itself

# Seconds for a million samples. The pairs are for NumPy, and for the compiled loops that large arrays get.
_SYNTHESIS, _PHASES, _FILES, _COMPRESSION = 4, 2, 0.01, 0.03
_PROPAGATION, _SIDEBAND, _QUANTISER = 0.03, 0.06, 0.03
_HOLOGRAM_SCORES, _VIEW_SCORES = (0.12, 0.05), (0.2, 0.04)
_PADDED_VIEW, _PLAIN_VIEW = (0.1, 0.06), (0.03, 0.015)

_PREVIEW_PIXELS = 512**2
_COMPRESSED = 0.8  # the size of a PNG of speckle, over that of its samples


class Run(NamedTuple):
    """The views that one process renders."""

    viewpoints: int = 1
    distances: int = 1


_ALONE = Run()
_UNSAID = Resources()


def threads_for(samples: int) -> int:
    """Small jobs run best side by side. Large ones take more cores, as memory allows few at once."""
    return 1 if samples < 2**23 else 4 if samples < 2**26 else 8


def synthesis(source: Source) -> Cost:
    disk_mb = source.samples * _itemsize(source) / 1e6
    return _cost(source, lambda _: 400 * source.samples, _SYNTHESIS * _millions(source), disk_mb=disk_mb)


def encoding(
    source: Source, codec: Codec, plane: str, bitrate: float | None, needs: Resources = _UNSAID
) -> Cost:
    """`bitrate` is in bits per sample and channel, or None for lossless coding."""
    parts = _parts(source, plane)
    if bitrate is not None:
        sample_bytes = bitrate / 8
    elif KINDS[source.kind].bilevel:
        sample_bytes = 1 / 8
    else:
        sample_bytes = min(_itemsize(source), parts * (4 if isinstance(codec, FieldCodec) else 2))
    seconds = source.frames * coding_seconds(codec, source.shape, parts, bitrate)
    seconds += _millions(source) * (_FILES + _PROPAGATION * (plane == "object"))
    if bitrate is not None and not isinstance(codec, FieldCodec):
        seconds += _millions(source) * parts * _QUANTISER
    peak = _coding_bytes(source, codec, plane, bitrate, decoding=False)
    return _declared(_cost(source, peak, seconds, disk_mb=_millions(source) * sample_bytes), needs, peak)


def decoding(
    source: Source, codec: Codec, plane: str, bitrate: float | None, needs: Resources = _UNSAID
) -> Cost:
    """Decoding what `encoding` wrote, and scoring the hologram plane."""
    coding = _coding_bytes(source, codec, plane, bitrate, decoding=True)

    def peak(threads: int) -> int:
        scoring = view_memory.score_hologram_bytes(source.shape, max(8, _itemsize(source)), threads)
        return max(coding(threads), scoring)

    seconds = source.frames * coding_seconds(
        codec, source.shape, _parts(source, plane), bitrate, decoding=True
    )
    # The object plane is left once, and then reached and left again for `round_trip_snr`.
    seconds += _millions(source) * (2 * _FILES + 3 * _PROPAGATION * (plane == "object"))
    if KINDS[source.kind].lossy and not KINDS[source.kind].metrology:
        seconds += _millions(source) * _by_size(_HOLOGRAM_SCORES, source.shape)
    as_floats = bitrate is not None and (isinstance(codec, FieldCodec) or plane == "object")
    sample_bytes = max(_itemsize(source), 4 * as_floats)
    cost = _cost(source, peak, seconds, temporary_mb=_millions(source) * sample_bytes)
    return _declared(cost, needs, peak)


def precomputed(source: Source, stream_bytes: int, needs: Resources) -> tuple[Cost, Cost]:
    """Copying a bitstream that was made elsewhere; and reading and scoring what was decoded from it."""
    itemsize = max(8, _itemsize(source))

    def peak(threads: int) -> int:
        # Some formats are read whole, and MATLAB's samples are complex doubles.
        return view_memory.score_hologram_bytes(source.shape, itemsize, threads) + 2 * 16 * source.samples

    seconds = _millions(source) * (4 * _FILES + _by_size(_HOLOGRAM_SCORES, source.shape))
    copying = Cost(1, _START_UP_MB, START_UP_SECONDS, stream_bytes / 1e6)
    reading = _cost(source, peak, seconds, temporary_mb=_millions(source) * itemsize)
    return _declared(copying, needs, lambda _: 0), _declared(reading, needs, peak)


def with_decoding(cost: Cost, needs: Resources) -> Cost:
    """For a job that decodes and then renders, whose own memory and time the codec's entry does not know."""
    minutes = needs.runtime and needs.runtime + math.ceil(cost.core_seconds / 15)
    return _declared(cost, needs, lambda _: 0)._replace(
        memory_mb=cost.memory_mb, spared_mb=(), minutes=minutes
    )


def _declared(cost: Cost, needs: Resources, peak_bytes: Callable[[int], int]) -> Cost:
    """What a codec's entry says replaces the estimate."""
    if needs.threads:
        peaks = [_START_UP_MB + math.ceil(peak_bytes(n + 1) / 1e6) for n in range(needs.threads)]
        spared = tuple(peaks[-1] - peak for peak in peaks)
        cost = cost._replace(threads=needs.threads, memory_mb=peaks[-1], spared_mb=spared)
    if needs.mem_mb:
        cost = cost._replace(memory_mb=needs.mem_mb, spared_mb=(), memory_is_given=True)
    apart = needs != _UNSAID
    return cost._replace(gpus=needs.gpus, minutes=needs.runtime, partition=needs.partition, apart=apart)


def viewing(
    source: Source, geometry: ViewGeometry, kept_pixels: int, scored: bool, run: Run = _ALONE
) -> Cost:
    """Rendering one view of a `run`, of which `kept_pixels` go to disk, and scoring it if `scored`."""
    pixels, frames = math.prod(geometry.shape), source.frames

    def peak(threads: int) -> int:
        shared = view_memory.shared_bytes(geometry)
        scoring = view_memory.score_view_bytes((*geometry.shape, source.channels), threads) + shared
        # A later frame's reference is rendered beside the decoded view.
        beside = (shared + 2 * pixels * source.channels) * (frames > 1)
        return max(view_memory.view_bytes(geometry, _itemsize(source), threads), scoring * scored) + beside

    pace = _by_size(_PADDED_VIEW if geometry.zero_pad else _PLAIN_VIEW, geometry.propagated_shape)
    each = pace * math.prod(geometry.propagated_shape) + _FILES * math.prod(geometry.source.shape)
    if geometry.binary:
        sharing = run.distances if view_memory.kept_aperture_bytes(geometry) else 1
        each += _SIDEBAND * math.prod(geometry.field_shape) / sharing
    each += _by_size(_VIEW_SCORES, geometry.shape) * pixels * scored
    seconds = (each * frames + _COMPRESSION * kept_pixels) * source.channels / 1e6
    if (views := math.prod(run)) > 1:
        seconds += _SCHEDULING_SECONDS - START_UP_SECONDS * (1 - 1 / views)
    return _cost(source, peak, seconds, disk_mb=_picture_mb(source, geometry, kept_pixels))


def temporary_view(cost: Cost, source: Source, geometry: ViewGeometry) -> Cost:
    """The cost of a view that is stored uncompressed, and only until it has been read."""
    millions = math.prod(geometry.shape) * source.channels / 1e6
    return cost._replace(
        core_seconds=cost.core_seconds - _COMPRESSION * millions,
        disk_mb=_picture_mb(source, geometry, 0),
        temporary_mb=millions * geometry.rendering.bit_depth / 8,
    )


def phase(source: Source, options: dict[str, object]) -> Cost:
    from fringebench.metrology.options import MetrologyOptions
    from fringebench.metrology.scoring import peak_bytes

    memory_mb = _START_UP_MB + math.ceil(peak_bytes(source.shape, MetrologyOptions.of(**options)) / 1e6)
    return Cost(1, memory_mb, START_UP_SECONDS + _PHASES * _millions(source), 2 * source.samples / 1e6)


def _cost(
    source: Source,
    peak_bytes: Callable[[int], int],
    seconds: float,
    disk_mb: float = 0,
    temporary_mb: float = 0,
) -> Cost:
    """`peak_bytes` is the job's own bound on a number of threads. The start-up is added here."""
    peaks = [_START_UP_MB + math.ceil(peak_bytes(n + 1) / 1e6) for n in range(threads_for(source.samples))]
    fitting = [peak for peak in peaks if peak + source.resident_bytes / 1e6 <= _MOST_MB]
    # Where even one thread is over the limit, fewer would only be slower.
    peaks = fitting or peaks
    spared = tuple(peaks[-1] - peak for peak in peaks)
    return Cost(len(peaks), peaks[-1], START_UP_SECONDS + seconds, disk_mb, temporary_mb, spared)


def _coding_bytes(
    source: Source, codec: Codec, plane: str, bitrate: float | None, decoding: bool
) -> Callable[[int], int]:
    return lambda threads: coding_memory.peak_bytes(
        codec,
        source.shape,
        source.kind,
        plane,
        threads,
        frames=source.frames,
        bitrate=bitrate,
        decoding=decoding,
        # Lossy coding decodes to single precision.
        itemsize=min(_itemsize(source), 8) if decoding and bitrate is not None else _itemsize(source),
    )


def _picture_mb(source: Source, geometry: ViewGeometry, kept_pixels: int) -> float:
    """A kept picture and its preview."""
    preview = min(math.prod(geometry.shape), _PREVIEW_PIXELS)
    return _COMPRESSED * (kept_pixels * geometry.rendering.bit_depth / 8 + preview) * source.channels / 1e6


def _by_size(paces: tuple[float, float], shape: tuple[int, ...]) -> float:
    return paces[shape[0] * shape[1] >= COMPILED_SAMPLES]


def _parts(source: Source, plane: str) -> int:
    return 2 if plane == "object" or KINDS[source.kind].is_complex else 1


def _millions(source: Source) -> float:
    return source.samples * source.frames / 1e6


def _itemsize(source: Source) -> int:
    return np.dtype(source.dtype).itemsize
