"""`type: precomputed`: finding the bitstreams and decoded holograms that were made elsewhere."""

import glob
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from fringebench.coding.plugins.precomputed import Delivery
from fringebench.holograms.layouts import ROLES, match_roles
from fringebench.holograms.loading import files_of
from fringebench.study.codecs import StudyCodec
from fringebench.study.fields import Name, Names, Section, validate
from fringebench.study.holograms import StudyHologram
from fringebench.study.ledger import Ledger
from fringebench.study.names import point_slug, twins_among
from fringebench.study.resources import Resources
from fringebench.study.yaml_file import plain
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError, suggestion

MOST_POINTS = 1000  # of one hologram
_MOST_MISTAKES = 10
_TRAITS = {"type": "precomputed", "options": {}, "version": "", "files": []}


class Options(Section):
    type: Name
    bitstream: Name
    decoded: Names
    holograms: Names | None = None
    variable: Names | None = None
    layout: Name | None = None
    phase_period: Any = None
    resources: Resources = Resources()
    inverted: bool | None = None


def resolve_precomputed(
    name: str,
    given: dict[str, Any],
    folder: Path,
    ledger: Ledger,
    holograms: Mapping[str, StudyHologram],
    groups: Mapping[str, str | None],
) -> StudyCodec:
    """`groups` has the group of every hologram that the study names, also of one that it left out."""
    options = validate(Options, given)
    covered = _covered(options.holograms, groups)
    patterns = [_checked(typed, len(covered)) for typed in (options.bitstream, *options.decoded)]
    if len(set(patterns)) < len(patterns):
        raise FringebenchError(f"{patterns[-1]} is given twice. Give each file its own pattern.")
    found = _points(patterns, folder, groups if "{hologram}" in patterns[0] else covered)
    points: dict[str, dict[str, StudyCodec]] = {}
    mistakes = []
    for hologram in (holograms[one] for one in covered if one in holograms):
        names, own = found[hologram.name], {}
        if not names:
            mistakes.append(
                f"no file matches {_filled(patterns[0], hologram.name, '*')}. Check the pattern, which is "
                "relative to the study, or list under the codec's `holograms` those that it has."
            )
        if twins := twins_among(sorted(names), point_slug):
            mistakes.append(f"the points '{twins[0]}' and '{twins[1]}' are too alike. Rename one.")
        for point in sorted(names):
            paths = [folder / _filled(pattern, hologram.name, point) for pattern in patterns]
            try:
                own[point] = (_point(name, options, paths, hologram, folder, ledger), paths[0].stat().st_size)
            except FringebenchError as error:
                mistakes.append(str(error))
        points[hologram.name] = {point: own[point][0] for point in sorted(own, key=lambda p: own[p][1])}
    mistakes = list(dict.fromkeys(mistakes))
    if len(mistakes) > _MOST_MISTAKES:
        mistakes[_MOST_MISTAKES:] = [f"And {len(mistakes) - _MOST_MISTAKES} more."]
    if mistakes:
        raise FringebenchError("\n".join(mistakes))
    shown = {key: plain(value) for key, value in given.items() if key != "resources"}
    return StudyCodec(name, None, shown, folder, _TRAITS, precomputed=points)


def _covered(chosen: list[str] | None, groups: Mapping[str, str | None]) -> list[str]:
    known = [*groups, *filter(None, groups.values())]
    for word in chosen or ():
        if word not in known:
            raise FringebenchError(
                f"holograms: there is no hologram or group '{word}'. {suggestion(word, known)}"
            )
    return [name for name, group in groups.items() if not chosen or name in chosen or group in chosen]


