"""A phase-only hologram's view against its target: the picture that it was made to show."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.resolve import resolve_settings
from fringebench.metrics.fidelity import psnr
from fringebench.metrics.pairs import mean, over_strips
from fringebench.metrics.structure import SSIM_WINDOW, ssim
from fringebench.optics import srgb, tones
from fringebench.optics.lines import each_strip
from fringebench.support.errors import FringebenchError
from fringebench.support.images import read_image
from fringebench.views.amplitude import render_amplitude
from fringebench.views.geometry import ViewGeometry, central
from fringebench.views.memory import require_view_memory
from fringebench.views.reconstruct import View, geometry_for, require_hologram

Picture = str | Path | np.ndarray
_OF_THE_DISPLAY = ("band_limit", "fourier_filter", "crop")


class TargetView(NamedTuple):
    view: View  # sRGB. Its clip pair is the amplitudes of black and of white, in the dimmest channel's scale
    scores: dict[str, float]  # psnr_target, ssim_target and psnr_target_amplitude


def view_against_target(hologram: Hologram, target: Picture, distance: Any, **viewing: Any) -> TargetView:
    """The picture that a phase-only hologram shows, as bright as its target, and its scores against that.

    Args:
        hologram: of kind `phase`.
        target: an sRGB picture of the hologram's size, or of the crop's: a file, or an array of rows x cols
            (x 3) as uint8, uint16, or floats from 0 to 1.
        distance: where the target is in focus, in metres or with a unit.
        viewing: `band_limit`, `fourier_filter` and `crop` in place of the hologram's, as a decoded one has
            none; `aperture`, `h_pos` and `v_pos`, as for `reconstruct`.
    """
    require_hologram(hologram)
    given = {key: viewing.pop(key) for key in _OF_THE_DISPLAY if key in viewing}
    parsed = resolve_settings(**given)[1]
    rendering = replace(hologram.rendering, **{key: getattr(parsed, key) for key in given})
    hologram = Hologram.assemble(hologram.samples, hologram.kind, hologram.optics, rendering)
    geometry = geometry_for(hologram, distance, **viewing)
    return render_against(hologram, geometry, read_target(target, hologram.kind, geometry))


def one_for_each(targets: list[Any], distances: int) -> list[Any]:
    """A target for each of so many distances, from one for all or a focal stack."""
    if len(targets) not in (1, distances):
        raise FringebenchError(
            f"target has {len(targets)} pictures for {distances} distance(s). Give one, or one for each."
        )
    return targets * (distances // len(targets))


def require_single(frames: int) -> None:
    if frames > 1:
        raise FringebenchError("A target is one frame's, and this is a sequence. Choose one with frame.")


def require_comparable(kind: str, geometry: ViewGeometry) -> None:
    """Refuse a view that cannot be scored against a target."""
    if not KINDS[kind].phase_only:
        raise FringebenchError(f"target is for phase-only holograms, and this is {kind}. Give kind: phase.")
    if (
        geometry.resized
        or geometry.rendering.twin_filter
        or geometry.propagated_shape != geometry.field_shape
    ):
        raise FringebenchError(
            "A view that is resized or cut cannot be laid over its target. Use crop alone."
        )
    if geometry.rendering.intensity:
        raise FringebenchError("A view is turned into sRGB for its target. Leave out intensity.")


def read_target(target: Picture, kind: str, geometry: ViewGeometry) -> np.ndarray:
    """The target, checked against a view of a hologram of this `kind`, and cropped like it."""
    require_comparable(kind, geometry)
    is_file = isinstance(target, str | Path)
    name = f"The target {target}" if is_file else "The target"
    picture = read_image(target, floats=True) if isinstance(target, str | Path) else np.asarray(target)
    if picture.shape[:2] not in (geometry.field_shape, geometry.shape) or picture.shape[2:] not in ((), (3,)):
        raise FringebenchError(
            f"{name} is {' x '.join(map(str, picture.shape))}, and the hologram {geometry.field_shape[0]} x "
            f"{geometry.field_shape[1]}. Give the picture at the size that it was optimised for."
        )
    if picture.ndim == 3 and geometry.channels == 1:
        raise FringebenchError(f"{name} is in colour, and the hologram is not. Save its channel on its own.")
    picture = picture[central(picture.shape, geometry.shape)]
    is_unit = picture.dtype.kind == "f" and picture.min() >= 0 and picture.max() <= 1
    if picture.dtype not in (np.uint8, np.uint16) and not is_unit:
        raise FringebenchError(f"{name} holds {picture.dtype}. Give 8 or 16 bits, or floats from 0 to 1.")
    if not picture.any():
        raise FringebenchError(f"{name} is all black, so any view would match it. Check the file.")
    return picture


def render_against(hologram: Hologram, geometry: ViewGeometry, target: np.ndarray) -> TargetView:
    """Render a planned view, and score it against what `read_target` gave."""
    require_view_memory(geometry, hologram.dtype.itemsize)
    return against_target(render_amplitude(hologram, geometry), geometry, target)


def against_target(amplitudes: np.ndarray, geometry: ViewGeometry, target: np.ndarray) -> TargetView:
    """The same for the floats of `render_amplitude`, which this overwrites. Colour is the channels' mean."""
    planes, wanted = np.atleast_3d(amplitudes), np.atleast_3d(target)
    fits = [_fit(planes[..., c], wanted[..., c % wanted.shape[2]]) for c in range(geometry.channels)]
    scores = {name: mean([scores[name] for _, scores in fits]) for name in fits[0][1]}
    white = min((1 / gain for gain, _ in fits if gain), default=0.0)
    return TargetView(
        View(tones.to_integers(amplitudes, 0, 1, geometry.rendering.bit_depth), (0.0, white)), scores
    )


def _fit(view: np.ndarray, target: np.ndarray) -> tuple[float, dict[str, float]]:
    """Turn one channel's amplitudes into its picture, in place. Returns their gain, and the scores."""
    white = np.float32(1 if target.dtype.kind == "f" else np.iinfo(target.dtype).max)
    picture = _by_strips(lambda part: np.divide(part, white, dtype=np.float32), target)
    if target.dtype.kind == "f":
        amplitude = _by_strips(srgb.to_amplitude, picture)
    else:
        amplitude = _by_strips(srgb.to_amplitude(np.arange(white + 1, dtype=np.float32) / white).take, target)

    def sums(strip: slice) -> tuple[float, float]:
        return (view[strip] * amplitude[strip]).sum(dtype=float), np.square(view[strip]).sum(dtype=float)

    product, energy = over_strips(sums, view.shape).sum(axis=0)
    gain = float(product / energy) if energy else 0.0
    view *= gain
    of_amplitude = psnr(amplitude, view, peak=1)
    _by_strips(srgb.from_amplitude, view, out=view)
    scores = {"psnr_target": psnr(picture, view, peak=1)}
    if min(view.shape) >= SSIM_WINDOW:
        scores["ssim_target"] = ssim(picture, view, peak=1)
    return gain, scores | {"psnr_target_amplitude": of_amplitude}


def _by_strips(
    function: Callable[[np.ndarray], np.ndarray], values: np.ndarray, out: np.ndarray | None = None
) -> np.ndarray:
    result = np.empty(values.shape, np.float32) if out is None else out
    each_strip(lambda strip: np.copyto(result[strip], function(values[strip])), values.shape)
    return result
