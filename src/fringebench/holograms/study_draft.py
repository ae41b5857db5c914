"""A commented study file for the files that a user has."""

import glob
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fringebench.holograms.folders import contents
from fringebench.holograms.inventory import Item, inventory
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.sources import listing
from fringebench.support.archives import ZipPath

_HEADER = """\
# A fringebench study. Fill in what is marked FILL IN, then run: fringebench run THIS_FILE
# Lengths are in metres, or have a unit. Paths are relative to this file.
"""
_FOOTER = """
codecs:  # `fringebench codecs` lists them all; the first is the anchor of the Bjontegaard tables
{codecs}
keep_views: previews  # small pictures for the report; `all` keeps every view at full size
# bitrates: [0.1, 0.25, 0.5, 1, 2, 4]  # bits per sample of each colour channel
# planes: [hologram, object]  # object needs distances
# viewpoints: [centre, left, top-centre, top-left]
"""
_VIEW_HINTS = (
    "# distances: [20 mm, 25 mm]  # depths to view; without them only the hologram plane is scored",
    "#   To find one: `fringebench reconstruct` with `--distance auto`.",
)
_METROLOGY_HINT = "# kind: metrology  # for an off-axis frame whose phase is to be scored, rather than views"
_TARGET_HINT = "# target: picture.png  # what it should show at those distances, for psnr_target"
_YAML_WORDS = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")


def draft_study(
    paths: Sequence[Path], folder: Path, each: bool = False, **described: Any
) -> tuple[str, list[str]]:
    """The text of a study to be kept in `folder`, and warnings about choices that were made for the user.

    Each path is a hologram or a folder of them, unless names or a layout make several one. With `each`, the
    files of a folder are never taken for frames. `described` holds for all.
    """
    items, warnings = inventory(paths, each, described)
    lines = [_given(item, folder) + _to_fill_in(item) for item in items]
    shared = [line for line in lines[0] if all(line in own for own in lines)]
    if not any(item.folder for item in items) or all(line.startswith("#") for line in shared):
        shared = []
    blocks: dict[str, list[str]] = {}
    patterns = _patterns(items, lines, folder)
    taken = [_stem(item.paths[0]) for item, pattern in zip(items, patterns, strict=True) if pattern]
    for at, (item, pattern) in enumerate(zip(items, patterns, strict=True)):
        own = [line for line in lines[at] if line not in shared]
        if not pattern:
            where = [_relative(path, folder) for path in item.paths]
            name = _unused(item.name or _name(item.paths), [*taken, *blocks])
            blocks[name] = [f"# {item.summary}", f"path: {_yaml(where)}", *own]
        elif at == patterns.index(pattern):
            # `all` is the summary's name for every hologram, so no group can have it.
            name = _unused(_name([item.paths[0].parent]), [*blocks, "all"])
            blocks[name] = [f"each: {_yaml(pattern)}  # {patterns.count(pattern)} holograms", *own]
    defaults = (
        "defaults:  # for every hologram\n" + "".join(f"  {line}\n" for line in shared) + "\n"
        if shared
        else ""
    )
    holograms = "\n".join(
        f"  {_yaml(name)}:\n" + "".join(f"    {line}\n" for line in own) for name, own in blocks.items()
    )
    kinds = {KINDS[item.kind] for item in items}
    codecs = ["hevc", "jpeg2000"] * any(k.lossy for k in kinds) + ["jbig2", "bilevel"] * any(
        k.bilevel for k in kinds
    )
    footer = _FOOTER.format(codecs="\n".join(f"  {codec}: {{}}" for codec in codecs))
    return f"{_HEADER}{defaults}holograms:\n{holograms}{footer}", warnings


