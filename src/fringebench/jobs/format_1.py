"""Taking over the records of a results folder of format 1, whose jobs were known by their source code.

Such a job counts as revision 1 of its step and codec. The tables here are that format's, and never change.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from fringebench.coding.container import unpack
from fringebench.jobs.folder import RECORDS
from fringebench.jobs.recipe import recipe_of
from fringebench.jobs.record import Record, StoredFile
from fringebench.study.codecs import format_1_key, traits_of_built_in, type_of
from fringebench.study.source import scene_without_paths
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError

_POINT = "{hologram}/{codec}/{plane}/{bitrate}"
_VIEW = "{viewpoint}/{distance}"


class _Rule(NamedTuple):
    stem: str  # of its record
    files: dict[str, str]
    # The jobs that it read: each one's rule, and the names of the inputs that came from it.
    needs: tuple[tuple[str, tuple[str, ...]], ...] = ()


_DECODED = ("decode", ("decoded", "decoding"))
_ENCODED = ("encode", ("bitstream", "encoding"))
_CLIP = ("reference_view", ("clip",))
# Each after those that it needs. The other rules are cheap, and run again.
_RULES = {
    "synthesize": _Rule("{hologram}", {"hologram": "holograms/{hologram}.npy"}),
    "encode": _Rule(_POINT, {"bitstream": f"bitstreams/{_POINT}.fbh"}),
    "decode": _Rule(_POINT, {}, (_ENCODED,)),
    "reference_view": _Rule(
        f"{{hologram}}/{_VIEW}",
        {
            "image": f"views/{{hologram}}/reference/{_VIEW}.png",
            "preview": f"work/previews/{{hologram}}/reference/{_VIEW}.png",
        },
    ),
    "score_view": _Rule(
        f"{_POINT}/{_VIEW}",
        {"image": f"views/{_POINT}/{_VIEW}.png", "preview": f"work/previews/{_POINT}/{_VIEW}.png"},
        (_DECODED, ("reference_view", ("reference", "clip"))),
    ),
    "reference_phase": _Rule("{hologram}", {"phase": "views/{hologram}/reference-phase.png"}),
    "score_phase": _Rule(
        _POINT,
        {"phase": f"views/{_POINT}/phase.png", "error": f"views/{_POINT}/phase-error.png"},
        (_DECODED,),
    ),
    "filter_reference": _Rule(
        f"{{hologram}}/{_VIEW}",
        {
            "image": f"filtered/{{hologram}}/{_VIEW}.png",
            "amplitude": f"work/filtered/{{hologram}}/{_VIEW}.npy",
        },
        (_CLIP,),
    ),
    "score_filtered": _Rule(
        f"{_POINT}/{_VIEW}", {}, (_DECODED, ("filter_reference", ("image", "amplitude", "reference")))
    ),
    "speckle_reference": _Rule("{hologram}", {"image": "speckle/views/{hologram}/unfiltered.png"}),
    "speckle_filter": _Rule(
        "{hologram}/{filter}/{parameters}",
        {"image": "speckle/views/{hologram}/{filter}/{parameters}.png"},
        (("speckle_reference", ("original", "reference")),),
    ),
    "subjective_reference": _Rule(
        "{hologram}/{shot}",
        {
            "picture": "subjective/stimuli/{hologram}/reference/{shot}",
            "amplitude": "work/subjective/{hologram}/{shot}.npy",
        },
        (_CLIP,),
    ),
    "subjective_stimulus": _Rule(
        f"{_POINT}/{{shot}}",
        {"picture": f"subjective/stimuli/{_POINT}/{{shot}}"},
        (_ENCODED, ("subjective_reference", ("reference", "amplitude", "clip"))),
    ),
}

Known = dict[tuple[str, str], list[Record]]  # by rule and hologram


def migrated(
    results: Path, old: Mapping[Path, dict[str, Any]], current: Iterable[Record], codecs: Mapping[str, Any]
) -> dict[Path, Record]:
    """The old records in today's format, by their file. Those that cannot be trusted are left out.

    Args:
        old: the content of each file of format 1.
        current: the folder's other records, some of which an old one may have read.
        codecs: the traits of the study's codecs by `format_1_key`. The record of a user's codec cannot be
            translated without them, and waits for a study that has that codec.
    """
    known: Known = defaultdict(list)
    for record in current:
        if record.format_1_digest and "hologram" in record.wildcards:
            known[record.rule, record.wildcards["hologram"]].append(record)
    by_rule = defaultdict(list)
    for location, content in old.items():
        rule, *values = location.relative_to(results / RECORDS).with_suffix("").parts
        by_rule[rule].append((location, values, content))
    made = {}
    for rule in _RULES:
        # The view that found the clip pair goes before those that read it, so take the references twice.
        for location, values, content in by_rule[rule] * (2 if rule == "reference_view" else 1):
            try:
                new = None if location in made else _translated(results, rule, values, content, known, codecs)
            except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
                continue
            if new:
                made[location] = new
                known[rule, new.wildcards["hologram"]].append(new)
    return made


def _translated(
    results: Path, rule: str, values: list[str], old: dict[str, Any], known: Known, codecs: Mapping[str, Any]
) -> Record | None:
    names = [name.strip("{}") for name in _RULES[rule].stem.split("/")]
    wildcards = dict(zip(names, values, strict=True))
    # A failed job is tried again anyway, and the settings of the first two say all about their input.
    earlier = () if rule in ("synthesize", "encode") else _inputs(rule, wildcards, old["recipe"], known)
    if earlier is None or "failure" in old["result"]:
        return None
    settings = _settings(rule, old["recipe"]["settings"], codecs)
    files = {name: StoredFile(path.format_map(wildcards)) for name, path in _RULES[rule].files.items()}
    bitstream = next((record.bitstream for record in earlier if record.bitstream), None)
    if rule == "encode":
        path = files["bitstream"].path
        bitstream = _checksum_if_intact(results / path, old["result"]["scores"]["bpp"])
        files["bitstream"] = StoredFile(path, sha256=bitstream)
    recipe = recipe_of(rule, 1, settings, (record.identity for record in earlier))
    return Record(recipe, wildcards, old["result"], old["usage"], files, bitstream, None, old["digest"])


def _inputs(
    rule: str, wildcards: dict[str, str], recipe: dict[str, Any], known: Known
) -> list[Record] | None:
    """The records that an old job read, as the digest of its inputs proves; None if they are gone."""
    hologram, needs = wildcards["hologram"], _RULES[rule].needs
    choices = [needs, (_CLIP,)] if rule == "reference_view" else [needs]
    computed: list[dict[str, Any]] = [{}] if "scene" not in recipe["settings"]["hologram"]["source"] else []
    computed += [{"hologram": [made.format_1_digest]} for made in known["synthesize", hologram]]

    def could_be(record: Record, names: tuple[str, ...]) -> bool:
        return names == _CLIP[1] or record.wildcards.items() <= wildcards.items()

    for needs, digests in product(choices, computed):
        candidates = [[r for r in known[other, hologram] if could_be(r, names)] for other, names in needs]
        for records in product(*candidates):
            read = {
                name: [record.format_1_digest]
                for record, (_, names) in zip(records, needs, strict=True)
                for name in names
            }
            if digest_of({**digests, **read}) == recipe["inputs"]:
                return list(records)
    return None


def _settings(rule: str, old: dict[str, Any], codecs: Mapping[str, Any]) -> dict[str, Any]:
    if rule == "synthesize":
        return {"source": scene_without_paths(old)}
    settings = {**old, "hologram": {**old["hologram"]}}
    if "scene" in old["hologram"]["source"]:
        settings["hologram"]["source"] = scene_without_paths(old["hologram"]["source"])
    if codec := old.get("codec"):
        given = (
            type_of(codec["name"], codec["options"]),
            codec["options"],
            codec["version"],
            codec["files"],
        )
        settings["codec"] = codecs.get(format_1_key(*given)) or traits_of_built_in(*given)
    return settings


def _checksum_if_intact(path: Path, bpp: float) -> str:
    """Format 1 kept no checksum of a bitstream. The file's own, and the rate in the record, stand in."""
    try:
        stream = path.read_bytes() if path.is_file() else b""
        header, frames = unpack(stream)
    except (OSError, FringebenchError):
        return "lost"
    intact = math.isclose(8 * len(stream) / (math.prod(header.shape[:2]) * len(frames)), bpp, rel_tol=1e-12)
    return hashlib.sha256(stream).hexdigest() if intact else "lost"
