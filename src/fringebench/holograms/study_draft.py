"""A commented study file for the files that a user has."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fringebench.holograms.assembly import AmbiguousError, Assembled
from fringebench.holograms.catalogue import name_of_file
from fringebench.holograms.checks import size_text
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.layouts import ROLES, words_of
from fringebench.holograms.loading import DATABASE_VARIABLES, open_with_origin
from fringebench.holograms.sources import listing
from fringebench.support.errors import FringebenchError

_HEADER = """\
# A fringebench study. Fill in what is marked FILL IN, then run: fringebench run THIS_FILE
# Lengths are in metres, or have a unit. Paths are relative to this file.
holograms:
"""
_FOOTER = """
codecs:  # `fringebench codecs` lists them all; the first is the anchor of the Bjontegaard tables
{codecs}
# bitrates: [0.1, 0.25, 0.5, 1, 2, 4]  # bits per sample of each colour channel
# planes: [hologram, object]  # object needs distances
# viewpoints: [centre, left, top-centre, top-left]
"""
_VIEW_HINTS = (
    "# distances: [20 mm, 25 mm]  # depths to view; without them only the hologram plane is scored",
    "#   To find one: `fringebench reconstruct` with `--distance auto`.",
)
_METROLOGY_HINT = "# kind: metrology  # for an off-axis frame whose phase is to be scored, rather than views"
_ROLE_WORD = re.compile("|".join(words for roles in ROLES.values() for words in roles.values()))
_YAML_WORDS = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")


def draft_study(paths: Sequence[Path], folder: Path, **described: Any) -> tuple[str, list[str]]:
    """The text of a study to be kept in `folder`, and warnings about choices that were made for the user.

    Each path is a hologram, unless names or a layout make several one. `described` holds for all.
    """
    blocks, warnings, kinds = dict[str, list[str]](), [], set()
    for group in _groups(list(dict.fromkeys(paths)), described):
        hologram, origin, keys, others = _open(group, described)
        if others:
            warnings.append(
                f"{group[0]} holds several arrays. The study takes {keys['variable']}, not {listing(others)}."
            )
        where = [_relative(path, folder) for path in group]
        lines = [f"path: {_yaml(where[0] if len(where) == 1 else where)}"]
        lines += _given(keys, origin, others, folder) + _to_fill_in(hologram, keys)
        blocks[_unused(_name(group), list(blocks))] = [f"# {_summary(hologram)}", *lines]
        kinds.add(KINDS[hologram.kind])
    holograms = "\n".join(
        f"  {_yaml(name)}:\n" + "".join(f"    {line}\n" for line in lines) for name, lines in blocks.items()
    )
    codecs = ["hevc", "jpeg2000"] * any(k.lossy for k in kinds) + ["jbig2"] * any(k.bilevel for k in kinds)
    footer = _FOOTER.format(codecs="\n".join(f"  {codec}: {{}}" for codec in codecs))
    return _HEADER + holograms + footer, warnings


def _groups(paths: list[Path], described: dict[str, Any]) -> list[list[Path]]:
    if ("layout" in described or "phase_shifts" in described) and not any(path.is_dir() for path in paths):
        return [paths]
    alike: dict[tuple[Any, ...], list[Path]] = {}
    for path in paths:
        rest = [word for word in words_of(path.stem) if not _ROLE_WORD.fullmatch(word)]
        is_part = rest != words_of(path.stem)
        key = (path.parent, *rest, *re.findall(r"\d+", path.stem)) if is_part else (path,)
        alike.setdefault(key, []).append(path)
    groups = []
    for group in alike.values():
        groups += [group] if len(group) > 1 and _go_together(group, described) else [[path] for path in group]
    return groups


def _go_together(group: list[Path], described: dict[str, Any]) -> bool:
    try:
        return open_with_origin(group, **described)[1].layout in ROLES
    except AmbiguousError:
        return False


def _open(
    group: list[Path], described: dict[str, Any]
) -> tuple[Hologram, Assembled, dict[str, Any], list[str]]:
    """The hologram, the keys that read it, and the variables that were passed over."""
    keys, others = dict(described), []
    try:
        hologram, origin = open_with_origin(group, **keys)
    except AmbiguousError as error:
        if not error.variables or len(group) > 1:
            raise
        keys["variable"], *others = sorted(error.variables, key=lambda name: name not in DATABASE_VARIABLES)
        hologram, origin = open_with_origin(group, **keys)
    if "pleno" not in keys and (name := name_of_file(group[0])):
        try:
            hologram, origin = open_with_origin(group, **keys, pleno=name)
            keys["pleno"] = name
        except FringebenchError:
            pass  # only its name is the catalogue's
    return hologram, origin, keys, others


def _given(keys: dict[str, Any], origin: Assembled, others: list[str], folder: Path) -> list[str]:
    keys = keys | ({"layout": origin.layout} if origin.layout else {})
    if "nrsh_config" in keys:
        keys["nrsh_config"] = _relative(keys["nrsh_config"], folder)
    comments = {
        "variable": f"  # CHECK: the file also holds {listing([_yaml(name) for name in others])}"
        * bool(others),
        "pleno": "  # the JPEG Pleno catalogue gives the other parameters",
    }
    return [f"{key}: {_yaml(value)}{comments.get(key, '')}" for key, value in keys.items()]


def _to_fill_in(hologram: Hologram, keys: dict[str, Any]) -> list[str]:
    if "pleno" in keys:
        return []
    optics = hologram.optics
    colours = "red, green and blue, such as [640 nm, 532 nm, 473 nm]"
    needed = {
        "pitch": (optics.pitch, "the distance between samples, such as 4.8 um"),
        "wavelength": (optics.wavelengths, colours if hologram.channels == 3 else "such as 532 nm"),
    }
    lines = [
        f"{key}:  # FILL IN: {hint}" if value is None else f"{key}: {_yaml(value)}"
        for key, (value, hint) in needed.items()
        if key not in keys
    ]
    if not KINDS[hologram.kind].viewed:
        return lines
    if "method" not in keys:
        lines.append(
            f"# method: {optics.method}  # asm; fresnel for objects larger than the hologram; fourier-fresnel"
        )
    return [
        *lines,
        *_VIEW_HINTS,
        *[_METROLOGY_HINT] * (KINDS[hologram.kind].camera and hologram.channels == 1),
    ]


def _summary(hologram: Hologram) -> str:
    frames = f"{hologram.frames} frames of " if hologram.frames > 1 else ""
    return f"{frames}{size_text(hologram.samples.shape)}, {hologram.kind}, {hologram.dtype}"


def _name(group: list[Path]) -> str:
    first = group[0].resolve()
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
    return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()


def _yaml(value: Any) -> str:
    """A value on one line, quoted unless YAML is sure to read it as the same text."""
    if isinstance(value, list | tuple):
        return _yaml(value[0]) if len(value) == 1 else f"[{', '.join(map(_yaml, value))}]"
    if not isinstance(value, str):
        return repr(value)
    if re.fullmatch(r"(\.\./|/|[A-Za-z_])[\w./-]*", value, re.ASCII) and value.lower() not in _YAML_WORDS:
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in quoted)
