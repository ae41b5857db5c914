"""Checking a record that comes from someone else, before its values reach a table or a later job."""

import re
from typing import Any

from fringebench.jobs.record import Record

_STATUSES = ("ok", "unreachable", "fixed")
# A score must not overwrite a cell that says whose row it is.
_RESERVED = {
    "hologram",
    "codec",
    "plane",
    "point",
    "target_bpp",
    "viewpoint",
    "distance",
    "frame",
    "precision",
}
_RESERVED |= {"channels", "origin", "reused_from", "note"}
# What later jobs read of each rule's result.
_NEEDED = {
    "encode": ("scores",),
    "decode": ("scores", "frame_count"),
    "reference_view": ("clip",),
    "score_view": ("scores",),
    "score_phase": ("scores",),
    "filter_reference": ("clip", "noise"),
    "score_filtered": ("scores",),
    "speckle_reference": ("clip", "regions", "scores"),
    "speckle_filter": ("scores",),
    "subjective_reference": ("clip", "noise"),
    "subjective_stimulus": ("scores",),
}


def check_foreign(record: Record) -> Record:
    """The record itself, or a ValueError that says what is wrong with it."""
    result, where = record.result, f"the record of {record.key[:100]}"
    if record.failure:
        return record
    if lacking := [key for key in _NEEDED.get(record.rule, ()) if key not in result]:
        raise ValueError(f"{where} has no {lacking[0]}")
    frames = result.get("frames", [])
    if not isinstance(frames, list) or not all(map(_are_scores, [result.get("scores", {}), *frames])):
        raise ValueError(f"{where} has a score that is no number")
    others = [result[key] for key in ("clip", "noise", "regions", "frame_count") if key in result]
    if (
        not _are_scores(record.usage)
        or not _is_numeric(others)
        or not isinstance(result.get("caption", ""), str)
    ):
        raise ValueError(f"{where} has a value of the wrong type")
    if record.rule == "encode":
        bpp, file = result["scores"].get("bpp"), record.files.get("bitstream")
        if not (isinstance(bpp, int | float) and 0 < bpp < float("inf") and "status" in result["scores"]):
            raise ValueError(f"{where} has no rate")
        if not file or not isinstance(record.bitstream, str) or file.sha256 != record.bitstream:
            raise ValueError(f"{where} names no bitstream")
    if not isinstance(record.bitstream, str | None) or not isinstance(record.reused_from, str | None):
        raise ValueError(f"{where} has a value of the wrong type")
    return record


def _are_scores(scores: Any) -> bool:
    return isinstance(scores, dict) and all(
        name not in _RESERVED and re.fullmatch(r".{1,200}", name) and _is_score(name, value)
        for name, value in scores.items()
    )


def _is_score(name: str, value: Any) -> bool:
    if name == "status":
        return value in _STATUSES
    if name == "bitstream":  # in format 1; the tables give their own path
        return isinstance(value, str)
    return isinstance(value, int | float | None) or value in ("inf", "-inf")


def _is_numeric(value: Any) -> bool:
    return all(map(_is_numeric, value)) if isinstance(value, list) else _is_score("", value)
