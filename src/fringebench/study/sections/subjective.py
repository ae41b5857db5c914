"""The keys of a study's `subjective:` section. `docs/subjective.md` explains each."""

from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    field_serializer,
    field_validator,
    model_validator,
)

from fringebench.speckle.filters import filter_from
from fringebench.study.fields import (
    Bitrate,
    Length,
    Name,
    Names,
    Number,
    Plane,
    Section,
    Several,
    Size,
    items_of,
)
from fringebench.study.viewpoints import Position, Viewpoints
from fringebench.study.yaml_file import as_typed, plain
from fringebench.subjective import plan
from fringebench.subjective.protocols import checked_criterion, protocol_name, screening_name
from fringebench.support.errors import FringebenchError
from fringebench.support.units import as_list

MOST_FRAMES = 1000


class Waypoint(Section):
    viewpoint: Name | None = None
    h_pos: Number = 0.0
    v_pos: Number = 0.0
    distance: Length | None = None

    @model_validator(mode="after")
    def _one_position(self) -> "Waypoint":
        if self.viewpoint and self.model_fields_set & {"h_pos", "v_pos"}:
            raise FringebenchError("give a viewpoint's name or h_pos and v_pos, not both.")
        return self


def _waypoint(given: Any) -> Any:
    return given if isinstance(given, dict) else {"viewpoint": given}


class ViewPath(Section):
    through: Several[Annotated[Waypoint, BeforeValidator(_waypoint)]] = Field(min_length=2)
    frames: int = Field(50, ge=2, le=MOST_FRAMES)


def _viewpoints(given: Any) -> dict[str, Position | None]:
    """A bare name is looked up later, as each hologram may define its own."""
    found: dict[str, Position | None] = {}
    for entry in items_of(given):
        found |= (
            TypeAdapter(Viewpoints).validate_python(entry)
            if isinstance(entry, dict)
            else {as_typed(entry): None}
        )
    return found


def _filter(given: Any) -> Any:
    filter_from(plain(given))
    return plain(given)


class Choice(Section):
    """What is shown of a hologram. A key that is not given comes from the level above."""

    codecs: Names | None = Field(default=None, min_length=1)
    planes: Several[Plane] | None = Field(default=None, min_length=1)
    bitrates: Several[Bitrate] | None = Field(default=None, min_length=1)
    points: Names | None = Field(default=None, min_length=1)
    viewpoints: Annotated[dict[str, Position | None], PlainValidator(_viewpoints)] | None = None
    distances: Several[Length] | None = Field(default=None, min_length=1)
    paths: dict[str, ViewPath] | None = None
    crop: Size | None = None
    crop_corner: Size | None = None
    filter: Annotated[Any, PlainValidator(_filter)] = None

    @field_serializer("bitrates")
    def _rates(self, rates: list[Bitrate] | None) -> list[float] | None:
        return None if rates is None else [rate.value for rate in rates]

    def over(self, above: "Choice") -> "Choice":
        given = {
            key: getattr(self if key in self.model_fields_set else above, key) for key in Choice.model_fields
        }
        return Choice.model_construct(**{key: value for key, value in given.items() if value is not None})


def _holograms(given: Any) -> Any:
    """Names, each perhaps with its own keys."""
    entries = (entry if isinstance(entry, dict) else {as_typed(entry): {}} for entry in as_list(given))
    return {name: keys for entry in entries for name, keys in entry.items()}


class Selection(Choice):
    holograms: Annotated[dict[str, Choice], BeforeValidator(_holograms)] | None = Field(
        default=None, min_length=1
    )


class Settings(Selection):
    protocol: Annotated[str, PlainValidator(protocol_name)] = "dsis"
    training: Selection | None = None
    hidden_reference: bool | None = None

    seed: int | None = None
    title: Name | None = None
    instructions: Name | None = None
    viewing_seconds: Number | None = None
    frame_rate: Number | None = None
    session_minutes: Number | None = None
    rest_minutes: Number | None = None

    votes: Names = Field(default_factory=list)
    screening: Annotated[str, PlainValidator(screening_name)] = "bt500"
    by: Name | None = None
    normalise: bool = False
    criterion: Annotated[Number, AfterValidator(checked_criterion)] = 0.5
    pool_displays: bool = False

    @field_validator("training", mode="before")
    @classmethod
    def _switch(cls, given: Any) -> Any:
        """`false` leaves the key given but empty, which means no training; `true` chooses nothing special."""
        return ({} if given else None) if isinstance(given, bool) else given

    @model_validator(mode="after")
    def _runnable(self) -> "Settings":
        plan.check_settings(self.protocol, self.running())
        return self

    def running(self) -> dict[str, Any]:
        """The settings of the plan that are given."""
        return {
            key: plain(value)
            for key in plan.Settings.model_fields
            if (value := getattr(self, key)) is not None
        }

    def analysing(self) -> dict[str, Any]:
        return {
            key: getattr(self, key) for key in ("screening", "by", "normalise", "criterion", "pool_displays")
        }
