"""The geometry of a view, from the hologram's shape and settings alone: no sample is read."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.settings import Optics, Rendering
from fringebench.optics.apertures import Window, angle_aperture, pixel_aperture
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.units import parse_length, parse_number, parse_size
from fringebench.views.object_plane import require_optics

Size = tuple[int, int]
Ratio = tuple[float | Fraction, float | Fraction]


@dataclass(frozen=True)
class ViewGeometry:
    """All that decides a view but for the samples and the clip. Equal geometries give equal views."""

    optics: Optics
    rendering: Rendering
    channels: int
    binary: bool
    distance: float  # metres
    orthographic: bool
    field_shape: Size  # the hologram as a complex field: a binary one has half of one side
    window: Window  # the aperture: in that field, or in the spectrum for an orthographic view
    propagated_shape: Size
    amplitude_shape: Size  # before resizing
    resized: bool
    shape: Size  # rows and columns of the view

    @property
    def fourier(self) -> bool:
        return self.optics.method == "fourier-fresnel"

    @property
    def zero_pad(self) -> bool:
        return self.optics.method == "asm" if self.rendering.zero_pad is None else self.rendering.zero_pad

    @property
    def passband(self) -> dict[str, Any]:
        """The keywords of `angular_spectrum` that limit the spectrum; none for another method."""
        if self.optics.method != "asm":
            return {}
        usual, asked = self.optics.phase_period is not None, self.rendering.band_limit
        return {
            "band_limit": usual if asked is None else asked,
            "fourier_filter": self.rendering.fourier_filter,
        }

    @property
    def source(self) -> Window:
        """The part of the field that is read."""
        return Window(0, 0, *self.field_shape) if self.orthographic else self.window


def field_shape(shape: tuple[int, ...], kind: str, rendering: Rendering) -> Size:
    """Rows and columns of the complex field that apertures lie in. A binary hologram loses half a side."""
    rows, cols = shape[:2]
    if not KINDS[kind].bilevel:
        return rows, cols
    return (rows // 2, cols) if rendering.sideband == "h" else (rows, cols // 2)


def view_geometry(
    shape: tuple[int, ...],
    kind: str,
    optics: Optics,
    rendering: Rendering,
    distance: Any,
    aperture: Any = None,
    h_pos: Any = 0,
    v_pos: Any = 0,
    *,
    aperture_angle: Any = None,
    orthographic: bool = False,
    resize: str | None = None,
    target_resolution: Any = None,
    nearest_distance: float | None = None,
) -> ViewGeometry:
    """Check a view of a hologram of `shape`, and work out its aperture and its size.

    The arguments are those of `reconstruct`. With a target resolution, the aperture follows from
    `nearest_distance`, the smallest |distance| of a run of views; by default, this view's.
    """
    distance = parse_length(distance, "distance")
    position = parse_number(h_pos, "h_pos"), parse_number(v_pos, "v_pos")
    resized = target_resolution is not None or (resize is not None and bool(choose("resize", resize, ["dr"])))
    channels = shape[2] if len(shape) > 2 else 1
    _check_settings(kind, optics, rendering, channels, distance != 0 or resized or aperture_angle is not None)
    _check_aperture(aperture, aperture_angle, target_resolution, resized)
    fourier = optics.method == "fourier-fresnel"
    field = field_shape(shape, kind, rendering)
    frame = _even(field) if orthographic and fourier and distance else field

    ratio: Ratio = (1, 1)
    size = (0, 0) if aperture is None else parse_size(aperture, "aperture")
    if target_resolution is not None:
        nearest = abs(distance if nearest_distance is None else nearest_distance)
        size, ratio = _for_target(frame, optics, parse_size(target_resolution, "target_resolution"), nearest)
    if aperture_angle is None:
        window = pixel_aperture(frame, size, *position)
    else:
        depth = abs(distance) / require_optics(optics)[0]
        window = angle_aperture(frame, depth, parse_number(aperture_angle, "aperture_angle"), *position)
    if resized and target_resolution is None:
        ratio = _for_aperture(window, optics, distance)

    propagated = window.shape if fourier and not orthographic else field
    propagated = _even(propagated) if fourier and distance else propagated
    rows, cols = window.shape if fourier and orthographic else propagated
    amplitude = rows, len(range(cols)[twin_columns(cols, rendering.twin_filter)])
    if min(amplitude) < 1:
        raise FringebenchError("The view would have no pixels. Give a larger aperture or hologram.")
    if rendering.crop:
        if any(kept > side for kept, side in zip(rendering.crop, amplitude, strict=True)):
            raise FringebenchError(
                f"crop is {rendering.crop[0]}x{rendering.crop[1]}, and the view only "
                f"{amplitude[0]}x{amplitude[1]}. Give rows x columns that fit."
            )
        amplitude = rendering.crop
    final = math.ceil(amplitude[0] * ratio[0]), math.ceil(amplitude[1] * ratio[1])
    return ViewGeometry(
        optics,
        rendering,
        channels,
        KINDS[kind].bilevel,
        distance,
        orthographic,
        field,
        window,
        propagated,
        amplitude,
        resized,
        final,
    )


def twin_columns(cols: int, twin_filter: str | None) -> slice:
    """The columns that are left when the twin image on the right (`R`) or the left (`L`) is cut off."""
    half = (cols + 1) // 2
    return {None: slice(None), "R": slice(half), "L": slice(half, None)}[twin_filter]


def central(shape: tuple[int, ...], size: Size) -> tuple[slice, ...]:
    """The rows and columns of the middle of `shape`. Of an odd margin, the greater part comes last."""
    return tuple(slice((n - kept) // 2, (n + kept) // 2) for n, kept in zip(shape, size, strict=False))


def _even(shape: Size) -> Size:
    return shape[0] // 2 * 2, shape[1] // 2 * 2


def _check_settings(kind: str, optics: Optics, rendering: Rendering, channels: int, propagates: bool) -> None:
    aligns = channels == 3 and rendering.colour_shifts is not None
    if optics.method != "asm" and (rendering.band_limit or rendering.fourier_filter):
        key = "band_limit" if rendering.band_limit else "fourier_filter"
        raise FringebenchError(f"{key} is for the method asm, not {optics.method}. Leave it out.")
    if propagates or aligns or rendering.fourier_filter:
        require_optics(optics, channels)
    if aligns and optics.reference_radius is None and any(map(any, rendering.colour_shifts or ())):
        raise FringebenchError("colour_shifts need the radius of the reference wave. Give reference_radius.")
    if KINDS[kind].bilevel and len(rendering.binary_norm) not in (1, channels):
        raise FringebenchError(
            f"binary_norm has {len(rendering.binary_norm)} values for {channels} channel(s). "
            "Give one for each."
        )


def _check_aperture(aperture: Any, angle: Any, target: Any, resized: bool) -> None:
    if aperture is not None and angle is not None:
        raise FringebenchError("The aperture is given both in samples and as an angle. Give one of them.")
    if resized and angle is not None:
        raise FringebenchError("A diffraction-limited resize needs an aperture in samples, not an angle.")
    if target is not None and aperture is not None:
        raise FringebenchError("A target resolution decides the aperture. Give one of them, not both.")


def _for_aperture(window: Window, optics: Optics, distance: float) -> Ratio:
    """The share of the bandwidth that the aperture can fill at this distance."""
    pitch, wavelengths = require_optics(optics)
    y, x = window.rows * pitch / 2, window.cols * pitch / 2
    ratio = min(1, pitch * (x + y) / (min(wavelengths) * math.hypot(x, y, distance)))
    return ratio, ratio


def _for_target(shape: Size, optics: Optics, target: Size, distance: float) -> tuple[Size, Ratio]:
    """The aperture whose diffraction limit is the target resolution, and the ratio of the resize."""
    if min(target) < 1:
        raise FringebenchError("A target resolution needs at least one pixel on each side.")
    if optics.method == "fourier-fresnel":
        if max(target) > 4 * max(shape):
            raise FringebenchError(
                "The target resolution is over four times the hologram's. Give a lower one."
            )
        rows, cols = (min(*shape, side) for side in target)
        return (rows, cols), (Fraction(target[0], rows), Fraction(target[1], cols))
    pitch, wavelengths = require_optics(optics)
    wavelength = min(wavelengths)
    ratio = Fraction(min(target[0], shape[0]), shape[0]), Fraction(min(target[1], shape[1]), shape[1])
    # Light spreads over this many samples for each metre that it travels.
    spread = 2 * math.tan(math.asin(min(1, wavelength / (2 * pitch)))) / pitch
    excess = max(shape[0] - target[0], shape[1] - target[1])
    if distance < excess / spread:
        least = "x".join(str(max(math.ceil(side - distance * spread), 1)) for side in shape)
        raise FringebenchError(
            f"A resolution of {target[0]}x{target[1]} is too low for a distance of {distance:g} m. "
            f"Give a distance of at least {1.005 * excess / spread:.3g} m, "
            f"or a resolution of at least {least}."
        )
    if distance < max(shape) / spread:
        return shape, ratio

    def side(axis: int) -> int:
        sine = wavelength * (float(ratio[axis]) / pitch)
        size = math.floor(sine * distance / (pitch * math.sqrt(4 - sine**2))) if sine < 2 else shape[axis]
        return min(max(size, 1), shape[axis])

    return (side(0), side(1)), ratio
