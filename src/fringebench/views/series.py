"""Runs of several views: every combination, lists paired up, or a grid for a light-field display."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.units import as_list, parse_length, parse_number, parse_size
from fringebench.views.amplitude import Filter, render_amplitude
from fringebench.views.geometry import ViewGeometry
from fringebench.views.memory import require_view_memory
from fringebench.views.reconstruct import Clip, View, geometry_for, parse_clip, require_hologram, to_view

SERIES_MODES = ("exhaustive", "individual", "dynamic")
MOST_VIEWS = 100_000


class Shot(NamedTuple):
    """One view of a run, checked but not yet rendered."""

    geometry: ViewGeometry
    h_pos: float
    v_pos: float
    aperture_angle: float | None
    clip: Clip


def reconstruct_views(
    hologram: Hologram, distances: Any, *, use_first_frame_reference: bool = True, **options: Any
) -> Iterator[View]:
    """Views one after another. All are checked before the first is rendered.

    Args:
        hologram: as for `reconstruct`.
        distances: one or a list, in metres or with a unit.
        use_first_frame_reference: the first view's clip pair serves all that are given none.
        options: `apertures`, each (rows, cols) in samples, `aperture_angles` in degrees, `h_pos` and `v_pos`
            are values or lists. `mode="exhaustive"` gives every combination, with the distance changing
            slowest and `v_pos` fastest. `"individual"` pairs the lists up; so does `"dynamic"`, whose views
            all have one size. `grid=(1, 72)` gives a light field. `clip_min` and `clip_max` are one
            amplitude, or one for each view. `orthographic`, `resize` and `target_resolution` are as for
            `reconstruct`.
    """
    custom = options.pop("resize") if callable(options.get("resize")) else None
    shots = list_shots(hologram, distances, **options)
    return render_shots(shots, plain_renderer(hologram, custom), use_first_frame_reference)


def list_shots(
    hologram: Hologram,
    distances: Any,
    *,
    apertures: Any = None,
    aperture_angles: Any = None,
    h_pos: Any = None,
    v_pos: Any = None,
    mode: str = "exhaustive",
    grid: Any = None,
    clip_min: Any = None,
    clip_max: Any = None,
    **options: Any,
) -> list[Shot]:
    """The views of `reconstruct_views`."""
    require_hologram(hologram)
    mode = choose("mode", mode, SERIES_MODES)
    depths = [parse_length(distance, "distance") for distance in as_list(distances)]
    across = [parse_number(value, "h_pos") for value in as_list(0 if h_pos is None else h_pos)]
    down = [parse_number(value, "v_pos") for value in as_list(0 if v_pos is None else v_pos)]
    angles = [None if a is None else parse_number(a, "aperture_angle") for a in as_list(aperture_angles)]
    lists = {"distances": depths, "apertures": _apertures(apertures), "aperture angles": angles}
    if grid is not None:
        if apertures is None and aperture_angles is None and options.get("target_resolution") is None:
            raise FringebenchError("Without an aperture, all views of a grid are the same. Give an aperture.")
        in_degrees = aperture_angles is not None
        rows, cols = parse_size(grid, "grid")
        _check_count(rows * cols)
        across, down = _line(across, cols, "h_pos", in_degrees), _line(down, rows, "v_pos", in_degrees)[::-1]
        chosen = [(*rest, h, v) for *rest, v, h in _combined([*lists.values(), down, across])]
    elif mode == "exhaustive":
        chosen = _combined([*lists.values(), across, down])
    else:
        chosen = _paired(lists | {"h_pos": across, "v_pos": down})
    clips = _clips(as_list(clip_min), as_list(clip_max), len(chosen))
    options["nearest_distance"] = min(map(abs, depths))
    shots = [
        Shot(geometry_for(hologram, z, size, h, v, aperture_angle=angle, **options), h, v, angle, clip)
        for (z, size, angle, h, v), clip in zip(chosen, clips, strict=True)
    ]
    shots = _of_one_size(shots) if mode == "dynamic" else shots
    for geometry in {shot.geometry for shot in shots}:
        require_view_memory(geometry, hologram.dtype.itemsize)
    return shots


def plain_renderer(hologram: Hologram, resize: Filter | None = None) -> Callable[[ViewGeometry, Clip], View]:
    return lambda geometry, clip: to_view(
        render_amplitude(hologram, geometry, resize=resize), geometry.rendering, clip
    )


def render_shots(
    shots: Sequence[Shot],
    render: Callable[[ViewGeometry, Clip], View],
    use_first_frame_reference: bool = True,
) -> Iterator[View]:
    shared: Clip = (None, None)
    for number, shot in enumerate(shots):
        low, high = (first if own is None else own for own, first in zip(shot.clip, shared, strict=True))
        view = render(shot.geometry, parse_clip((low, high)))
        if use_first_frame_reference and number == 0:
            shared = view.clip
        yield view
        del view


def _apertures(apertures: Any) -> list[Any]:
    """A list of sizes. Two bare numbers are one size, as they are for a single view."""
    items = as_list(apertures)
    return [items] if len(items) == 2 and all(isinstance(item, int | np.integer) for item in items) else items


def _line(ends: list[float], count: int, name: str, in_degrees: bool) -> list[float]:
    """`count` positions, evenly spaced between two given ends or else over the whole hologram."""
    if count == 1 and len(ends) == 1:
        return ends
    if ends == [0] and not in_degrees:
        ends = [-1, 1]
    if len(ends) != 2 or count == 1:
        wanted = "one value" if count == 1 else "its two ends, such as -1,1"
        raise FringebenchError(f"For a grid of {count} along {name}, give {name} as {wanted}.")
    return evenly_spaced(min(ends), max(ends), count)


def evenly_spaced(first: float, last: float, count: int) -> list[float]:
    """`count` values, at least two, from `first` to `last`."""
    _check_count(count)
    # Decimal arithmetic gives the numbers that a person would type, where floats would leave 1e-17 for zero.
    start, end = Decimal(str(first)), Decimal(str(last))
    return [float((start * (count - 1 - k) + end * k) / (count - 1)) + 0.0 for k in range(count)]


def _check_count(count: int) -> None:
    if not 1 <= count <= MOST_VIEWS:
        raise FringebenchError(f"That makes {count:,} views. Ask for 1 to {MOST_VIEWS:,} in one run.")


def _combined(lists: list[list[Any]]) -> list[tuple[Any, ...]]:
    _check_count(prod(map(len, lists)))
    return list(product(*lists))


def _paired(lists: dict[str, list[Any]]) -> list[tuple[Any, ...]]:
    lengths = {name: len(values) for name, values in lists.items() if len(values) != 1}
    if len(set(lengths.values())) > 1:
        counts = " and ".join(f"{length} {name}" for name, length in lengths.items())
        raise FringebenchError(f"There are {counts}. To be paired up, lists need one value or equally many.")
    count = max(lengths.values(), default=1)
    _check_count(count)
    return [tuple(values[k % len(values)] for values in lists.values()) for k in range(count)]


def _clips(lows: list[Any], highs: list[Any], count: int) -> list[Clip]:
    if {len(lows), len(highs)} - {1, count}:
        raise FringebenchError(f"Give one clip_min and clip_max, or one for each of the {count} views.")
    return [parse_clip((lows[k % len(lows)], highs[k % len(highs)])) for k in range(count)]


def _of_one_size(shots: list[Shot]) -> list[Shot]:
    """A video has one size: frames that would be smaller are resampled to that of the largest."""
    rows, cols = (max(shot.geometry.shape[axis] for shot in shots) for axis in (0, 1))
    return [shot._replace(geometry=replace(shot.geometry, shape=(rows, cols))) for shot in shots]
