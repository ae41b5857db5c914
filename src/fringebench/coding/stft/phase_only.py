"""`stft` on a phase-only hologram: it codes the field or the phase, whichever comes back nearer.

The field `exp(iφ)` has no jumps and can be brought into focus, which wins at low rates. But half of its error
is in the amplitude, which is thrown away. So once the error is small, the phase alone is cheaper.

Where most of the field is lost, its phase is a poor guide to the view. The encoder then also tries a hologram
near the decoded one, and so about as cheap, that shows the original's view at the hinted distance.

A payload is a byte for the form. The field's is followed by an ordinary complex payload. The phase's is
followed by a byte for each channel, its centre in 256ths of a turn, and a real payload in radians.
"""

import math
from functools import partial

import numpy as np

from fringebench.coding.byte_reader import ByteReader
from fringebench.coding.frames.tiles import channel_views
from fringebench.coding.stft import decoder, encoder
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.settings import Optics, Rendering
from fringebench.metrics.pairs import over_strips
from fringebench.views.object_plane import propagate

_FIELD, _PHASE = 0, 1
_CENTRES = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)
# At equal errors of phase the field gives the better view: on computed holograms, by about this factor.
_HANDICAP = 10**0.05
_MOSTLY_LOST = 0.25  # the squared error of the unit field, an SNR of 6 dB
_REFITS, _REFIT_STEP = 5, 1.5


def encode(field: Hologram, bitrate: float, distance: float | None) -> bytes:
    """A payload for `field`, whose samples are `exp(iφ)`. The arguments are those of `encoder.encode`."""
    samples, planes = field.data, np.atleast_3d(field.data)

    def spare(used: int) -> float:
        return max(bitrate - 8 * used / samples.size, bitrate / 2)

    as_field = bytes([_FIELD]) + encoder.encode(field, spare(1), distance)
    # Opposite the mean, the fewest samples jump by a turn.
    centres = np.rint(np.angle(planes.sum(axis=(0, 1), dtype=complex)) * 128 / np.pi).astype(int) % 256
    radians = np.angle(planes * _CENTRES[centres].conj()).reshape(samples.shape)
    phase = Hologram.assemble(radians, "real", Optics(), Rendering())
    as_phase = bytes([_PHASE, *centres.tolist()]) + encoder.encode(phase, spare(1 + len(centres)), None)
    del phase, radians
    error = _error(as_field, samples)
    if _HANDICAP * _error(as_phase, samples) < error:
        return as_phase
    optics = field.optics
    if (
        error < _MOSTLY_LOST
        or not (distance and optics.pitch and optics.wavelengths)
        or optics.method != "asm"
    ):
        return as_field
    views = [_View(plane, optics, channel, distance) for channel, plane in enumerate(channel_views(samples))]
    start = decode(as_field, samples.shape)
    before = _view_error(views, start)
    for view, plane in zip(views, channel_views(start), strict=True):
        plane[...] = view.refitted(plane)
    nearby = Hologram.assemble(start, field.kind, optics, field.rendering)
    refitted = bytes([_FIELD]) + encoder.encode(nearby, spare(1), distance)
    del nearby, start
    return refitted if _view_error(views, decode(refitted, samples.shape)) < before else as_field


def decode(payload: bytes, shape: tuple[int, ...]) -> np.ndarray:
    """A complex64 field of `shape`, of which only the phase counts."""
    reader = ByteReader(payload)
    if reader.varint(_FIELD, _PHASE) == _FIELD:
        return decoder.decode(reader.rest(), shape, True)
    centres = _CENTRES[list(reader.take(math.prod(shape[2:])))]
    radians, field = decoder.decode(reader.rest(), shape, False), np.empty(shape, np.complex64)
    np.cos(radians, out=field.real)
    np.sin(radians, out=field.imag)
    field *= centres
    return field


def _error(payload: bytes, samples: np.ndarray) -> float:
    """The mean squared error of the field once it is pure phase again."""
    decoded = decode(payload, samples.shape)

    def of(strip: slice) -> float:
        return np.square(np.sin(np.angle(decoded[strip] * samples[strip].conj()) / 2)).sum(dtype=float)

    return 4 * float(over_strips(of, samples.shape).sum()) / samples.size


class _View:
    """What one channel of the original shows at a distance, and how another hologram differs from that."""

    def __init__(self, original: np.ndarray, optics: Optics, channel: int, distance: float) -> None:
        self._propagate = partial(propagate, optics=optics, channel=channel, zero_pad=True, band_limit=True)
        self._distance = distance
        self._wanted = np.abs(self._propagate(original, distance=distance))

    def _shortfall(self, field: np.ndarray) -> tuple[np.ndarray, float]:
        """What the view of this field's phase lacks, in its own phase and scale; and its gain."""
        view = self._propagate(_unit(field), distance=self._distance)
        amplitude = np.maximum(np.abs(view), 1e-12)
        gain = (
            float((amplitude * self._wanted).sum(dtype=float) / np.square(amplitude).sum(dtype=float)) or 1.0
        )
        view *= self._wanted / (gain * amplitude) - 1
        return view, gain

    def error(self, field: np.ndarray) -> float:
        shortfall, gain = self._shortfall(field)
        return gain**2 * float(np.square(np.abs(shortfall)).sum(dtype=float))

    def refitted(self, field: np.ndarray) -> np.ndarray:
        """A unit field near this one's phase, after a few steps down the view's error."""
        for _ in range(_REFITS):
            step = self._propagate(self._shortfall(field)[0], distance=-self._distance)
            field = _unit(field) + _REFIT_STEP * step
        return _unit(field)


def _view_error(views: list[_View], field: np.ndarray) -> float:
    return sum(view.error(plane) for view, plane in zip(views, channel_views(field), strict=True))


def _unit(field: np.ndarray) -> np.ndarray:
    modulus = np.abs(field)
    return np.divide(field, modulus, out=np.ones(field.shape, np.complex64), where=modulus > 1e-30)
