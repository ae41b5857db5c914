"""From the keys that choose stimuli to bitstreams and views, checked against the study."""

from dataclasses import dataclass

import numpy as np

from fringebench.speckle.filters import filter_from
from fringebench.stages.benchmark.planning import Benchmark, Point
from fringebench.stages.subjective.settings import Framing
from fringebench.study.fields import under_key
from fringebench.study.names import number_slug, slug
from fringebench.study.sections.subjective import Choice, ViewPath
from fringebench.study.viewing import Viewing
from fringebench.study.viewpoints import Position, find_viewpoint
from fringebench.subjective.protocols import LARGEST_PATCH
from fringebench.support.errors import FringebenchError, suggestion
from fringebench.views.despeckled import filtered_shape
from fringebench.views.geometry import ViewGeometry

Place = tuple[Position, float]  # and the focus distance


@dataclass(frozen=True)
class Shot:
    """One view, or a video's views."""

    viewpoint: str  # or the path's name
    distance: float | None  # None if it changes along the path
    framing: Framing
    geometry: ViewGeometry  # of its costliest view

    @property
    def frames(self) -> int:
        return len(self.framing.views)

    @property
    def name(self) -> str:
        return self.viewpoint if self.distance is None else f"{self.viewpoint} {self.distance * 1000:.10g} mm"

    @property
    def wildcard(self) -> str:
        if self.frames > 1:
            return f"{slug(self.viewpoint)}.avi"
        return f"{slug(self.viewpoint)}_{number_slug(self.distance or 0)}.png"


def chosen_points(benchmark: Benchmark, hologram: str, choice: Choice) -> list[Point]:
    """The lossy points that the choice names. A name that matches none is a mistake."""
    points = [p for p in benchmark.points if p.hologram.name == hologram and not p.target.precision]
    if choice.codecs:
        with under_key("codecs"):
            names = [benchmark.study.codec(name).name for name in choice.codecs]
        points = [point for point in points if point.codec.name in names]
        if absent := [name for name in names if all(point.codec.name != name for point in points)]:
            raise FringebenchError(
                f"codecs: '{absent[0]}' has no lossy point for this hologram. Leave it out."
            )
    if choice.planes:
        points = _in_planes(points, choice.planes)
    rates = {point.target.bitrate: point.target.name for point in points if point.target.bitrate}
    for rate in choice.bitrates or ():
        if rate.value not in rates:
            raise FringebenchError(
                f"bitrates: the study does not code it at {rate.text} bpp per channel. Add that to the "
                f"study's bitrates{', or choose from ' if rates else ''}{', '.join(rates.values())}."
            )
    fixed = [point.target.name for point in points if point.target.bitrate is None]
    for name in choice.points or ():
        if name not in fixed:
            cure = suggestion(name, fixed) if fixed else "Choose rates with `bitrates`."
            raise FringebenchError(f"points: no chosen codec has the fixed setting '{name}'. {cure}")
    wanted_rates = [rate.value for rate in choice.bitrates] if choice.bitrates else list(rates)
    points = [
        p for p in points if p.target.bitrate in wanted_rates or p.target.name in (choice.points or fixed)
    ]
    if not points:
        raise FringebenchError(
            "no lossy codec of the study codes it, so there is nothing to judge. Leave it out."
        )
    return points


def _in_planes(points: list[Point], planes: list[str]) -> list[Point]:
    """As in the benchmark, a codec that has none of these planes keeps the one that it has."""
    chosen = [point for point in points if point.plane in planes]
    if absent := [plane for plane in planes if all(point.plane != plane for point in chosen)]:
        raise FringebenchError(f"planes: no chosen codec runs in the {absent[0]} plane. Leave it out.")
    served = {point.codec.name for point in chosen}
    return [point for point in points if point.plane in planes or point.codec.name not in served]


