"""What `fringebench info` says of a hologram."""

import math
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from fringebench.holograms.cautions import cautions_for, names_within, where_found
from fringebench.holograms.checks import checked_scan
from fringebench.holograms.folders import is_zip
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.loading import open_with_origin
from fringebench.holograms.sources import Paths, existing, find_files
from fringebench.support.errors import FringebenchError


def summarise(path: Paths, **described: Any) -> dict[str, Any]:
    """Size, type, optics and range of values. Every sample is read and checked, in little memory."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "recons_img_size")  # it is among the notes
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
        "files": where_found(path, **described),
        "notes": cautions_for(path, **described),
    }


def downloads_at(path: Paths, **described: Any) -> dict[str, str]:
    """The files of each Pleno hologram, if `path` is a folder of downloads and not itself one hologram."""
    place, *more = existing(path)
    if more or described.keys() & {"pleno", "layout", "phase_shifts", "frame"}:
        return {}
    if not (place.is_dir() or is_zip(place)):
        return {}
    from fringebench.holograms.downloads import survey

    found = survey(place)
    if len(found) == 1:
        with suppress(FringebenchError):
            # One download is a hologram. So are files that make one beside a subfolder with a known name.
            own, (files,) = find_files(place), found.values()
            if own == files or not set(own) & set(files):
                open_with_origin(place, **described)
                return {}
    return {name: names_within(place, files) for name, files in found.items()}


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
