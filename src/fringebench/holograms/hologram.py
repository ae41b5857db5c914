"""The Hologram type."""

from typing import Any

import numpy as np

from fringebench.holograms import checks
from fringebench.holograms.phase_only import PhaseScale, optics_with_phase
from fringebench.holograms.resolve import resolve_settings
from fringebench.holograms.samples import ALL, ArraySamples, FrameSamples, Samples, channels_of, gather
from fringebench.holograms.settings import Optics, Rendering
from fringebench.support.errors import FringebenchError


class Hologram:
    """Samples, rows x cols or rows x cols x 3, with their optics and the way that they are viewed.

    `settings` are `pitch`, `wavelength`, `method` and the others that a study gives a hologram.
    With `kind="phase"` the samples are a phase as stored: `2π·sample / phase_period`, negated if `inverted`.
    An array in native byte order is used as it is, not copied.
    """

    samples: Samples
    kind: str
    optics: Optics
    rendering: Rendering
    name: str = "The hologram"  # in messages

    def __init__(
        self,
        data: np.ndarray,
        *,
        kind: str | None = None,
        phase_period: float | None = None,
        inverted: bool | None = None,
        **settings: Any,
    ) -> None:
        self.optics, self.rendering = resolve_settings(**settings)
        array = _as_array(data)
        checks.check_shape(array.shape, self.name)
        given = ArraySamples(array.astype(checks.working_type(array.dtype, self.name), copy=False))
        checks.check_wavelengths(self.optics.wavelengths, channels_of(given), self.name)
        checks.check_values(given, self.name)
        samples, self.kind = checks.settle_kind(given, kind, settings.get("dataset"), self.name)
        self.samples = ArraySamples(gather(samples))
        scale = PhaseScale.parse(phase_period, inverted)
        self.optics = optics_with_phase(self.optics, scale, self.samples, self.kind, self.name)

    @classmethod
    def assemble(
        cls, samples: Samples | np.ndarray, kind: str, optics: Optics, rendering: Rendering
    ) -> "Hologram":
        """A hologram from parts that are known to be sound, such as a decoder's. Nothing is checked."""
        hologram = cls.__new__(cls)
        hologram.samples = ArraySamples(samples) if isinstance(samples, np.ndarray) else samples
        hologram.kind, hologram.optics, hologram.rendering = kind, optics, rendering
        return hologram

    def __repr__(self) -> str:
        frames = f", {self.frames} frames" if self.frames > 1 else ""
        return f"<Hologram: {self.kind}, {checks.size_text(self.samples.shape)}, {self.dtype}{frames}>"

    @property
    def rows(self) -> int:
        return self.samples.shape[0]

    @property
    def cols(self) -> int:
        return self.samples.shape[1]

    @property
    def channels(self) -> int:
        return channels_of(self.samples)

    @property
    def dtype(self) -> np.dtype:
        return self.samples.dtype

    @property
    def frames(self) -> int:
        """The length of a sequence; 1 for any other hologram."""
        return self.samples.count if isinstance(self.samples, FrameSamples) else 1

    @property
    def data(self) -> np.ndarray:
        """All samples, in memory. A sequence gives frames x rows x cols, and does not keep them."""
        array = gather(self.samples)
        if not isinstance(self.samples, FrameSamples):
            self.samples = ArraySamples(array)
        return array

    def frame(self, index: int) -> "Hologram":
        """One frame, counted from 0. A hologram that is no sequence is its own only frame."""
        if not isinstance(index, int | np.integer) or not 0 <= index < self.frames:
            raise FringebenchError(
                f"There is no frame {index}. Choose a whole number from 0 to {self.frames - 1}."
            )
        if not isinstance(self.samples, FrameSamples):
            return self
        frame = Hologram.assemble(self.samples.frame(index), self.kind, self.optics, self.rendering)
        frame.name = f"Frame {index} of {self.name}"
        return frame

    def read(self, channel: int = 0, rows: slice = ALL, cols: slice = ALL) -> np.ndarray:
        """A 2-D window of one channel, read from the file if it is not in memory. Do not write to it."""
        return self.samples.read(channel, rows, cols)

    def check(self) -> "Hologram":
        """Read every sample, in little memory, and refuse damage, NaN, infinity or nothing but zeros."""
        checks.check_values(self.samples, self.name)
        return self


def _as_array(data: Any) -> np.ndarray:
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise FringebenchError("Hologram takes an array. To read a file, call fringebench.load.")
    if hasattr(data, "mask") and hasattr(data, "filled") and np.any(data.mask):
        raise FringebenchError("The hologram has masked samples. Fill them in first.")
    try:
        return np.asarray(data)
    except ValueError:
        raise FringebenchError("The hologram's rows differ in length. Give a rectangular array.") from None
