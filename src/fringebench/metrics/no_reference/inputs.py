"""What filters and no-reference metrics ask of a picture, and the scale of its values."""

import math
from typing import Any

import numpy as np

from fringebench.support.errors import FringebenchError

WHITE = 255.0  # the grey levels that the metrics are defined on
_LUMA = (0.299, 0.587, 0.114)


def checked_picture(image: Any, what: str = "The image") -> np.ndarray:
    """`image` as an array of amplitudes or intensities, rows x cols (x 3)."""
    picture = np.asarray(image)
    if picture.dtype.kind not in "uif":
        raise FringebenchError(
            f"{what} holds {picture.dtype} values. Give real grey levels, such as a view's."
        )
    if picture.ndim < 2 or picture.shape[2:] not in ((), (1,), (3,)) or not picture.size:
        raise FringebenchError(f"{what} has the shape {picture.shape}. Give rows x cols, or rows x cols x 3.")
    lowest, highest = float(picture.min()), float(picture.max())
    if not math.isfinite(lowest) or not math.isfinite(highest):
        raise FringebenchError(f"{what} holds NaN or infinite values. Replace them first.")
    if lowest < 0:
        raise FringebenchError(
            f"{what} has negative values. Give amplitudes or intensities, or clip at zero."
        )
    return picture


def full_scale(picture: np.ndarray, peak: float | None = None) -> float:
    """The value of white: `peak`; 255 or 65535 by the type; otherwise 1, or the largest value if above 1."""
    if peak is not None:
        if not 0 < peak < math.inf:
            raise FringebenchError(f"peak is {peak}. Give the value of white, above zero.")
        return float(peak)
    if is_integer_picture(picture):
        return float(np.iinfo(picture.dtype).max)
    return max(1.0, float(picture.max()))


def is_integer_picture(picture: np.ndarray) -> bool:
    """Whether the type alone tells the scale: 8 or 16 bits, unsigned."""
    return picture.dtype.kind == "u" and picture.dtype.itemsize <= 2


def channels_of(picture: np.ndarray) -> list[np.ndarray]:
    return [picture] if picture.ndim == 2 else list(np.moveaxis(picture, -1, 0))


def from_channels(channels: list[np.ndarray]) -> np.ndarray:
    return channels[0] if len(channels) == 1 else np.stack(channels, axis=-1)


def luma(picture: np.ndarray) -> np.ndarray:
    """One float64 plane on the picture's own scale; colour by the weights of ITU-R BT.601."""
    channels = [channel.astype(np.float64, copy=False) for channel in channels_of(picture)]
    if len(channels) == 1:
        return channels[0]
    red, green, blue = channels
    # The weights sum to 1. In this form, a grey picture stored as RGB keeps its values without rounding.
    return green + _LUMA[0] * (red - green) + _LUMA[2] * (blue - green)


def blocks_of(plane: np.ndarray, side: int) -> np.ndarray:
    """The whole `side` x `side` blocks of the last two axes, as ... x down x across x side x side."""
    *others, rows, cols = plane.shape
    down, across = rows // side, cols // side
    cropped = plane[..., : down * side, : across * side]
    return cropped.reshape(*others, down, side, across, side).swapaxes(-3, -2)
