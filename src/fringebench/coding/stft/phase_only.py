"""`stft` on a phase-only hologram: it codes the field or the phase, whichever comes back nearer.

The field `exp(iφ)` has no jumps and can be brought into focus, which wins at low rates. But half of its error
is in the amplitude, which is thrown away. So once the error is small, the phase alone is cheaper.

A payload is a byte for the form. The field's is followed by an ordinary complex payload. The phase's is
followed by a byte for each channel, its centre in 256ths of a turn, and a real payload in radians.
"""

import math

import numpy as np

from fringebench.coding.byte_reader import ByteReader
from fringebench.coding.stft import decoder, encoder
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.settings import Optics, Rendering
from fringebench.metrics.pairs import over_strips

_FIELD, _PHASE = 0, 1
_CENTRES = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)
# At equal errors of phase the field gives the better view: on computed holograms, by about this factor.
_HANDICAP = 10**0.05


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
    is_phase_nearer = _HANDICAP * _error(as_phase, samples) < _error(as_field, samples)
    return as_phase if is_phase_nearer else as_field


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
    """The squared error of the field once it is pure phase again, up to a factor."""
    decoded = decode(payload, samples.shape)

    def of(strip: slice) -> float:
        return np.square(np.sin(np.angle(decoded[strip] * samples[strip].conj()) / 2)).sum(dtype=float)

    return float(over_strips(of, samples.shape).sum())
