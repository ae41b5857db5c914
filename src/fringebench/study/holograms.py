"""One hologram of a study, with every default filled in."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from fringebench.coding.capabilities import planes_for
from fringebench.coding.codecs.base import Codec
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.revisions import READER_CHANGES
from fringebench.study.fields import Rate, under_key
from fringebench.study.ledger import Ledger
from fringebench.study.schema import METROLOGY_OPTIONS, HologramEntry, StudyFile
from fringebench.study.source import Source, find_source, locate
from fringebench.study.targets import StudyTarget, resolve_targets
from fringebench.study.viewing import Viewing, resolve_viewing
from fringebench.study.yaml_file import plain
from fringebench.support.errors import FringebenchError
from fringebench.support.revisions import revision_of
from fringebench.views.object_plane import require_optics


class Metrology(NamedTuple):
    options: dict[str, Any]  # for `MetrologyOptions`, but for the background
    background: dict[str, Any] | None  # its checksum and variable
    background_path: str | None


@dataclass(frozen=True)
class StudyHologram:
    name: str
    group: str | None
    source: Source
    viewing: Viewing
    object_distance: float | None  # metres
    bitrates: tuple[Rate, ...]
    planes: tuple[str, ...]
    metrology: Metrology | None
    targets: dict[float, StudyTarget]  # by distance

    def planes_of(self, codec: Codec) -> tuple[str, ...]:
        """Where this codec has curves. One under test has the hologram plane, whatever the study's planes."""
        offered = planes_for(codec, self.source.kind)
        return tuple(plane for plane in self.planes if plane in offered) or offered

    def described(self) -> dict[str, Any]:
        """For the provenance: all that was resolved, and no path of this machine."""
        source, viewing = self.source, self.viewing
        return {
            **source.origin,
            "group": self.group,
            "names": [file.name for file in source.files],
            **{key: getattr(source, key) for key in ("shape", "frames", "kind", "dtype")},
            **asdict(source.optics),
            **asdict(source.rendering),
            "distances": viewing.distances,
            "object_distance": self.object_distance,
            "viewpoints": {name: {"h_pos": h, "v_pos": v} for name, (h, v) in viewing.viewpoints.items()},
            **viewing.options,
            "clip": viewing.clip,
            "clip_view": viewing.arguments(*viewing.clip_view) if viewing.distances else None,
            "bitrates": [rate.value for rate in self.bitrates],
            "planes": self.planes,
            "targets": [{"distance": z, "checksum": target.checksum} for z, target in self.targets.items()],
            "metrology": self.metrology
            and {**self.metrology.options, "background": self.metrology.background},
        }


def resolve_hologram(
    name: str, entry: HologramEntry, study: StudyFile, folder: Path, ledger: Ledger
) -> StudyHologram:
    source = find_source(entry, folder, ledger)
    viewing = resolve_viewing(entry, source, study.viewpoints)
    distance = _object_distance(entry, source, viewing)
    planes = tuple(dict.fromkeys(entry.planes or study.planes))
    if distance is None:
        planes = ("hologram",)
    elif "object" in planes and "object" in KINDS[source.kind].planes:
        require_optics(source.optics, source.channels)
    # `1` and `1.0` are one rate.
    rates = {rate.value: rate for rate in (study.bitrates if entry.bitrates is None else entry.bitrates)}
    metrology = _metrology(entry, source, folder, ledger)
    typed_distances = list(entry.distances or viewing.distances)
    targets = resolve_targets(name, entry.target, typed_distances, viewing, folder, ledger)
    return StudyHologram(
        name,
        entry.group,
        source,
        viewing,
        distance,
        tuple(sorted(rates.values())),
        planes,
        metrology,
        targets,
    )


def _object_distance(entry: HologramEntry, source: Source, viewing: Viewing) -> float | None:
    if entry.object_distance is not None:
        return entry.object_distance
    if (
        not KINDS[source.kind].metrology
        and source.defaults.object_distance is not None
        and (entry.pleno or not entry.distances)
    ):
        return source.defaults.object_distance
    return (min(viewing.distances) + max(viewing.distances)) / 2 if viewing.distances else None


def _metrology(entry: HologramEntry, source: Source, folder: Path, ledger: Ledger) -> Metrology | None:
    given = {
        key: plain(value) for key, value in (entry.model_extra or {}).items() if key in METROLOGY_OPTIONS
    }
    if not KINDS[source.kind].metrology:
        if given or entry.background:
            raise FringebenchError(f"'{min(given, default='background')}' needs `kind: metrology`. Add that.")
        return None
    from fringebench.holograms.loading import load
    from fringebench.metrology.options import MetrologyOptions

    if source.defaults.bandwidth:
        given.setdefault("bandwidth", source.defaults.bandwidth)
    checked = MetrologyOptions.of(**given)
    checked.check_frame(source.shape)
    options = {key: getattr(checked, key) for key in METROLOGY_OPTIONS}
    if not entry.background:
        return Metrology(options, None, None)
    path = locate(folder, entry.background)
    with under_key("background"):
        frame = load(path, variable=entry.background_variable)
        if (frame.samples.shape, frame.frames, frame.kind) != (source.shape, 1, "real") or not path.is_file():
            raise FringebenchError(f"{path} must be one camera frame of the hologram's size. Check the file.")
    background: dict[str, Any] = {"checksum": ledger.checksum(path), "variable": entry.background_variable}
    if (revision := revision_of(READER_CHANGES, [path])) > 1:
        background["reader_revision"] = revision
    return Metrology(options, background, str(path))
