"""Scenes made of a user's pictures: layers, or colour with depth."""

from pathlib import Path

import numpy as np

from fringebench.holograms.synthesis.reliefs import Relief, as_rgb
from fringebench.support.errors import FringebenchError


def read_layers(paths: tuple[Path, ...], depths: tuple[float, ...]) -> list[Relief]:
    """Flat pictures, centred on one canvas. Without an alpha channel, black is transparent."""
    layers = [_read_picture(path) for path in paths]
    canvas = np.max([picture.shape[:2] for picture, _ in layers], axis=0)
    reliefs = []
    for (picture, opaque), depth in zip(layers, depths, strict=True):
        margins = [(spare // 2, spare - spare // 2) for spare in canvas - picture.shape[:2]]
        where = np.pad(picture.any(axis=2) if opaque is None else opaque, margins)
        reliefs.append(Relief(np.pad(picture, [*margins, (0, 0)]), np.where(where, depth, np.nan)))
    return reliefs


def read_picture_with_depth(path: Path, depth_map: Path, disparity: bool) -> list[Relief]:
    """The map's least value is the front and its greatest the back, or the reverse for a disparity."""
    picture, opaque = _read_picture(path)
    depth = _read_depth(depth_map)
    if depth.shape != picture.shape[:2]:
        raise FringebenchError(
            f"{depth_map} is {'x'.join(map(str, depth.shape))} and {path} is {picture.shape[0]}x"
            f"{picture.shape[1]}. Give a depth map of the picture's size, with one channel."
        )
    known = np.isfinite(depth) if opaque is None else np.isfinite(depth) & opaque
    if not known.any():
        raise FringebenchError(f"{depth_map} has no finite depth where {path} is opaque. Check both files.")
    depth = np.where(known, -depth if disparity else depth, np.nan)
    front, extent = np.nanmin(depth), np.nanmax(depth) - np.nanmin(depth)
    return [Relief(picture, (depth - front) / extent if extent else depth - front + 0.5)]


def _read_picture(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """Amplitudes, and where the picture is opaque if it says so."""
    from fringebench.support.images import read_image

    image = read_image(path, keep_alpha=True, floats=True)
    if not np.isfinite(image).all() or image.min() < 0:
        raise FringebenchError(f"{path} has negative, NaN or infinite values. Give an ordinary picture.")
    if image.ndim == 2 or image.shape[2] == 3:
        return as_rgb(image), None
    colour = image[..., 0] if image.shape[2] == 2 else image[..., :3]
    return as_rgb(colour), as_rgb(image[..., -1])[..., 0] >= 0.5


def _read_depth(path: Path) -> np.ndarray:
    from fringebench.support.images import read_image

    if path.suffix.lower() != ".npy":
        return read_image(path, floats=True).astype(float)
    try:
        return np.load(path, allow_pickle=False).astype(float, casting="same_kind")
    except (ValueError, TypeError, EOFError, AttributeError):
        raise FringebenchError(f"{path} is not a whole NPY file of real numbers. Save it again.") from None
