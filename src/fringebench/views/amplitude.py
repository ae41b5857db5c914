"""A view as floats, before clipping. Channels are read and rendered one at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.phase_only import field_of
from fringebench.optics import filters
from fringebench.optics.lines import each_strip, modulus, spans
from fringebench.optics.propagation import angular_amplitudes, is_large
from fringebench.optics.resampling import resize_amplitude
from fringebench.support.errors import FringebenchError
from fringebench.views.geometry import ViewGeometry, central, twin_columns
from fringebench.views.memory import kept_aperture_bytes, views_at_once
from fringebench.views.object_plane import propagate, require_optics

Filter = Callable[[np.ndarray], np.ndarray]
Aperture = Callable[..., np.ndarray]  # `aperture_field` of a channel

# Samples beyond this range could leave single precision once they are transformed and squared.
_SINGLE_RANGE = (1e-9, 1e9)


def render_amplitude(
    hologram: Hologram,
    geometry: ViewGeometry,
    *,
    field_filter: Filter | None = None,
    resize: Filter | None = None,
) -> np.ndarray:
    """The amplitude, or the intensity if the settings ask for it: rows x cols (x 3), normally float32.

    Args:
        hologram: of the shape and settings that `geometry` was made for.
        geometry: the view, from `view_geometry` or `geometry_for`.
        field_filter: gets each channel's complex field just before the modulus, and returns a field or an
            amplitude of the same shape.
        resize: gets each channel's amplitude, and returns any 2-D array.
    """
    return next(
        _render_together(partial(aperture_field, hologram, geometry), [geometry], field_filter, resize)
    )


def render_amplitudes(hologram: Hologram, geometries: Sequence[ViewGeometry]) -> Iterator[np.ndarray]:
    """`render_amplitude` of each of `geometries`, to the same bytes.

    Consecutive views with one aperture share its reading and its forward transform, as far as memory allows.
    `view_bytes` bounds the memory if the caller lets go of each amplitude before it asks for the next.
    """
    for _, run in groupby(geometries, _sharing):
        waiting = list(run)
        aperture: Aperture = partial(aperture_field, hologram, waiting[0])
        if len(waiting) > 1 and kept_aperture_bytes(waiting[0]):
            aperture = cache(aperture)
        for batch in spans(len(waiting), min(map(views_at_once, waiting))):
            yield from _render_together(aperture, waiting[batch], None, None)


def _sharing(geometry: ViewGeometry) -> ViewGeometry:
    """What views must have in common to be rendered together: all but the distance and the final size."""
    return replace(geometry, distance=float(geometry.distance != 0), shape=geometry.amplitude_shape)


def _render_together(
    aperture: Aperture, geometries: Sequence[ViewGeometry], field_filter: Filter | None, resize: Filter | None
) -> Iterator[np.ndarray]:
    # Arrays are popped from their lists as they are used, so that none outlives its use.
    views: list[list[np.ndarray]] = [[] for _ in geometries]
    for channel in range(geometries[0].channels):
        moduli = _moduli(aperture, geometries, channel, field_filter)
        for planes, geometry in zip(views, geometries, strict=True):
            planes.append(_finished(moduli.pop(0), geometry, channel, resize))
    for planes in views:
        yield _stacked(planes)


def _moduli(
    aperture: Aperture, geometries: Sequence[ViewGeometry], channel: int, field_filter: Filter | None
) -> list[np.ndarray]:
    """One channel's modulus for each geometry. There are several only where `views_at_once` allows."""
    geometry = geometries[0]
    if geometry.orthographic or field_filter:
        field = _propagated(aperture(channel), geometry, channel, amplitude=False)
        if geometry.orthographic:
            field = filters.spectral_aperture(
                field, geometry.window, geometry.rendering.apodise, crop=geometry.fourier
            )
        return [
            modulus(_checked(field_filter(field), "field_filter", field.shape) if field_filter else field)
        ]
    if _finds_peaks(geometry):
        peaks: list[float] = []
        patch = aperture(channel, scan=False)
        image = _propagated(patch, geometry, channel, amplitude=True, peaks=peaks)
        if patch.dtype != np.complex64 or _precision_for(peaks) == np.float32:
            return [image]
        del patch, image
    if geometry.optics.method != "asm" or not geometry.distance:
        return [_propagated(aperture(channel), geometry, channel, amplitude=True)]
    pitch, wavelengths = require_optics(geometry.optics)
    moduli = angular_amplitudes(
        aperture(channel),
        pitch,
        wavelengths[channel],
        [each.distance for each in geometries],
        zero_pad=geometry.zero_pad,
        shape=geometry.propagated_shape,
        origin=geometry.source.origin,
        **geometry.passband,
    )
    return [_without_zero_order(image, geometry) for image in moduli]


def _finds_peaks(geometry: ViewGeometry) -> bool:
    """Whether the transform sees every sample as it is stored, which saves a pass to choose the precision."""
    rendering, shape = geometry.rendering, geometry.propagated_shape
    plain = not (geometry.zero_pad or geometry.binary or rendering.apodise or rendering.on_axis)
    whole = geometry.source.rows <= shape[0] and geometry.source.cols <= shape[1]
    return geometry.optics.method != "asm" and geometry.distance != 0 and plain and whole and is_large(shape)


def _finished(image: np.ndarray, geometry: ViewGeometry, channel: int, resize: Filter | None) -> np.ndarray:
    rendering = geometry.rendering
    if geometry.channels == 3 and channel < 2 and rendering.colour_shifts is not None:
        image = _aligned(image, geometry, channel, rendering.colour_shifts[channel])
    image = image[:, twin_columns(image.shape[1], rendering.twin_filter)]
    image = np.ascontiguousarray(image[central(image.shape, rendering.crop)] if rendering.crop else image)
    if geometry.shape != image.shape:
        image = resize_amplitude(image, geometry.shape)
    if resize:
        image = np.array(_checked(resize(image), "resize"), image.dtype, order="C")
    if rendering.intensity:
        # A Fresnel transform can scale by 1e12, and single precision ends at 3e38.
        image = np.square(image, out=image) if image.max() < 1e18 else np.square(image, dtype=float)
    return image


