"""Where a scene stands, so that it fills the views of a hologram of any size."""

import math
from dataclasses import dataclass

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.synthesis.options import SceneOptions
from fringebench.holograms.synthesis.waves import Grid, widest_cone
from fringebench.support.errors import FringebenchError

# A Fourier hologram is cut from the part of the spectrum in which the spread functions are flat.
_FOURIER_OVERSAMPLING = 1.25
_MAX_SPREAD = 6000  # samples, over the scene's depth; more would take hundreds of recording planes
# A point lights this share of the hologram's side in each direction. With less, a corner aperture sees only
# its own corner of the scene; with more, the speckle of a view is coarser.
_IN_PLANE_SPREAD = 0.5


@dataclass(frozen=True)
class Stage:
    """The box that a scene is fitted into, in metres, and the sampling of its recording planes."""

    height: float
    width: float
    depth: float
    distance: float  # of the box's centre
    offset: float  # of the box's centre from the axis, down the rows
    spacing: tuple[float, float]
    perspective: bool  # the box widens with distance, like the field of view of a Fourier hologram

    def at(self, share: float) -> float:
        """The distance of the plane that lies `share` of the way from the front to the back."""
        return self.distance + (share - 0.5) * self.depth


def in_plane_grid(pitch: float, wavelength: float, shortest: float) -> Grid:
    """All colours get the cone of the shortest wavelength, so that no viewpoint has a colour cast."""
    cone = widest_cone(pitch, shortest)
    return Grid((pitch, pitch), wavelength, (cone, cone))


def fourier_grid(
    shape: tuple[int, int], pitch: float, wavelength: float, shortest: float, radius: float
) -> tuple[Grid, tuple[int, int]]:
    """The planes of a Fourier hologram, and their size. All colours get nearly the same sample positions."""
    rows, cols = (math.ceil(_FOURIER_OVERSAMPLING * n * (wavelength / shortest)) for n in shape)
    field_of_view = wavelength * radius / pitch
    cone = (rows * pitch / (2 * radius), cols * pitch / (2 * radius))
    return Grid((field_of_view / rows, field_of_view / cols), wavelength, cone, paraxial=True), (rows, cols)


def set_stage(options: SceneOptions, relative_depth: float | None) -> Stage:
    """The stage for a scene `relative_depth` times as deep as it is distant; None: as deep as it is tall."""
    pitch, shortest = options.pitch, min(options.wavelengths)
    rows, cols = options.size
    if options.fourier:
        distance = options.scene_distance or _rounded(max(rows, cols) * pitch**2 / shortest)
        grid, _ = fourier_grid(options.size, pitch, shortest, shortest, distance)
        side = shortest * distance / pitch
        # A camera frame leaves the lower half to the twin image, and the middle to the zero order.
        height, offset = (
            (0.41 * side, -0.275 * side) if KINDS[options.kind].twin_image else (0.92 * side, 0.0)
        )
        width = 0.92 * side
    else:
        grid = in_plane_grid(pitch, shortest, shortest)
        height, width, offset = rows * pitch, cols * pitch, 0.0
        side = min(math.sqrt(rows * cols), 1.5 * min(rows, cols))
        distance = options.scene_distance or _rounded(_IN_PLANE_SPREAD * side / grid.spread(1)[0])
    depth = options.scene_depth
    if depth is None:
        depth = min(height, width, distance) if relative_depth is None else relative_depth * distance
        depth = min(depth, _MAX_SPREAD / max(grid.spread(1)))
    _check_depth(depth, distance, grid)
    return Stage(height, width, depth, distance, offset, grid.pitch, options.fourier)


def _check_depth(depth: float, distance: float, grid: Grid) -> None:
    deepest = min(distance, _MAX_SPREAD / max(grid.spread(1)))
    if depth > deepest:
        raise FringebenchError(
            f"The scene is {depth:.3g} m deep, and at {distance:.3g} m this hologram takes at most "
            f"{deepest:.3g} m. Make the scene shallower."
        )


def _rounded(length: float) -> float:
    """To three digits, which people can type."""
    return float(f"{length:.3g}")
