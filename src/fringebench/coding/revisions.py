"""The revisions of the built-in codecs. Add a `Change` when bitstreams or decoded samples change."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fringebench.support.revisions import Change


class CodingCase(NamedTuple):
    """What a change can be limited by."""

    shape: tuple[int, ...]  # rows x cols (x 3), of one frame
    kind: str
    plane: str
    lossless: bool
    options: Mapping[str, Any]  # as the study gives them


# By the codec's type, or by its family (`picture`, `field`, `bilevel`) for the pipeline around all of that
# family, users' codecs included.
CODEC_CHANGES: dict[str, list[Change[CodingCase]]] = {}