def chosen_shots(viewing: Viewing, choice: Choice) -> list[Shot]:
    if not viewing.distances:
        raise FringebenchError("it has no views. Give it `distances`, or leave it out of the test.")
    distances = list(dict.fromkeys(choice.distances or viewing.distances[:1]))
    named: dict[str, Position | None] = {} if choice.paths else {"centre": None}
    with under_key("viewpoints"):
        positions = dict(_viewpoint(viewing, *given) for given in (choice.viewpoints or named).items())
    shots = []
    for name, position in positions.items():
        with under_key(f"viewpoint '{name}'"):
            shots += [_shot(viewing, choice, name, [(position, distance)]) for distance in distances]
    for name, path in (choice.paths or {}).items():
        with under_key(f"paths.{name}"):
            if name in positions or name in viewing.named:
                raise FringebenchError("a viewpoint has that name. Rename the path.")
            shots.append(_shot(viewing, choice, name, _along(viewing, path, distances[0])))
    return shots


def _viewpoint(viewing: Viewing, word: str, position: Position | None) -> tuple[str, Position]:
    if position is not None:
        if viewing.named.get(word, position) != position:
            raise FringebenchError(
                f"the study's '{word}' is at another position. Give this one its own name."
            )
        return word, position
    name, position = find_viewpoint(word, viewing.named)
    if "aperture_angle" in viewing.options and name not in viewing.named and any(position):
        raise FringebenchError(
            f"with aperture_angle, positions are in degrees. Give h_pos and v_pos for '{name}'."
        )
    return name, position


def _along(viewing: Viewing, path: ViewPath, distance: float) -> list[Place]:
    """Straight legs between the waypoints, each taking the same time."""
    stops = [
        (
            *(_viewpoint(viewing, stop.viewpoint, None)[1] if stop.viewpoint else (stop.h_pos, stop.v_pos)),
            distance if stop.distance is None else stop.distance,
        )
        for stop in path.through
    ]
    times = np.linspace(0, len(stops) - 1, path.frames)
    tracks = (np.interp(times, range(len(stops)), values).tolist() for values in zip(*stops, strict=True))
    return [((h, v), z) for h, v, z in zip(*tracks, strict=True)]


def _shot(viewing: Viewing, choice: Choice, name: str, places: list[Place]) -> Shot:
    geometries = [viewing.geometry(*place) for place in places]
    if len(geometries) > 1 and len(set(geometries)) == 1:
        raise FringebenchError(
            "all its frames are the same view. Give other waypoints, or a smaller aperture."
        )
    shapes = [
        filtered_shape(geometry, filter_from(choice.filter)) if choice.filter else geometry.shape
        for geometry in geometries
    ]
    size = _crop_size(np.min(shapes, axis=0).tolist(), choice)
    framing = Framing(
        [viewing.arguments(*place) for place in places], size, choice.crop_corner, choice.filter
    )
    distances = {distance for _, distance in places}
    largest = max(geometries, key=lambda geometry: geometry.propagated_shape)
    return Shot(name, distances.pop() if len(distances) == 1 else None, framing, largest)


def _crop_size(view: list[int], choice: Choice) -> list[int]:
    """A view that is smaller than the crop is shown whole, unless a corner asks for a certain part."""
    size, corner = choice.crop or (LARGEST_PATCH, LARGEST_PATCH), choice.crop_corner or (0, 0)
    if not 0 < min(size) <= max(size) <= LARGEST_PATCH:
        raise FringebenchError(f"the crop is {size[0]} x {size[1]}. Give 1 to {LARGEST_PATCH} pixels a side.")
    fitting = [min(side, whole - start) for side, whole, start in zip(size, view, corner, strict=True)]
    if min(fitting) < 1 or (choice.crop and choice.crop_corner and fitting != list(size)):
        raise FringebenchError(
            f"the crop from row {corner[0]}, column {corner[1]} reaches outside the view of {view[0]} x "
            f"{view[1]} pixels. Change crop or crop_corner."
        )
    return fitting