def _patterns(items: list[Item], lines: list[list[str]], folder: Path) -> list[str | None]:
    """For each item, a pattern if there is one that matches just holograms which are read as it is."""
    alike: dict[tuple[Path, str], list[int]] = {}
    for at, item in enumerate(items):
        path = item.paths[0]
        if item.folder and len(item.paths) == 1 and not item.name and not isinstance(path, ZipPath):
            alike.setdefault((item.folder, "" if path.is_dir() else path.suffix), []).append(at)
    patterns, taken = list[str | None]([None] * len(items)), set[str]()
    for (parent, suffix), members in alike.items():
        matched = {path for found in contents(parent) for path in found if path.name.endswith(suffix)}
        stems = {_stem(path).lower() for path in matched}
        exact = matched == {items[at].paths[0] for at in members}
        named_apart = len(stems) == len(members) > 1 and not stems & taken
        if exact and named_apart and all(lines[at] == lines[members[0]] for at in members):
            taken |= stems
            pattern = Path(glob.escape(_relative(parent, folder)), f"*{glob.escape(suffix)}").as_posix()
            for at in members:
                patterns[at] = pattern
    return patterns


def _stem(path: Path) -> str:
    return path.name if path.is_dir() else path.stem


def _given(item: Item, folder: Path) -> list[str]:
    # The catalogue's files are found by name, and may be stored otherwise once more are downloaded.
    keys = item.keys | ({"layout": item.layout} if item.layout and not item.name else {})
    if "nrsh_config" in keys:
        keys["nrsh_config"] = _relative(Path(keys["nrsh_config"]), folder)
    others = listing([_yaml(name) for name in item.passed_over])
    comments = {
        "variable": f"  # CHECK: the file also holds {others}" if others else "",
        "pleno": "  # the JPEG Pleno catalogue gives the other parameters",
    }
    return [f"{key}: {_yaml(value)}{comments.get(key, '')}" for key, value in keys.items()]


def _to_fill_in(item: Item) -> list[str]:
    if "pleno" in item.keys:
        return []
    optics, kind = item.optics, KINDS[item.kind]
    colours = "red, green and blue, such as [640 nm, 532 nm, 473 nm]"
    needed = {
        "pitch": (optics.pitch, "the distance between samples, such as 4.8 um"),
        "wavelength": (optics.wavelengths, colours if item.channels == 3 else "such as 532 nm"),
    }
    # The files of a data set that know their optics may each have their own.
    lines = [
        f"{key}:  # FILL IN: {hint}" if value is None else f"{key}: {_yaml(value)}"
        for key, (value, hint) in needed.items()
        if key not in item.keys and (value is None or not item.folder)
    ]
    if not kind.viewed:
        return lines
    if "method" not in item.keys:
        lines.append(
            f"# method: {optics.method}  # asm; fresnel for objects larger than the hologram; fourier-fresnel"
        )
    hints = [_METROLOGY_HINT] * (kind.camera and item.channels == 1) + [_TARGET_HINT] * kind.phase_only
    return [*lines, *_VIEW_HINTS, *hints]


def _name(group: list[Path]) -> str:
    first = group[0] if isinstance(group[0], ZipPath) else group[0].resolve()
    stems = [first.name] if first.is_dir() else [path.stem for path in group]
    name = stems[0]
    while not all(stem.startswith(name) for stem in stems):
        name = re.sub(r"[\W_]?[^\W_]*$", "", name, count=1)
    return (
        "".join(letter for letter in name if letter.isprintable()).strip() or first.parent.name or "hologram"
    )


def _unused(name: str, taken: list[str]) -> str:
    lowered = {each.lower() for each in taken}
    candidates = (name if count == 1 else f"{name}-{count}" for count in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate.lower() not in lowered)


def _relative(path: Path, folder: Path) -> str:
    """A path as seen from `folder`, through any links on the way. An absolute one stays so."""
    if path.is_absolute():
        return path.as_posix()
    return Path(os.path.relpath(Path(str(path.parent)).resolve() / path.name, folder.resolve())).as_posix()


def _yaml(value: Any) -> str:
    """A value on one line, quoted unless YAML is sure to read it as the same text."""
    if isinstance(value, list | tuple):
        return _yaml(value[0]) if len(value) == 1 else f"[{', '.join(map(_yaml, value))}]"
    if not isinstance(value, str):
        return repr(value)
    if re.fullmatch(r"(\.\./|/|[A-Za-z_])[\w./*-]*", value, re.ASCII) and value.lower() not in _YAML_WORDS:
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in quoted)
