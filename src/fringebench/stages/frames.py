"""Scores of a hologram that may be a sequence."""

from statistics import fmean
from typing import Any


def over_frames(frames: list[dict[str, Any]]) -> dict[str, Any]:
    """A task's result from each frame's scores: their means, and for a sequence the scores themselves."""
    means = {
        name: any(frame[name] for frame in frames)
        if isinstance(value, bool)
        else fmean(frame[name] for frame in frames)
        for name, value in frames[0].items()
    }
    return {"scores": means, "frames": frames if len(frames) > 1 else []}