def _stacked(planes: list[np.ndarray]) -> np.ndarray:
    """The channels as one array, each still contiguous. This empties `planes`."""
    if len(planes) == 1:
        return planes.pop()
    if len({plane.shape for plane in planes}) > 1:
        raise FringebenchError("The resize function gave the channels different shapes. It must give one.")
    stack = np.empty((len(planes), *planes[0].shape), np.result_type(*planes))
    for target in stack:
        target[...] = planes.pop(0)
    return np.moveaxis(stack, 0, -1)


def _propagated(
    patch: np.ndarray, geometry: ViewGeometry, channel: int, amplitude: bool, **options: Any
) -> np.ndarray:
    shape, origin = geometry.propagated_shape, geometry.source.origin
    if geometry.fourier:
        patch, origin = patch[: shape[0], : shape[1]], (0, 0)
    if geometry.distance or geometry.rendering.fourier_filter:
        result = propagate(
            patch,
            geometry.optics,
            channel,
            geometry.distance,
            shape=shape,
            origin=origin,
            zero_pad=geometry.zero_pad,
            amplitude=amplitude,
            **geometry.passband,
            **options,
        )
    else:
        result = np.zeros(shape, patch.real.dtype if amplitude else np.result_type(patch, np.complex64))
        result[(slice(None),) * 2 if geometry.fourier else geometry.source.slices] = (
            modulus(patch) if amplitude else patch
        )
    return _without_zero_order(result, geometry)


def _without_zero_order(field: np.ndarray, geometry: ViewGeometry) -> np.ndarray:
    if geometry.rendering.dc_filter_type:
        filters.block_zero_order(field, geometry.rendering.dc_filter_type, geometry.rendering.dc_filter_size)
    return field


def aperture_field(
    hologram: Hologram, geometry: ViewGeometry, channel: int, *, scan: bool = True
) -> np.ndarray:
    """The samples behind the aperture, as floats. They may be the hologram's own: do not write to them.

    Without `scan`, complex64 stays so whatever its scale, and may hold NaN.
    """
    rendering, window = geometry.rendering, geometry.source
    if geometry.binary:
        norm = rendering.binary_norm[channel % len(rendering.binary_norm)]
        field = filters.single_sideband(hologram.read(channel), "hv".index(rendering.sideband), norm)
        samples = np.ascontiguousarray(field[window.slices])
        del field
    else:
        samples = field_of(hologram.read(channel, *window.slices), hologram.optics)
    real = _precision(samples) if scan or samples.dtype != np.complex64 else np.dtype(np.float32)
    dtype = np.result_type(real, np.complex64) if samples.dtype.kind == "c" or rendering.on_axis else real
    apodise = rendering.apodise and not geometry.orthographic
    if not (apodise or rendering.on_axis):
        return samples.astype(dtype, copy=False)
    down, across = (np.hanning(n) if apodise else np.ones(n) for n in window.shape)
    if rendering.on_axis:
        across = across * filters.off_axis_carrier(geometry.field_shape[1])[window.slices[1]]
    patch = np.multiply(samples, across, dtype=dtype, order="C")
    patch *= down.astype(real)[:, None]
    return patch


def _precision(samples: np.ndarray) -> np.dtype:
    """Single precision, whose error is far below one level of 16 bits, unless the scale forbids it."""
    if samples.dtype.kind not in "fc":
        return np.dtype(np.float32)
    peaks: list[float] = []
    has_gaps = samples.strides[1] != samples.itemsize

    def scan(strip: slice) -> None:
        parts = (samples[strip].copy() if has_gaps else samples[strip]).view(samples.real.dtype)
        peaks.extend((-parts.min(), parts.max()))

    each_strip(scan, samples.shape)
    return _precision_for(peaks)


def _precision_for(peaks: list[float]) -> np.dtype:
    peak = float(np.max(peaks))
    if not np.isfinite(peak):
        raise FringebenchError("The hologram holds NaN or infinite samples. Replace them, or check the file.")
    return np.dtype(np.float32 if peak == 0 or _SINGLE_RANGE[0] < peak < _SINGLE_RANGE[1] else np.float64)


def _aligned(
    image: np.ndarray, geometry: ViewGeometry, channel: int, shift: tuple[float, float]
) -> np.ndarray:
    pitch, wavelengths = require_optics(geometry.optics)
    rows, cols = image.shape
    red, own = (filters.growth(rows, wavelengths[c], wavelengths[2]) for c in (0, channel))
    if cols + min(red, own) < 1:
        raise FringebenchError(
            "Colour alignment takes the wavelengths as red, green, blue. Check their order."
        )
    radius = geometry.optics.reference_radius or 1.0  # without one, the shifts are zero
    y, x = (s * n * pitch / (wavelengths[channel] * radius) for s, n in zip(shift, image.shape, strict=True))
    return filters.align_colour(image, own, red, (y, x))


def _checked(result: np.ndarray, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    result = np.asarray(result)
    if result.ndim != 2 or not result.size or result.shape != (shape or result.shape):
        wanted = "an array of the shape that it is given" if shape else "a 2-D array"
        raise FringebenchError(
            f"The {name} function returned the shape {result.shape}. It must return {wanted}."
        )
    if shape is None and result.dtype.kind == "c":
        raise FringebenchError(f"The {name} function returned complex values. It must return real ones.")
    return result
