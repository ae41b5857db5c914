"""A view of a hologram, as the JPEG committee's NRSH renders it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.settings import Rendering
from fringebench.optics import tones
from fringebench.support.errors import FringebenchError
from fringebench.support.units import as_list, parse_number
from fringebench.views.amplitude import Filter, render_amplitude
from fringebench.views.geometry import ViewGeometry, view_geometry
from fringebench.views.memory import require_view_memory

Clip = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class View:
    image: np.ndarray  # uint8 or uint16, rows x cols (x 3)
    clip: tuple[float, float]  # the pair that the amplitudes were clipped to
    stretched: bool = False  # no pixel reached the upper clip, and the brightest was made white all the same
    amplitude: np.ndarray | None = None  # the floats before clipping, if they were asked for


def reconstruct(
    hologram: Hologram,
    distance: float | str,
    aperture: Any = None,
    h_pos: float = 0,
    v_pos: float = 0,
    clip: Clip | None = None,
    *,
    aperture_angle: float | None = None,
    orthographic: bool = False,
    resize: str | Filter | None = None,
    target_resolution: Any = None,
    stretch: bool = True,
    keep_amplitude: bool = False,
    field_filter: Filter | None = None,
) -> View:
    """One view of a hologram.

    Args:
        hologram: with its pitch and wavelength, unless `distance` is 0.
        distance: of the focus, in metres or with a unit.
        aperture: (rows, cols) in samples. By default, or for a side of 0, the whole hologram.
        h_pos: the aperture's place, from left (-1) to right (1).
        v_pos: and from bottom (-1) to top (1).
        clip: the amplitudes (low, high) to clip to. By default, the minimum and the hologram's percentile.
        aperture_angle: in place of `aperture`, a half-opening in degrees. The positions are then degrees too.
        orthographic: put the aperture in the spectrum of the propagated field.
        resize: "dr", for the diffraction limit of the aperture, or a function of each channel's amplitude.
        target_resolution: (rows, cols) in pixels to resize to, through the aperture whose limit that is.
        stretch: black and white are the clipped view's extremes. If false, they are the clip pair itself.
        keep_amplitude: also return the floats before clipping.
        field_filter: a function of each channel's complex field, just before the modulus.
    """
    require_hologram(hologram)
    custom, named = (resize, None) if callable(resize) else (None, resize)
    geometry = geometry_for(
        hologram,
        distance,
        aperture,
        h_pos,
        v_pos,
        aperture_angle=aperture_angle,
        orthographic=orthographic,
        resize=named,
        target_resolution=target_resolution,
    )
    clip = parse_clip(clip)
    require_view_memory(geometry, hologram.dtype.itemsize)
    amplitude = render_amplitude(hologram, geometry, field_filter=field_filter, resize=custom)
    return to_view(amplitude, hologram.rendering, clip, stretch=stretch, keep_amplitude=keep_amplitude)


def require_hologram(hologram: object) -> None:
    if not isinstance(hologram, Hologram):
        raise FringebenchError(
            "A Hologram is needed. Wrap an array: Hologram(array, pitch=..., wavelength=...)."
        )


def geometry_for(hologram: Hologram, *arguments: Any, **options: Any) -> ViewGeometry:
    """`view_geometry` for this hologram: the other arguments are those from `distance` on."""
    described = (hologram.samples.shape, hologram.kind, hologram.optics, hologram.rendering)
    return view_geometry(*described, *arguments, **options)


def parse_clip(clip: Any) -> Clip:
    """(low, high), either of which may be None."""
    values = [None, None] if clip is None else as_list(clip)
    if len(values) != 2:
        raise FringebenchError(f"clip is {clip}. Give a pair: (low, high).")
    low, high = (None if value is None else parse_number(value, "A clip value") for value in values)
    if low is not None and high is not None and low > high:
        raise FringebenchError(f"The lower clip value, {low:g}, is above the upper, {high:g}. Swap them.")
    return low, high


def to_view(
    amplitude: np.ndarray,
    rendering: Rendering,
    clip: Clip | None = None,
    *,
    stretch: bool = True,
    keep_amplitude: bool = False,
) -> View:
    """Clip the floats of `render_amplitude`, over all channels together, and round them to integers.

    `amplitude` is rows x cols (x 3). `rendering` gives the percentile and the bit depth. The other parameters
    are those of `reconstruct`.
    """
    low, high = clip or (None, None)
    if high is None and rendering.percentile < 100:
        least, greatest, bright = tones.extremes_and_percentile(amplitude, rendering.percentile)
    else:
        least, greatest = tones.extremes(amplitude)
        bright = greatest
    if not math.isfinite(greatest - least):
        raise FringebenchError("The view holds NaN or infinite values. Check the distance and the settings.")
    if high is None:
        high = bright
        if low is not None and low > high:
            raise FringebenchError(f"The lower clip value, {low:g}, is above the upper, {high:g}. Lower it.")
    if low is None:
        low = min(least, high)
    black, white = (min(max(value, low), high) for value in (least, greatest)) if stretch else (low, high)
    image = tones.to_integers(amplitude, black, white, rendering.bit_depth)
    return View(image, (low, high), stretch and greatest < high, amplitude if keep_amplitude else None)
