"""What `fringebench info` says of a hologram."""

import math
from typing import Any

import numpy as np

from fringebench.holograms.checks import checked_scan
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.loading import open_with_origin
from fringebench.holograms.sources import Paths


def summarise(path: Paths, **described: Any) -> dict[str, Any]:
    """Size, type, optics and range of values. Every sample is read and checked, in little memory."""
    hologram, origin = open_with_origin(path, **described)
    optics = hologram.optics
    return {
        "rows": hologram.rows,
        "cols": hologram.cols,
        "channels": hologram.channels,
        "frames": hologram.frames,
        "kind": hologram.kind,
        "dtype": hologram.dtype.name,
        "layout": origin.layout,
        "variable": list(origin.variables)
        if len(origin.variables) > 1
        else "".join(origin.variables) or None,
        "pitch": optics.pitch,
        "wavelength": optics.wavelengths,
        "method": optics.method,
        "reference_radius": optics.reference_radius,
        **(
            {"phase_period": optics.phase_period, "inverted": bool(optics.inverted)}
            if optics.phase_period
            else {}
        ),
        **_range(hologram),
    }


def _range(hologram: Hologram) -> dict[str, Any]:
    """Least, greatest and mean of the samples; of their moduli if they are complex."""
    low, high, total, count = math.inf, -math.inf, 0.0, 0
    for index in range(hologram.frames):
        frame = hologram.frame(index)
        for strip in checked_scan(frame.samples, frame.name):
            values = np.abs(strip) if strip.dtype.kind == "c" else strip
            low, high = min(low, values.min().item() + 0), max(high, values.max().item() + 0)
            total, count = total + values.sum(dtype=float), count + values.size
    return {"min": low, "max": high, "mean": float(total / count)}