def _checked(typed: str, holograms: int) -> str:
    used = set(re.findall(r"\{\w*\}", typed))
    for word in sorted(used - {"{hologram}", "{point}"}):
        raise FringebenchError(f"{typed} cannot use {word}. Use {{hologram}} and {{point}}.")
    if "{point}" not in used:
        raise FringebenchError(f"{typed} lacks {{point}}. Put it where the names of a curve's files differ.")
    if "{hologram}" not in used and holograms > 1:
        raise FringebenchError(f"{typed} lacks {{hologram}}. Put it where the hologram's name stands.")
    spelt = typed.replace("\\", "/")
    return Path(spelt).expanduser().as_posix() if spelt.startswith("~/") else Path(spelt).as_posix()


def _filled(pattern: str, hologram: str, point: str) -> str:
    return point.join(piece.replace("{hologram}", hologram) for piece in pattern.split("{point}"))


def _points(patterns: list[str], folder: Path, holograms: Collection[str]) -> dict[str, set[str]]:
    """For each hologram, the points of which there is any file.

    A file goes to the hologram and pattern that spell most of its name: `dice_big_2.bin` is the point `2` of
    `dice_big`, and not `big_2` of `dice`.
    """
    claims = defaultdict(list)
    for hologram in holograms:
        for pattern in patterns:
            for path, point in _matches(pattern, hologram, folder):
                claims[path].append((hologram, point))
    found = defaultdict(set)
    for own in claims.values():
        shortest = min(len(point) for _, point in own)
        for hologram, point in own:
            if len(point) == shortest:
                found[hologram].add(point)
    return found


def _matches(pattern: str, hologram: str, folder: Path) -> Iterator[tuple[str, str]]:
    pieces = [piece.replace("{hologram}", hologram) for piece in pattern.split("{point}")]
    first, *rest = map(re.escape, pieces)
    expression = re.compile(f"{first}(?P<point>[^/]+){'(?P=point)'.join(rest)}")
    paths = glob.iglob("*".join(map(glob.escape, pieces)), root_dir=folder)  # noqa: PTH207
    for count, path in enumerate(paths):
        if count == MOST_POINTS:
            raise FringebenchError(f"over {MOST_POINTS} files match {'*'.join(pieces)}. Narrow the pattern.")
        if match := expression.fullmatch(path):
            yield path, match["point"]


def _point(
    name: str, options: Options, paths: list[Path], hologram: StudyHologram, folder: Path, ledger: Ledger
) -> StudyCodec:
    bitstream, *decoded = paths
    if absent := [path for path in paths if not path.exists()]:
        there = next((path for path in paths if path.exists()), None)
        cure = f"It belongs to {there}: add it, or remove that." if there else "It is a broken link."
        raise FringebenchError(f"{absent[0]} does not exist. {cure}")
    if not bitstream.is_file() or not bitstream.stat().st_size:
        fault = "is empty" if bitstream.is_file() else "is not a file"
        raise FringebenchError(f"{bitstream} {fault}, so it has no rate. Give all that the decoder reads.")
    source, files = hologram.source, [bitstream, *files_of(decoded)]
    try:
        checksums = {str(file): ledger.checksum(file) for file in files}
    except OSError as error:
        raise FringebenchError(f"{error.filename} cannot be read ({error.strerror}).") from None
    reading = plain(
        options.model_dump(include={"variable", "layout", "phase_period", "inverted"}, exclude_none=True)
    )
    original = (source.shape, source.frames, source.dtype, source.kind, source.optics)
    delivery = Delivery(str(bitstream), tuple(map(str, decoded)), checksums, reading, *original)
    # Of the names of several files, only what tells the parts apart counts: `real` and `imag`, say.
    names = list(checksums)[1:]
    roles = {layout: match_roles(names, layout) for layout in ROLES} if len(names) > 1 else {}
    told = {layout: groups for layout, groups in roles.items() if all(groups)}
    traits = _TRAITS | {"options": digest_of([reading, told]), "files": list(checksums.values())}
    checked = digest_of([traits, *original[:4], source.optics.phase_period])
    ledger.check_once(f"{checked} shape", 0, delivery.samples)
    ledger.check_once(checked, 8 * source.samples * source.frames, delivery.check_values)
    return StudyCodec(name, None, {}, folder, traits, resources=options.resources, delivery=delivery)
