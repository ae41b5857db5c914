"""Upper bounds on the peak memory of a process that renders or scores, from shapes and settings alone.

They count the interpreter and what is read through `Hologram.read`, but not a hologram that is held whole.
"""

import math

import numpy as np
from numpy.typing import DTypeLike

from fringebench.optics.fft import complex_type
from fringebench.optics.lines import COMPILED_SAMPLES
from fringebench.optics.propagation import is_large
from fringebench.support.errors import FringebenchError
from fringebench.support.machine import machine_bytes
from fringebench.support.threads import thread_count
from fringebench.views.geometry import ViewPlan

_INTERPRETER = 130 * 10**6  # with NumPy, the command line and any file format's library
_LARGE_JOB = 170 * 10**6  # pyFFTW, numba while it compiles, and a reader's strips
_THREAD = 12 * 10**6
_THREAD_FOR_EACH_SAMPLE_OF_A_LINE = 1600
# What `render_amplitudes` may spend to save time: on the apertures that it keeps, and on further views.
_KEPT_APERTURES, _FURTHER_VIEWS = 10**9, 400 * 10**6
_MOST_AT_ONCE = 4


def _overhead(shape: tuple[int, ...], threads: int | None) -> int:
    each = _THREAD + _THREAD_FOR_EACH_SAMPLE_OF_A_LINE * max(shape[:2])
    large = math.prod(shape[:2]) >= COMPILED_SAMPLES
    return _INTERPRETER + _LARGE_JOB * large + each * (threads or thread_count())


def view_bytes(plan: ViewPlan, itemsize: int = 8, threads: int | None = None) -> int:
    """From the file to a PNG, for a hologram with samples of `itemsize` bytes, alone or in a run."""
    pixels = math.prod(plan.shape)
    finished = 4 * pixels * (plan.channels - 1)
    # The floats of all channels, and then one more channel, a copy for the percentile, or integers and PNG.
    output = 8 * pixels * plan.channels
    steps = max(_propagation_bytes(plan, itemsize), _finishing_bytes(plan))
    return _overhead(plan.field_shape, threads) + shared_bytes(plan) + max(finished + steps, output)


def shared_bytes(plan: ViewPlan) -> int:
    """What `render_amplitudes` may hold for the views after this one."""
    return kept_aperture_bytes(plan) + (views_at_once(plan) - 1) * _further_view_bytes(plan)


def kept_aperture_bytes(plan: ViewPlan) -> int:
    """The aperture's samples in all channels, or 0 if they are too many to keep from one view to the next."""
    size = 8 * math.prod(plan.source.shape) * plan.channels
    return size if size <= _KEPT_APERTURES else 0


def views_at_once(plan: ViewPlan) -> int:
    """At how many distances this aperture is seen from one forward transform."""
    if plan.optics.method != "asm" or plan.orthographic or not (plan.distance and is_large(plan.field_shape)):
        return 1
    return min(1 + _FURTHER_VIEWS // _further_view_bytes(plan), _MOST_AT_ONCE)


def _further_view_bytes(plan: ViewPlan) -> int:
    return 12 * math.prod(plan.propagated_shape) + 4 * math.prod(plan.shape) * (plan.channels - 1)


def _propagation_bytes(plan: ViewPlan, itemsize: int) -> int:
    source, (rows, cols) = plan.source, plan.propagated_shape
    behind, samples = source.rows * source.cols, rows * cols
    reading = behind * (2 * itemsize + 8)
    if plan.binary:
        reading = math.prod(plan.field_shape) * (4 * itemsize + 8) + 16 * behind
    result = (8 if plan.orthographic else 4) * samples
    if plan.optics.method == "asm":
        in_combs = is_large(plan.propagated_shape) and plan.distance and not plan.orthographic
        work = (16 if plan.zero_pad and not in_combs else 8) * samples
    elif plan.zero_pad:
        work = 8 * samples + 8 * source.rows * cols
    else:
        work = 8 * rows * source.cols
    return max(reading, 8 * behind + work + result)


def _finishing_bytes(plan: ViewPlan) -> int:
    samples, (rows, cols) = math.prod(plan.propagated_shape), plan.amplitude_shape
    aligned = plan.channels == 3 and plan.rendering.colour_shifts is not None
    resizing = 4 * rows * cols + 8 * rows * plan.shape[1] + 4 * math.prod(plan.shape)
    return max(
        24 * samples * plan.orthographic,
        16 * samples * aligned,
        resizing * (plan.shape != plan.amplitude_shape),
        6 * samples,
    )


def object_plane_bytes(shape: tuple[int, ...], dtype: DTypeLike, threads: int | None = None) -> int:
    """Of `complex` mode: one channel as read, and all channels of the result."""
    channels = math.prod(shape[2:])
    each = np.dtype(dtype).itemsize + complex_type(dtype).itemsize * (channels + (channels > 1))
    return _overhead(shape, threads) + (shape[0] + 1) * (shape[1] + 1) * each


def score_hologram_bytes(shape: tuple[int, ...], itemsize: int = 8, threads: int | None = None) -> int:
    """Of `score_hologram`, where neither hologram has samples of more than `itemsize` bytes."""
    return _overhead(shape, threads) + 2 * itemsize * math.prod(shape[:2])


def score_view_bytes(shape: tuple[int, ...], threads: int | None = None) -> int:
    """Of reading two 16-bit PNGs of `shape`, rows x cols (x 3), and calling `score_view`."""
    return (
        _overhead(shape, threads) + 4 * math.prod(shape) + max(2 * math.prod(shape), 6 * math.prod(shape[:2]))
    )


def require_memory(needed: int, job: str, cure: str) -> None:
    """Refuse a `job` that needs more bytes than the machine has, and suggest the `cure`."""
    if needed > 2 * _INTERPRETER and needed > (there := machine_bytes()):
        raise FringebenchError(
            f"{job} needs up to {needed / 1e9:.1f} GB of memory, "
            f"and this machine has {there / 1e9:.1f} GB. {cure}"
        )


def require_view_memory(plan: ViewPlan, itemsize: int) -> None:
    cure = "Use a smaller aperture or no zero_pad, or a larger machine."
    require_memory(view_bytes(plan, itemsize), "This view", cure)
