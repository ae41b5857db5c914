"""The CTC's metrology scores. Every choice is made on the reference, and holds for the decoded frame."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.metrics.fidelity import snr
from fringebench.metrology.cycles import whole_cycles, wrap
from fringebench.metrology.first_order import FirstOrder, find_carrier
from fringebench.metrology.options import MetrologyOptions
from fringebench.metrology.unwrapping import unwrap
from fringebench.support.errors import ArgumentError, FringebenchError
from fringebench.support.files import replacing

METRICS = ("snr", "first_order_snr", "phase_rmse", "wrapped_phase_rmse")

# Peak memory by unwrapper. PUMA's is its worst case, a phase of pure noise; a usual one takes far less.
_BYTES_PER_SAMPLE = {"herraez": 220, "puma": 500, "multiscale-herraez": 120, "multiscale-puma": 220}
_LIBRARY_BYTES = 100 * 10**6


@dataclass(frozen=True)
class Comparison:
    """A decoded frame against its reference. The maps cover the region, in radians."""

    scores: dict[str, float]  # by the names in `METRICS`
    phase: np.ndarray  # unwrapped, with the whole cycles that bring it nearest to the reference's
    error: np.ndarray  # `phase` less the reference's


@dataclass(frozen=True)
class Demodulator:
    """The way from a frame's first order to its unwrapped phase."""

    order: FirstOrder
    options: MetrologyOptions
    background_phase: np.ndarray | float

    def phase(self, band: np.ndarray) -> np.ndarray:
        wrapped = wrap(np.angle(self.order.field(band)[self.options.window]) - self.background_phase)
        # The low band of a multiscale unwrapper must still have two samples to the finest fringe.
        levels = max(1, math.floor(math.log2(0.5 / self.order.highest_frequency)))
        return unwrap(wrapped, self.options.unwrap, min(levels, 3))


@dataclass(frozen=True)
class Reference:
    """An uncompressed frame and what is retrieved from it. Any number of decoded frames can be compared."""

    frame: np.ndarray
    demodulator: Demodulator
    band: np.ndarray
    phase: np.ndarray  # unwrapped, over the region, in radians

    @property
    def order(self) -> FirstOrder:
        return self.demodulator.order

    def compare(self, decoded: np.ndarray | Hologram) -> Comparison:
        """Score `decoded`, a real frame of the reference's shape, with the reference's carrier and band."""
        frame = _frame(decoded, "decoded frame", self.frame.shape)
        band = self.order.band(frame)
        phase = self.demodulator.phase(band)
        phase -= whole_cycles(float(np.mean(phase - self.phase)))
        error = phase - self.phase
        values = snr(self.frame, frame), snr(self.band, band), _rms(error), _rms(wrap(error))
        return Comparison(dict(zip(METRICS, values, strict=True)), phase, error)


def analyse(frame: np.ndarray | Hologram, options: MetrologyOptions | None = None) -> Reference:
    """Find the first order of one off-axis frame, and retrieve its phase.

    Args:
        frame: The camera's real samples, rows x cols, or a hologram of one such frame.
        options: How the phase is retrieved. None finds the carrier and band in the frame.
    """
    options = options or MetrologyOptions()
    samples = _frame(frame, "frame")
    options.check_frame(samples.shape)
    if samples.min() == samples.max():
        raise FringebenchError("The frame is of one grey level, so it has no fringes. Check the file.")
    order = options.first_order(options.carrier or find_carrier(samples), samples.shape)
    demodulator = Demodulator(order, options, _background_phase(order, options))
    band = order.band(samples)
    return Reference(samples, demodulator, band, demodulator.phase(band))


def score_metrology(
    reference: np.ndarray | Hologram, test: np.ndarray | Hologram, **options: Any
) -> dict[str, float]:
    """`METRICS` of a frame, or their means over a sequence: SNRs in dB, and phase errors in radians.

    Args:
        reference: The uncompressed frame, real and rows x cols, or a hologram of one frame or more.
        test: The decoded one, of the same shape.
        **options: The fields of `MetrologyOptions`.
    """
    checked = MetrologyOptions.of(**options)
    count, other = (item.frames if isinstance(item, Hologram) else 1 for item in (reference, test))
    if count != other:
        raise FringebenchError(
            f"The reference has {count} frames and the test {other}. Give as many of each."
        )
    frames = [analyse(_nth(reference, i), checked).compare(_nth(test, i)).scores for i in range(count)]
    return {name: sum(scores[name] for scores in frames) / count for name in METRICS}


def save_phase(phase: np.ndarray, path: Path) -> None:
    """Write a phase map as NPY."""
    with replacing(path) as partial, partial.open("wb") as file:
        np.save(file, phase)


def peak_bytes(shape: tuple[int, ...], options: MetrologyOptions | None = None) -> int:
    """An upper bound on the memory that analysing one frame and comparing another takes."""
    return _LIBRARY_BYTES + math.prod(shape) * _BYTES_PER_SAMPLE[(options or MetrologyOptions()).unwrap]


def _nth(source: np.ndarray | Hologram, index: int) -> np.ndarray | Hologram:
    return source.frame(index) if isinstance(source, Hologram) else source


def _frame(source: np.ndarray | Hologram, what: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    if isinstance(source, Hologram) and source.frames > 1:
        message = f"The {what} is a sequence of {source.frames}. Choose one frame."
        raise FringebenchError(message) if what == "background" else ArgumentError(message, "frame")
    frame = source.data if isinstance(source, Hologram) else np.asarray(source)
    if frame.dtype.kind not in "iuf":
        raise FringebenchError(
            f"The {what} holds {frame.dtype} values. Metrology needs a camera's real frame."
        )
    if shape and frame.shape != shape:
        sizes = ["x".join(map(str, sides)) for sides in (frame.shape, shape)]
        raise FringebenchError(f"The {what} is {sizes[0]} and the reference {sizes[1]}. Give equal sizes.")
    if not np.isfinite(frame).all():
        raise FringebenchError(f"The {what} has NaN or infinite samples. Replace them.")
    return frame


def _background_phase(order: FirstOrder, options: MetrologyOptions) -> np.ndarray | float:
    """Dividing by the background's field takes away its phase, and the amplitude is not scored."""
    if options.background is None:
        return 0.0
    from fringebench.holograms.loading import load

    source = load(options.background) if isinstance(options.background, Path) else options.background
    frame = _frame(source, "background", order.shape)
    if frame.min() == frame.max():
        raise FringebenchError("The background has no fringes. Give a hologram of the empty field.")
    return np.angle(order.field(order.band(frame))[options.window])


def _rms(values: np.ndarray) -> float:
    return math.sqrt(np.mean(np.square(values)))
