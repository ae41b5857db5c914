"""The two planes in which anchors code (CTC 4.1.1), and the way between them."""

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.phase_only import field_of
from fringebench.holograms.settings import Optics

PLANES = ("hologram", "object")


def to_coded_plane(samples: np.ndarray, optics: Optics, channel: int, distance: float | None) -> np.ndarray:
    """One channel in the object plane at `distance` (metres), or as it is if there is none."""
    if distance is None:
        return samples
    from fringebench.views.object_plane import to_object_plane

    return to_object_plane(field_of(samples, optics), optics, channel, distance)


def empty_object_plane(shape: tuple[int, int], optics: Optics) -> np.ndarray:
    from fringebench.views.object_plane import object_plane_shape

    return np.zeros(object_plane_shape(shape, optics), np.complex64)


def to_hologram_plane(
    field: np.ndarray, optics: Optics, channel: int, distance: float, shape: tuple[int, int], is_complex: bool
) -> np.ndarray:
    """One channel back from the object plane, over `field`. A camera frame comes back as the real part."""
    from fringebench.views.object_plane import from_object_plane

    restored = from_object_plane(field, optics, channel, distance, shape, overwrite=True)
    return restored if is_complex else restored.real


def round_trip_snr(hologram: Hologram, distance: float) -> float:
    """The SNR in dB of going to the object plane and back with no codec, as a mean over channels and frames.

    It caps every SNR in that plane. It is low only where propagation drops evanescent waves.
    """
    frames = map(hologram.frame, range(hologram.frames))
    ratios = [_channel_snr(frame, channel, distance) for frame in frames for channel in range(frame.channels)]
    return sum(ratios) / len(ratios)


def _channel_snr(frame: Hologram, channel: int, distance: float) -> float:
    from fringebench.metrics.fidelity import snr

    samples = frame.read(channel)
    field = to_coded_plane(samples, frame.optics, channel, distance)
    samples = field_of(samples, frame.optics)
    shape, is_complex = (frame.rows, frame.cols), samples.dtype.kind == "c"
    return snr(samples, to_hologram_plane(field, frame.optics, channel, distance, shape, is_complex))
