"""The keys of the section `filtered`."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, PlainValidator, model_validator

from fringebench.metrics.no_reference.regions import parse_region
from fringebench.speckle.filters import FILTERS
from fringebench.study.fields import Name, Section

Rectangle = Annotated[list[int], PlainValidator(lambda value: list(parse_region(value, "the value")))]


class Choice(Section):
    """A filter and a region. The filter's own settings are in `model_extra`."""

    model_config = ConfigDict(extra="allow")

    filter: Name | None = None
    region: Rectangle | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        parameters = dict.fromkeys(key for kind in FILTERS.values() for key in kind.parameters)
        return [*cls.model_fields, "preset", "subsample", *parameters]

    @model_validator(mode="wrap")
    @classmethod
    def _name_alone(cls, given: Any, handler: Any) -> Any:
        return handler({"filter": given} if isinstance(given, str) else given)

    @property
    def given(self) -> dict[str, Any]:
        return ({"filter": self.filter} if self.filter else {}) | (self.model_extra or {})


class Settings(Choice):
    holograms: dict[str, Choice] = Field(default_factory=dict)
