"""What a codec's entry says that its jobs need. None of it decides a result."""

import math
import re
from typing import Annotated, Any

from pydantic import Field, PlainValidator, model_validator

from fringebench.study.fields import Name, Section
from fringebench.study.yaml_file import as_typed
from fringebench.support.errors import FringebenchError

_SYNONYMS = {"gpu": "gpus", "time": "runtime", "slurm_partition": "partition"}
_MINUTES = {"s": 1 / 60, "": 1, "m": 1, "min": 1, "h": 60, "d": 1440}


def _minutes(value: Any) -> int:
    """From minutes, from `90 min`, `2 h` or `1 d`, or from SLURM's `[days-]hours:minutes:seconds`."""
    text, minutes = as_typed(value).strip().lower(), 0.0
    if match := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *(s|m|min|h|d|)", text):
        minutes = float(match[1]) * _MINUTES[match[2]]
    elif match := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,4}):(\d\d):(\d\d)", text):
        days, hours, whole, seconds = (int(part or 0) for part in match.groups())
        minutes = 1440 * days + 60 * hours + whole + seconds / 60
    if not minutes:
        raise FringebenchError(f"'{text}' is not a time. Write minutes, or 90 min, 2 h, 1 d or 1:30:00.")
    return math.ceil(minutes)


class Resources(Section):
    """For one job. None leaves it to fringebench's estimate, or to the cluster."""

    gpus: int = Field(default=0, ge=0, le=1024)
    mem_mb: int | None = Field(default=None, gt=0)
    threads: int | None = Field(default=None, gt=0, le=1024)
    runtime: Annotated[int, PlainValidator(_minutes)] | None = None
    partition: Name | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, *_SYNONYMS]

    @model_validator(mode="wrap")
    @classmethod
    def _take_synonyms(cls, given: Any, check: Any) -> Any:
        if not isinstance(given, dict):
            return check(given)
        for other, key in _SYNONYMS.items():
            if other in given and key in given:
                raise FringebenchError(f"'{other}' and '{key}' are the same. Give one.")
        resources = check({_SYNONYMS.get(key, key): value for key, value in given.items()})
        # The executor puts it on sbatch's command line.
        if resources.partition and not re.fullmatch(r"\w[\w.,+-]*", resources.partition):
            raise FringebenchError(f"'{resources.partition}' is not a partition. Give its name alone.")
        return resources
