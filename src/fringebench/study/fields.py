"""The kinds of value in a study file, and how a mistake in one is reported."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from fringebench.coding.encoding import HIGHEST_BITRATE
from fringebench.coding.frames.planes import PLANES
from fringebench.study.yaml_file import as_typed
from fringebench.support.errors import FringebenchError, choose, suggestion
from fringebench.support.units import as_list, parse_length, parse_number, parse_size

Item = TypeVar("Item")
Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A mapping in a study file. An unknown key gets a suggestion, and an empty value means the default."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if given is None:
            return {}
        if not isinstance(given, dict):
            raise FringebenchError(f"expected `key: value` pairs, not '{given}'.")
        known = cls.known_keys()
        for key in given:
            if key not in known:
                raise FringebenchError(f"unknown key '{key}'. {suggestion(key, known)}")
        return {key: value for key, value in given.items() if value is not None}


def validate(model: type[Model], given: Any) -> Model:
    """`given` as a `model`, or one error that names each wrong key."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise FringebenchError("\n".join(map(_describe, error.errors()))) from None


def _describe(problem: Any) -> str:
    key = ".".join(part for part in problem["loc"] if isinstance(part, str) and part != "[key]")
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        cause = "this key is needed. Add it."
    else:
        cause = f"{problem['msg']}, not '{problem['input']}'."
    return f"{key}: {cause}" if key else cause


@contextmanager
def under_key(key: str) -> Iterator[None]:
    """Put a study's key before any mistake that is found in the block."""
    try:
        yield
    except FringebenchError as error:
        raise FringebenchError(f"{key}: {error}") from None


class Rate(NamedTuple):
    value: float  # bits per sample and channel
    text: str  # as typed


def _rate(value: Any) -> Rate:
    if isinstance(value, Rate):
        return value
    number = parse_number(re.sub(r"\s*bpp$", "", as_typed(value)), "a bit rate")
    if not 0 < number <= HIGHEST_BITRATE:
        raise FringebenchError(
            f"{as_typed(value)} is not a bit rate. Give bits per sample and channel, above 0 and at most "
            f"{HIGHEST_BITRATE}, with a decimal point: 0.25."
        )
    return Rate(number, as_typed(value))


def _name(value: Any) -> str:
    if isinstance(value, dict | list | bool) or value is None or not as_typed(value).strip():
        raise FringebenchError(f"'{value}' is not a name. Put the name in quotes.")
    return as_typed(value)


def items_of(value: Any) -> list[Any]:
    """One value stands for a list of one, and `a, b` for a list of two."""
    return re.split(r"\s*;\s*|,\s+", value) if isinstance(value, str) else as_list(value)


Name = Annotated[str, PlainValidator(_name)]
Bitrate = Annotated[Rate, PlainValidator(_rate), PlainSerializer(lambda rate: rate.value)]
Number = Annotated[float, BeforeValidator(lambda value: parse_number(value, "the value"))]
Length = Annotated[float, BeforeValidator(lambda value: parse_length(value, "the value"))]
Size = Annotated[tuple[int, int], PlainValidator(lambda value: parse_size(value, "the value"))]
Plane = Annotated[str, PlainValidator(lambda value: choose("plane", value, PLANES))]
Several = Annotated[list[Item], BeforeValidator(items_of)]
Names = Annotated[list[Name], BeforeValidator(as_list)]  # a name or a path may hold a comma
