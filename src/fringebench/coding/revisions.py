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


def _is_sampled(case: CodingCase) -> bool:
    """Whether `hevc` searches on a sample. The object plane of a Fourier hologram is padded to even sides."""
    rows, cols = (side + side % 2 * (case.plane == "object") for side in case.shape[:2])
    return not case.lossless and rows * cols >= 2048**2 and min(rows, cols) >= 128


# By the codec's type, or by its family (`picture`, `field`, `bilevel`) for the pipeline around all of that
# family, users' codecs included.
CODEC_CHANGES: dict[str, list[Change[CodingCase]]] = {
    "hevc": [Change(2, "hevc finds its setting on a sample of a large hologram", _is_sampled)],
    "stft": [Change(2, "stft writes version 2 of its stream, which is more compact")],
}
