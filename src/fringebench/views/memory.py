"""Upper bounds on the peak memory of a process that renders or scores, from shapes and settings alone.

They count the interpreter and what is read through `Hologram.read`, but not a hologram that is held whole.
"""

import math

import numpy as np
from numpy.typing import DTypeLike

from fringebench.optics.fft import complex_type
from fringebench.optics.lines import COMPILED_SAMPLES
from fringebench.optics.propagation import is_large
from fringebench.optics.recycling import IDLE_BYTES
from fringebench.support.errors import FringebenchError
from fringebench.support.machine import machine_bytes
from fringebench.support.threads import thread_count
from fringebench.views.geometry import ViewGeometry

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


def view_bytes(geometry: ViewGeometry, itemsize: int = 8, threads: int | None = None) -> int:
    """From the file to a PNG, for a hologram with samples of `itemsize` bytes, alone or in a run."""
    pixels = math.prod(geometry.shape)
    finished = 4 * pixels * (geometry.channels - 1)
    # The floats of all channels, and then one more channel, a copy for the percentile, or integers and PNG.
    output = 8 * pixels * geometry.channels
    steps = max(_propagation_bytes(geometry, itemsize), _finishing_bytes(geometry))
    return _overhead(geometry.field_shape, threads) + shared_bytes(geometry) + max(finished + steps, output)


def shared_bytes(geometry: ViewGeometry) -> int:
    """What `render_amplitudes` may hold for the views after this one."""
    idle = IDLE_BYTES * (geometry.optics.method != "asm" and is_large(geometry.propagated_shape))
    return (
        idle + kept_aperture_bytes(geometry) + (views_at_once(geometry) - 1) * _further_view_bytes(geometry)
    )


def kept_aperture_bytes(geometry: ViewGeometry) -> int:
    """The aperture's samples in all channels, or 0 if they are too many to keep from one view to the next."""
    size = 8 * math.prod(geometry.source.shape) * geometry.channels
    return size if size <= _KEPT_APERTURES else 0


def views_at_once(geometry: ViewGeometry) -> int:
    """At how many distances this aperture is seen from one forward transform."""
    if (
        geometry.optics.method != "asm"
        or geometry.orthographic
        or not (geometry.distance and is_large(geometry.field_shape))
    ):
        return 1
    return min(1 + _FURTHER_VIEWS // _further_view_bytes(geometry), _MOST_AT_ONCE)


def _further_view_bytes(geometry: ViewGeometry) -> int:
    return 12 * math.prod(geometry.propagated_shape) + 4 * math.prod(geometry.shape) * (geometry.channels - 1)


def _propagation_bytes(geometry: ViewGeometry, itemsize: int) -> int:
    source, (rows, cols) = geometry.source, geometry.propagated_shape
    behind, samples = source.rows * source.cols, rows * cols
    reading = behind * (2 * itemsize + 8)
    if geometry.binary:
        reading = math.prod(geometry.field_shape) * (4 * itemsize + 8) + 16 * behind
    result = (8 if geometry.orthographic else 4) * samples
    if geometry.optics.method == "asm":
        in_combs = is_large(geometry.propagated_shape) and geometry.distance and not geometry.orthographic
        work = (16 if geometry.zero_pad and not in_combs else 8) * samples
    elif geometry.zero_pad:
        work = 8 * samples + 8 * source.rows * cols
    else:
        work = 8 * rows * source.cols
    return max(reading, 8 * behind + work + result)


def _finishing_bytes(geometry: ViewGeometry) -> int:
    samples, (rows, cols) = math.prod(geometry.propagated_shape), geometry.amplitude_shape
    aligned = geometry.channels == 3 and geometry.rendering.colour_shifts is not None
    resizing = 4 * rows * cols + 8 * rows * geometry.shape[1] + 4 * math.prod(geometry.shape)
    return max(
        24 * samples * geometry.orthographic,
        16 * samples * aligned,
        resizing * (geometry.shape != geometry.amplitude_shape),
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


def require_view_memory(geometry: ViewGeometry, itemsize: int) -> None:
    cure = "Use a smaller aperture or no zero_pad, or a larger machine."
    require_memory(view_bytes(geometry, itemsize), "This view", cure)
