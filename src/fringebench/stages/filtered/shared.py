"""What the sections `filtered` and `speckle` share: regions, entries by hologram, and a filter's cost."""

import math
from collections.abc import Mapping
from typing import TypeVar

from fringebench.jobs.job import Cost
from fringebench.metrics.no_reference.regions import Region
from fringebench.speckle.filters import Filter
from fringebench.stages import costs
from fringebench.study.fields import under_key
from fringebench.study.source import Source
from fringebench.study.study import Study
from fringebench.support.errors import FringebenchError
from fringebench.views.geometry import ViewGeometry

Entry = TypeVar("Entry")

# Bytes a pixel and seconds a million pixels.
_NEEDS = {"fourier": (120, 0.4), "bm3d": (1000, 60), "nlm": (20, 0.5)}
_LIGHT = (20, 0.2)
_HELD_BYTES = 20  # a sample: the amplitude before and after, and the one that it is compared with


def entries_by_hologram(entries: Mapping[str, Entry], study: Study) -> dict[str, Entry]:
    """A section's own `holograms`, under the study's spelling of each name. They must have views."""
    found = {}
    with under_key("holograms"):
        for name in [name for name in entries if name not in study.missing]:
            hologram = study.hologram(name)
            if not hologram.viewing.distances:
                raise FringebenchError(f"'{name}' has no views. Give it `distances`, or leave it out here.")
            if hologram.name in found:
                raise FringebenchError(f"'{hologram.name}' is given twice. Merge the two entries.")
            found[hologram.name] = entries[name]
    return found


def placed(rectangle: list[int], geometry: ViewGeometry, subsample: bool) -> Region:
    """A rectangle of the unfiltered view, checked, in the pixels of the filtered one."""
    region = Region(*rectangle)
    region.check_inside(geometry.shape)
    if subsample and min(region.rows, region.cols) < 4:
        raise FringebenchError(f"{rectangle} is too small to be subsampled. Give at least 4 x 4 pixels.")
    return region.halved() if subsample else region


def filtering_cost(source: Source, geometry: ViewGeometry, chosen: Filter, kept_pixels: int) -> Cost:
    """Rendering one view of each frame, filtering it and comparing it with another."""
    viewing = costs.viewing(source, geometry, kept_pixels, scored=True)
    pixels = max(math.prod(geometry.propagated_shape), math.prod(geometry.shape))
    working_bytes, seconds = _NEEDS.get(chosen.name, _LIGHT)
    return viewing._replace(
        memory_mb=viewing.memory_mb
        + math.ceil(pixels * (working_bytes + _HELD_BYTES * source.channels) / 1e6),
        core_seconds=viewing.core_seconds + seconds * pixels * source.channels * source.frames / 1e6,
    )
