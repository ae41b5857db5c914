"""The parts that the settings of many jobs share. A field with `compare=False` is no part of an identity.

Every job loads its stage's settings, so these modules import nothing heavy.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fringebench.holograms.settings import Optics, Rendering

if TYPE_CHECKING:
    from fringebench.coding.plugins.precomputed import Delivery

Clip = tuple[float | None, float | None]  # the amplitudes of black and white; None: found from the view
ViewArguments = Mapping[str, Any]  # the keywords of `geometry_for`


@dataclass(frozen=True)
class HologramSettings:
    source: Mapping[str, Any]  # the checksums of its files and how to read them, or its scene
    kind: str
    optics: Optics
    rendering: Rendering | None  # None for a job that makes no view
    reader_revision: int | None  # None for the first
    scene_revision: int | None  # that of `synthesize`
    paths: Sequence[str] = field(compare=False)  # none for a scene
    last_change: str | None = field(compare=False)  # the reason for those revisions


@dataclass(frozen=True)
class CodecSettings:
    type: str
    options: Any
    version: str
    files: Sequence[str]  # checksums
    revision: Mapping[str, int] | None  # by type and family; None where all are at their first
    name: str = field(compare=False)
    label: str = field(compare=False)  # what the bitstream calls a user's codec
    given: Mapping[str, Any] = field(compare=False)  # the options as the study has them
    folder: str = field(compare=False)  # the study's
    last_change: str | None = field(compare=False)
    gpus: int = field(default=0, compare=False)
    delivery: "Delivery | None" = field(default=None, compare=False)  # the files of a precomputed point


@dataclass(frozen=True)
class OfHologram:
    """The settings of a job that can call `open_reference`."""

    hologram: HologramSettings


@dataclass(frozen=True)
class OfPoint(OfHologram):
    """The settings of a job that can also call `codec_of` and `decode_bitstream`."""

    codec: CodecSettings
