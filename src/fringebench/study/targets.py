"""The pictures that a study's phase-only hologram is scored against."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.sources import MissingFiles
from fringebench.study.ledger import Ledger
from fringebench.study.source import locate
from fringebench.study.viewing import Viewing
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError
from fringebench.views.target import one_for_each, read_target, require_comparable, require_single


@dataclass(frozen=True)
class StudyTarget:
    checksum: str  # of its file; `scene` for the picture that the hologram is computed from
    path: str | None = None


def resolve_targets(
    name: str, typed: list[str] | None, distances: list[float], viewing: Viewing, folder: Path, ledger: Ledger
) -> dict[float, StudyTarget]:
    """The target at each distance that has one. `distances` are in the order of the study's `typed` paths."""
    source = viewing.source
    if not typed:
        is_computed = source.scene and KINDS[source.kind].phase_only
        own = [z for z in viewing.distances if is_computed and z in source.defaults.distances]
        for distance in own:
            require_comparable(source.kind, viewing.geometry((0, 0), distance))
        return dict.fromkeys(own, StudyTarget("scene"))
    if not viewing.distances:
        raise FringebenchError("a target needs the distance at which it is in focus. Give `distances`.")
    require_single(source.frames)
    targets: dict[float, StudyTarget] = {}
    for distance, text in zip(distances, one_for_each(typed, len(distances)), strict=True):
        path = locate(folder, text.replace("{hologram}", name))
        if not path.is_file():
            raise MissingFiles(f"the target {path} does not exist. Check the path.")
        target, plan = StudyTarget(ledger.checksum(path), str(path)), viewing.geometry((0, 0), distance)
        if targets.setdefault(distance, target) != target:
            raise FringebenchError(f"the distance {distance:g} m has two targets. Give it one.")
        require_comparable(source.kind, plan)
        checked = digest_of([target.checksum, text, name, source.shape, plan.shape])
        ledger.check_once(checked, source.samples, partial(read_target, path, source.kind, plan))
    return targets
