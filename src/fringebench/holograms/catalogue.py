"""The parameters of the JPEG Pleno holograms."""

import functools
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fringebench.holograms.checks import size_text
from fringebench.support.errors import FringebenchError, choose, suggestion

REVISIONS = ("ctc", "software")
_VIEWPOINT_NAMES = {(0, 0): "centre", (1, 0): "right", (0, 1): "top-centre", (1, 1): "top-right"}

Size = tuple[int, int]


@dataclass(frozen=True)
class Entry:
    """One hologram in one revision. Lengths are in metres, sizes are (rows, columns); None is not known."""

    name: str
    revision: str
    kind: str
    settings: Mapping[str, Any]  # for `load`
    table: int | None = None  # of the CTC
    aliases: tuple[str, ...] = ()
    file: str | None = None  # its name in the database
    variable: str | None = None
    size: Size | None = None
    either_way: bool = False  # `size`, `aperture` and `bandwidth` may all be transposed
    tiled: bool = False  # a print in many files, which NRSH renders by rays
    aperture: Size | None = None  # (0, 0) is the whole hologram
    distances: tuple[float, ...] = ()
    object_distance: float | None = None
    positions: tuple[tuple[int, int], ...] = ()  # (h_pos, v_pos) of the later pipeline's views
    bandwidth: Size | None = None  # of the first order, in bins
    frames: int = 1

    @property
    def channels(self) -> int:
        return len(self.settings["wavelength"])

    @property
    def view_distances(self) -> tuple[float, ...]:
        """The depths to view: the CTC's nearest, median and farthest, or all of the later pipeline's."""
        if self.revision == "software" or len(self.distances) <= 3:
            return self.distances
        ordered = sorted(self.distances, key=abs)
        return ordered[0], ordered[(len(ordered) - 1) // 2], ordered[-1]

    @property
    def viewpoints(self) -> dict[str, tuple[int, int]] | None:
        """(h_pos, v_pos) by name, where they are not the CTC's four."""
        return {_VIEWPOINT_NAMES[position]: position for position in self.positions} or None

    def aperture_for(self, shape: tuple[int, ...]) -> Size | None:
        return self._oriented(self.aperture, shape)

    def bandwidth_for(self, shape: tuple[int, ...]) -> Size | None:
        return self._oriented(self.bandwidth, shape)

    def settings_for(self, shape: tuple[int, ...]) -> dict[str, Any]:
        """`settings` for a file of this shape: a binary hologram's side band lies along its doubled axis."""
        turned = self._is_turned(shape) and "sideband" in self.settings
        return {**self.settings, **({"sideband": "v"} if turned else {})}

    def check_size(self, shape: tuple[int, ...], name: str) -> None:
        if self.size is None or shape[:2] == self.size or self._is_turned(shape):
            return
        cure = "Transpose it" if shape[1::-1] == self.size else "Check the file"
        raise FringebenchError(
            f"{name} is {size_text(shape[:2])}, but the catalogue's {self.name} is {size_text(self.size)}. "
            f"{cure}, or leave out pleno and give the parameters yourself."
        )

    def _is_turned(self, shape: tuple[int, ...]) -> bool:
        return self.either_way and shape[1::-1] == self.size

    def _oriented(self, size: Size | None, shape: tuple[int, ...]) -> Size | None:
        return (size[1], size[0]) if size and self._is_turned(shape) else size


def names(table: int | None = None) -> list[str]:
    """The names of all holograms, or of those in Table 1, 2 or 3 of the CTC."""
    return [name for name, facts in _catalogue().items() if table in (None, facts.get("table"))]


def entry(name: str, revision: str = "ctc") -> Entry:
    """The hologram of this name, whatever its case and punctuation."""
    revision = choose("revision", revision, REVISIONS)
    for known, stored in _catalogue().items():
        if plain(name) in map(plain, (known, *stored.get("aliases", ()))):
            facts = dict(stored)
            changes = facts.pop("software", {})
            if revision == "software":
                facts |= changes | {"settings": facts["settings"] | changes.get("settings", {})}
            return Entry(known, revision, **_frozen(facts))
    raise FringebenchError(f"The Pleno catalogue has no hologram '{name}'. {suggestion(name, names())}")


def name_of_file(path: Path) -> str | None:
    """The hologram that the database keeps under this file's name."""
    files = {facts["file"].lower(): name for name, facts in _catalogue().items() if "file" in facts}
    return files.get(path.name.lower())


@functools.cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def plain(name: object) -> str:
    """A name without its case and punctuation."""
    return re.sub(r"[\W_]", "", str(name).lower().replace("ł", "l"))


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
