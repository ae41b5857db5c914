"""A view with its speckle filtered before clipping."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.speckle.filters import Filter, filter_from, halved, noise_of, subsampled
from fringebench.speckle.fourier import check_window, fourier_amplitude
from fringebench.speckle.windows import Noise
from fringebench.support.errors import FringebenchError
from fringebench.views.amplitude import render_amplitude
from fringebench.views.geometry import ViewGeometry
from fringebench.views.reconstruct import Clip, View, geometry_for, parse_clip, to_view


class Despeckled(NamedTuple):
    view: View  # with its amplitude
    noise: Sequence[Noise]  # what the filter adapted to; none for the Fourier filter


def reconstruct_despeckled(
    hologram: Hologram,
    distance: float | str,
    filter: str | Mapping[str, Any],
    *,
    clip: Clip | None = None,
    **viewing: Any,
) -> View:
    """A view through a speckle filter. Its `amplitude` holds the filtered floats before clipping.

    Args:
        hologram: with its pitch and wavelength.
        distance: of the focus, in metres or with a unit.
        filter: a name, or a mapping such as `{"filter": "fourier", "window": 256}`.
        clip: the amplitudes of black and white. By default, the clip pair of the unfiltered view.
        viewing: the aperture, position and resizing, as for `reconstruct`.
    """
    if not isinstance(hologram, Hologram):
        raise FringebenchError("A Hologram is needed. For a picture, use despeckle.")
    chosen = filter_from(filter)
    return despeckled_view(
        hologram, geometry_for(hologram, distance, **viewing), chosen, parse_clip(clip)
    ).view


def despeckled_view(
    hologram: Hologram,
    geometry: ViewGeometry,
    chosen: Filter,
    clip: Clip = (None, None),
    noise: Sequence[Noise] | None = None,
) -> Despeckled:
    """Render and filter. To treat a second hologram exactly alike, pass the first one's clip and noise."""
    filtered_shape(geometry, chosen)
    low, high = clip
    if low is None or high is None or not chosen.needs_field:
        amplitude = render_amplitude(hologram, geometry)
    if low is None or high is None:
        low, high = to_view(amplitude, geometry.rendering, clip).clip
    if chosen.needs_field:
        amplitude = render_amplitude(
            hologram, geometry, field_filter=partial(fourier_amplitude, **chosen.parameters)
        )
    else:
        # The parameters then mean what they do on the unfiltered picture, where the clip's span is white.
        white = (high - low) or float(amplitude.max()) or 1.0
        noise = noise or noise_of(amplitude, white)
        amplitude = chosen.apply(amplitude, white, noise)
    amplitude = np.ascontiguousarray(subsampled(amplitude) if chosen.subsample else amplitude)
    # A filter narrows the range of values; stretching it again would change the view's brightness.
    view = to_view(amplitude, geometry.rendering, (low, high), stretch=False, keep_amplitude=True)
    return Despeckled(view, noise or [])


def filtered_shape(geometry: ViewGeometry, chosen: Filter) -> tuple[int, int]:
    """Rows and columns of the filtered view. It refuses a filter that does not fit the view."""
    if chosen.needs_field:
        cropped = geometry.orthographic and geometry.fourier
        check_window(
            chosen.parameters.get("window"), geometry.window.shape if cropped else geometry.propagated_shape
        )
    return halved(geometry.shape) if chosen.subsample else geometry.shape
