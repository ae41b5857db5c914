"""Finding one codec in a study file, for the commands that code one hologram. No hologram need be at hand.

`NAME:POINT` stands for one of the `settings` of the codec NAME.
"""

from pathlib import Path
from typing import Any

from fringebench.coding.codecs.base import Codec
from fringebench.coding.plugins.command import points_of
from fringebench.coding.registry import BUILT_IN, NOT_RUN, make_codec
from fringebench.study.codecs import Traits, options_and_resources, resolve_codec, stream_label, type_of
from fringebench.study.fields import validate
from fringebench.study.ledger import Ledger
from fringebench.study.names import point_slug, slug
from fringebench.study.schema import StudyFile
from fringebench.study.yaml_file import read_yaml
from fringebench.support.errors import FringebenchError, suggestion


def codec_from_study(study_file: str | Path, name: str) -> Codec:
    """The codec that a study calls `name`."""
    path, codecs = Path(study_file), _codecs_in(study_file)
    entry = next((one for one in (name, *codecs) if one in codecs and f"{name}:".startswith(f"{one}:")), None)
    if entry is None:
        raise FringebenchError(f"{path} has no codec '{name}'. {suggestion(name, codecs)}")
    folder = path.absolute().parent
    codec = make_codec(entry, options_and_resources(entry, codecs[entry], folder)[0], folder)
    if entry == name:
        return codec
    points = {f"{entry}:{point}": one for point, one in points_of(codec).items()}
    if name not in points:
        raise FringebenchError(f"{path} has no codec '{name}'. {suggestion(name, points or codecs)}")
    return points[name]


def name_in_study(study_file: str | Path, label: str, bitstream: Path) -> str:
    """The study's name for the user's codec that wrote a bitstream, which calls it `label`."""
    codecs = _codecs_in(study_file)
    if label in codecs or label.partition(":")[0] in codecs:
        return label
    own = [name for name, given in codecs.items() if type_of(name, given) not in (*BUILT_IN, *NOT_RUN)]
    matching: dict[str, Traits] = {}
    places: dict[tuple[str, str], str] = {}
    for name in own:
        try:
            entry = resolve_codec(name, codecs[name], Path(study_file).absolute().parent, Ledger())
        except FringebenchError:
            continue
        points = {f"{name}:{point}": one for point, one in entry.settings.items()}
        places |= {(slug(name), point_slug(p)): f"{name}:{p}" for p in entry.settings}
        matching |= {
            n: one.traits for n, one in {name: entry, **points}.items() if stream_label(one.traits) == label
        }
    # A label is short, so two codecs may have the same.
    if matching and all(traits == next(iter(matching.values())) for traits in matching.values()):
        return next(iter(matching))
    # It has been edited or renamed since. A results folder keeps it as CODEC/PLANE/POINT.fbh.
    folder = bitstream.absolute().parent.parent.name
    if (folder, bitstream.stem) in places:
        return places[folder, bitstream.stem]
    by_folder = [name for name in own if folder == slug(name)]
    if by_folder or (len(own) == 1 and label.startswith("#")):
        return (by_folder or own)[0]
    return label


def _codecs_in(study_file: str | Path) -> dict[str, dict[str, Any]]:
    return validate(StudyFile, {"codecs": read_yaml(Path(study_file)).get("codecs")}).codecs
