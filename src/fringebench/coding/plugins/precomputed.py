"""A point that was coded and decoded elsewhere: its files, and the hologram that they hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms.checks import size_text
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.samples import FrameSamples, Samples, StripSamples, is_column_major, scan
from fringebench.holograms.settings import Optics, Rendering
from fringebench.support.checksums import file_sha256
from fringebench.support.errors import FringebenchError

_HIGHEST_PEAK = 1e30  # as for an original


@dataclass(frozen=True)
class Delivery:
    """The user's files for one point. The last five fields describe the original."""

    bitstream: str
    decoded: tuple[str, ...]  # as the reader takes them
    checksums: Mapping[str, str]  # of every file, by path
    reading: Mapping[str, Any]  # `variable`, `layout`, `phase_period` and `inverted`, where they are given
    shape: tuple[int, ...]
    frames: int
    dtype: str
    kind: str
    optics: Optics

    def require_unchanged(self) -> None:
        """The job's identity was taken from the files when the run began, which may be hours ago."""
        for path, checksum in self.checksums.items():
            if not Path(path).is_file() or file_sha256(Path(path)) != checksum:
                raise FringebenchError(f"{path} has changed since this run began. Run again.")

    def samples(self) -> Samples:
        """What was decoded, in the original's shape. Samples are read when they are needed."""
        from fringebench.holograms.loading import open_decoded_phase, open_hologram

        reading = {"layout": "sequence" if self.frames > 1 else None, **self.reading}
        if KINDS[self.kind].phase_only:
            like = Hologram.assemble(np.empty((0, 0), self.dtype), self.kind, self.optics, Rendering())
            decoded = open_decoded_phase(self.decoded, like, **reading)
        else:
            decoded = open_hologram(self.decoded, kind=self.kind, **reading)
        found = (decoded.frames, tuple(decoded.samples.shape))
        if found != (self.frames, tuple(self.shape)):
            turned = found == (self.frames, (self.shape[1], self.shape[0], *self.shape[2:]))
            cure = "Transpose it." if turned else "Save the whole decoded hologram, without padding."
            raise FringebenchError(
                f"{self.decoded[0]} is {_size(*found)}, but the hologram is "
                f"{_size(self.frames, self.shape)}. {cure}"
            )
        # Jobs declare their memory by the original's precision.
        working = np.result_type(self.dtype, np.float32)
        is_wider = decoded.dtype.kind in "fc" and decoded.dtype.itemsize > working.itemsize
        return _as_type(decoded.samples, working) if is_wider else decoded.samples

    def check_values(self) -> None:
        """Read every sample. Unlike an original, a decoded hologram may be all zero."""
        samples, name = self.samples(), self.decoded[0]
        frames = map(samples.frame, range(samples.count)) if isinstance(samples, FrameSamples) else [samples]
        peak = float(np.max([np.abs(s.astype(complex)).max() for frame in frames for s in scan(frame)]))
        if not peak <= _HIGHEST_PEAK:
            raise FringebenchError(f"{name} has samples beyond {_HIGHEST_PEAK:g}. Check their scale.")
        if self.dtype in ("uint8", "uint16") and KINDS[self.kind].camera:
            # Grey levels on another scale would be scored as a very bad codec.
            white = np.iinfo(self.dtype).max
            is_shallower = samples.dtype.name == "uint8" and self.dtype == "uint16"
            if is_shallower or peak > 4 * white or (samples.dtype.kind == "f" and 0 < peak <= 1.5):
                raise FringebenchError(
                    f"{name} holds {samples.dtype} up to {peak:.4g}, but the hologram has {self.dtype} grey "
                    "levels. Save it on the hologram's scale."
                )


def _size(frames: int, shape: tuple[int, ...]) -> str:
    return f"{frames} frames of {size_text(shape)}" if frames > 1 else size_text(shape)


def _as_type(samples: Samples, dtype: np.dtype) -> Samples:
    if isinstance(samples, FrameSamples):
        frame = samples.frame
        return FrameSamples(samples.shape, dtype, samples.count, lambda index: _as_type(frame(index), dtype))

    def fetch(channel: int, rows: slice, cols: slice) -> np.ndarray:
        with np.errstate(over="ignore"):  # `check_values` finds that
            return samples.read(channel, rows, cols).astype(dtype)

    return StripSamples(samples.shape, dtype, fetch, is_column_major(samples))
