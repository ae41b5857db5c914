"""The keys of a study file. `docs/study.md` explains each."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator

from fringebench.coding.frames.planes import PLANES
from fringebench.holograms.resolve import SETTING_NAMES
from fringebench.holograms.synthesis.options import SCENE_OPTIONS
from fringebench.metrics.bjontegaard import INTERPOLATIONS
from fringebench.study.fields import (
    Bitrate,
    Length,
    Name,
    Names,
    Number,
    Plane,
    Rate,
    Section,
    Several,
    Size,
    items_of,
)
from fringebench.study.figures import FigureSettings
from fringebench.study.sections import SECTIONS
from fringebench.study.viewpoints import Viewpoints
from fringebench.study.yaml_file import as_typed
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.units import as_list

CTC_BITRATES = [Rate(float(text), text) for text in ("0.1", "0.25", "0.5", "1", "2", "4")]
METROLOGY_OPTIONS = ("carrier", "bandwidth", "region", "unwrap")


class ClipView(Section):
    viewpoint: Name = "centre"
    distance: Length | None = None


class HologramEntry(Section):
    """A hologram's own keys. Those that the reader, the scene or metrology checks are in `model_extra`."""

    model_config = ConfigDict(extra="allow")

    path: Names | None = None
    each: Names | None = None
    group: Name | None = None
    synthetic: Names | None = None
    pleno: Name | None = None
    revision: Name | None = None
    variable: Names | None = None
    layout: Name | None = None
    kind: Name | None = None
    phase_shifts: Any = None
    frame: int | None = None
    phase_period: Any = None
    inverted: bool | None = None
    target: Names | None = None
    background: Name | None = None
    background_variable: Name | None = None

    distances: Several[Length] | None = None
    object_distance: Length | None = None
    aperture: Size | None = None
    aperture_angle: Number | None = None
    orthographic: bool = False
    resize: Name | None = None
    target_resolution: Size | None = None
    clip_view: ClipView = ClipView()
    clip_min: Number | None = None
    clip_max: Number | None = None

    bitrates: Several[Bitrate] | None = None
    planes: Several[Plane] | None = None
    viewpoints: Viewpoints | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(dict.fromkeys([*cls.model_fields, *SETTING_NAMES, *SCENE_OPTIONS, *METROLOGY_OPTIONS]))


class Anchor(Section):
    codec: Name | None = None
    plane: Plane | None = None


def _codec_table(given: Any) -> Any:
    """A name, or a list of names, stands for codecs with default options."""
    if not isinstance(given, dict):
        entries = [entry if isinstance(entry, dict) else {as_typed(entry): {}} for entry in as_list(given)]
        names = [name for entry in entries for name in entry]
        if len(set(names)) < len(names):
            raise FringebenchError("a codec is listed twice. Give each its own name, with `type:`.")
        given = {name: options for entry in entries for name, options in entry.items()}
    return {name: {} if options is None else options for name, options in given.items()}


def _metric_table(given: Any) -> Any:
    """A name, or a list of names, stands for built-in metrics."""
    entries = [given] if isinstance(given, dict) else items_of(given)
    tables = (entry if isinstance(entry, dict) else {as_typed(entry): {}} for entry in entries)
    return {name: {} if options is None else options for table in tables for name, options in table.items()}


Codecs = Annotated[dict[str, dict[str, Any]], BeforeValidator(_codec_table)]
KeptViews = Annotated[str, PlainValidator(lambda word: choose("choice", word, ("all", "previews")))]
Metrics = Annotated[dict[str, dict[str, Any]], BeforeValidator(_metric_table)]
Interpolation = Annotated[str, PlainValidator(lambda name: choose("interpolation", name, INTERPOLATIONS))]


class StudyFile(Section):
    """The top level. The sections of `SECTIONS` are in `model_extra`."""

    model_config = ConfigDict(extra="allow")

    title: Name | None = None
    defaults: HologramEntry = HologramEntry()
    holograms: dict[str, HologramEntry] = Field(default_factory=dict)
    codecs: Codecs = Field(default_factory=dict)
    bitrates: Several[Bitrate] = CTC_BITRATES
    planes: Several[Plane] = Field(list(PLANES), min_length=1)
    viewpoints: Viewpoints | None = None
    anchor: Annotated[Anchor, BeforeValidator(lambda v: {"codec": v} if isinstance(v, str) else v)] = Anchor()
    lossless: bool = False
    interpolation: Interpolation = "pchip"
    skip_missing: bool = False
    full_views: bool = False
    keep_views: KeptViews = "all"
    reuse: Names = Field(default_factory=list)
    metrics: Metrics = Field(default_factory=dict)
    figures: FigureSettings = FigureSettings()

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, *SECTIONS]
