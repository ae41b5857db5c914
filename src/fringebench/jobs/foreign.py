"""Checking a record that comes from someone else, before its values reach a table or a later job."""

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
_RESERVED |= {"channels", "origin", "reused_from", "note", "status", "bitstream"}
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
    if not _is_shallow(record.to_json()) or ("failure" in result and not record.failure):
        raise ValueError(f"{where} has a value of the wrong type")
    if record.failure:
        return record
    if lacking := [key for key in _NEEDED.get(record.rule, ()) if key not in result]:
        raise ValueError(f"{where} has no {lacking[0]}")
    frames = result.get("frames", [])
    scores = result.get("scores", {})
    if record.rule == "encode" and isinstance(scores, dict):
        # Format 1 had the bitstream's path here; the tables give their own.
        scores = {name: value for name, value in scores.items() if name not in ("status", "bitstream")}
    if not isinstance(frames, list) or not all(
        map(_are_scores, [scores, result.get("uncoded", {}), *frames])
    ):
        raise ValueError(f"{where} has a score that is no number")
    others = [result[key] for key in ("clip", "noise", "regions", "frame_count") if key in result]
    clip, count = result.get("clip", [0, 1]), result.get("frame_count", 1)
    if (
        not all(map(_are_amounts, (record.usage, result.get("times", {}))))
        or not _is_numeric(others)
        or not (isinstance(clip, list) and len(clip) == 2 and all(map(_is_finite, clip)))
        or not (isinstance(count, int) and count > 0)
        or not isinstance(result.get("caption", ""), str)
    ):
        raise ValueError(f"{where} has a value of the wrong type")
    if record.rule == "encode":
        bpp, file = result["scores"].get("bpp"), record.files.get("bitstream")
        if not (_is_finite(bpp) and bpp > 0 and result["scores"].get("status") in _STATUSES):
            raise ValueError(f"{where} has no rate")
        if not file or not isinstance(record.bitstream, str) or file.sha256 != record.bitstream:
            raise ValueError(f"{where} names no bitstream")
    if not isinstance(record.bitstream, str | None) or not isinstance(record.reused_from, str | None):
        raise ValueError(f"{where} has a value of the wrong type")
    return record


def _are_scores(scores: Any) -> bool:
    return isinstance(scores, dict) and all(
        name not in _RESERVED and 0 < len(name) <= 200 and name.isprintable() and _is_score(value)
        for name, value in scores.items()
    )


def _are_amounts(amounts: Any) -> bool:
    return _are_scores(amounts) and all(_is_finite(amount) and amount >= 0 for amount in amounts.values())


def _is_score(value: Any) -> bool:
    return _is_finite(value) or value in (None, "inf", "-inf")


def _is_finite(value: Any) -> bool:
    """So far from the largest float that sums of it are finite too."""
    return isinstance(value, int | float) and abs(value) < 1e300


def _is_shallow(value: Any, depth: int = 20) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth > 0 and all(_is_shallow(item, depth - 1) for item in items)


def _is_numeric(value: Any) -> bool:
    return all(map(_is_numeric, value)) if isinstance(value, list) else _is_score(value)
