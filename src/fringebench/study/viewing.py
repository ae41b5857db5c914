"""The views of one hologram in a study."""

from dataclasses import dataclass
from typing import Any

from fringebench.holograms.kinds import KINDS
from fringebench.study.fields import under_key
from fringebench.study.schema import HologramEntry
from fringebench.study.source import Source
from fringebench.study.viewpoints import Position, find_viewpoint
from fringebench.support.errors import FringebenchError
from fringebench.views.geometry import ViewGeometry, field_shape, view_geometry
from fringebench.views.reconstruct import Clip, parse_clip
from fringebench.views.viewpoints import CTC_VIEWPOINTS, VIEWPOINTS

_VIEW_KEYS = ("distances", "aperture", "aperture_angle", "resize", "target_resolution", "viewpoints")


@dataclass(frozen=True)
class Viewing:
    """Lengths are in metres. A hologram without distances has no views."""

    source: Source
    distances: tuple[float, ...]
    viewpoints: dict[str, Position]  # those that are scored: each selects another aperture
    named: dict[str, Position]  # those that the study gave
    options: dict[str, Any]  # the keywords of `view_geometry` that all views share
    clip: Clip  # as given; what is None comes from the clip view
    clip_view: tuple[Position, float]

    def arguments(self, position: Position, distance: float) -> dict[str, Any]:
        """One view, as `geometry_for` takes it."""
        return {"distance": distance, "h_pos": position[0], "v_pos": position[1], **self.options}

    def geometry(self, position: Position, distance: float) -> ViewGeometry:
        """Check one view, and give its aperture and size."""
        source = self.source
        return view_geometry(
            source.shape, source.kind, source.optics, source.rendering, **self.arguments(position, distance)
        )

    @property
    def views(self) -> list[tuple[str, float]]:
        """(viewpoint, distance) of every view that is scored."""
        return [(name, distance) for name in self.viewpoints for distance in self.distances]

    def centre_and_corner(self) -> list[str] | None:
        """The names of the central viewpoint and of the one farthest from it, if there are both."""
        offsets = {name: h**2 + v**2 for name, (h, v) in self.viewpoints.items()}
        order = sorted(offsets, key=offsets.__getitem__)
        return [order[0], order[-1]] if len(order) > 1 and not offsets[order[0]] else None


def resolve_viewing(
    entry: HologramEntry, source: Source, study_viewpoints: dict[str, Position] | None
) -> Viewing:
    given = source.defaults.distances if entry.distances is None else entry.distances
    distances = tuple(dict.fromkeys(distance + 0.0 for distance in given))
    if not KINDS[source.kind].viewed:
        if keys := [
            key for key in _VIEW_KEYS if getattr(entry, key) and (key != "distances" or any(distances))
        ]:
            raise FringebenchError(f"a metrology hologram has no views. Remove '{keys[0]}'.")
        distances = ()
    choices = (entry.viewpoints, study_viewpoints, source.defaults.viewpoints)
    usual = ("centre",) if KINDS[source.kind].phase_only else CTC_VIEWPOINTS
    named = next((dict(c) for c in choices if c is not None), {name: VIEWPOINTS[name] for name in usual})
    if not distances:
        return Viewing(source, (), {}, named, {}, (None, None), ((0, 0), 0))
    if entry.aperture_angle is not None and any(any(p) and VIEWPOINTS.get(n) == p for n, p in named.items()):
        raise FringebenchError(
            "with aperture_angle, positions are in degrees. Give viewpoints such as {side: {h_pos: 2}}."
        )
    with under_key("clip_view"):
        clip_position = find_viewpoint(entry.clip_view.viewpoint, named)[1]
    clip_view = (
        clip_position,
        distances[0] if entry.clip_view.distance is None else entry.clip_view.distance,
    )
    clip = parse_clip((entry.clip_min, entry.clip_max))
    viewing = Viewing(source, distances, {}, named, _options(entry, source, distances), clip, clip_view)
    viewing.geometry(*clip_view)
    first_with: dict[tuple, str] = {}
    for name, position in named.items():
        with under_key(f"viewpoint '{name}'"):
            first_with.setdefault(tuple(viewing.geometry(position, z).window for z in distances), name)
    viewing.viewpoints.update({name: named[name] for name in first_with.values()})
    return viewing


def _options(entry: HologramEntry, source: Source, distances: tuple[float, ...]) -> dict[str, Any]:
    keys = ("aperture", "aperture_angle", "orthographic", "resize", "target_resolution")
    options = {key: value for key in keys if (value := getattr(entry, key))}
    if entry.target_resolution:
        options["nearest_distance"] = min(map(abs, distances))
    elif entry.aperture is None and entry.aperture_angle is None:
        rows, cols = field_shape(source.shape, source.kind, source.rendering)
        # A display is seen whole.
        usual = (rows, cols) if KINDS[source.kind].phase_only else (rows // 2, cols // 2)
        options["aperture"] = source.defaults.aperture or usual
    return options
