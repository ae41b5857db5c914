"""Which axes of a stored array are rows, columns, channels and frames."""

import numpy as np

from fringebench.holograms.checks import check_finite, size_text, working_type
from fringebench.holograms.formats.stored import Stored
from fringebench.holograms.samples import Samples, StripSamples, strips
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.reading import check_size


def long_axes(array: Stored) -> list[int]:
    """The axes that remain when those of length 1 are dropped, down to two."""
    axes = list(range(len(array.shape)))
    for axis in reversed(range(len(axes))):
        if array.shape[axis] == 1 and len(axes) > 2:
            axes.remove(axis)
    return axes


def is_one_hologram(array: Stored, axes: list[int]) -> bool:
    return len(axes) == 2 or (len(axes) == 3 and 3 in (array.shape[axes[0]], array.shape[axes[2]]))


def stack_axis(array: Stored, count: int | None, name: str) -> int:
    """The axis, first or last, along which `count` parts or any number of frames are stacked."""
    axes = long_axes(array)
    usual, other = (axes[-1], axes[0]) if array.matlab else (axes[0], axes[-1])
    if count is not None:
        for axis in (other, usual) if count == 3 and not (array.picture or array.matlab) else (usual, other):
            if array.shape[axis] == count:
                return axis
        raise FringebenchError(
            f"{name} is {size_text(array.shape)}, but this layout needs {count} parts along its first or "
            "last axis. Check layout."
        )
    if len(axes) > 3 or "layout" in array.settings:
        return usual

    def elongation(stacked: int) -> float:
        sides = [array.shape[axis] for axis in axes if axis != stacked]
        return max(sides) / max(1, min(sides))

    return other if elongation(usual) > 4 and elongation(other) <= 2 else usual


def samples_of(array: Stored, name: str, layer: tuple[int, int] | None = None) -> Samples:
    """An array as one hologram; or only its `layer`, given as (axis, position)."""
    axes = [axis for axis in long_axes(array) if layer is None or axis != layer[0]]
    if not is_one_hologram(array, axes):
        cure = "Give rows x columns, or rows x columns x 3 for colour."
        if len(axes) > 2 and layer is None:
            cure = "If it is a stack, give layout: sequence, phase-steps, real-imag or amplitude-phase."
        raise FringebenchError(f"{name} has the shape {size_text(array.shape)}. {cure}")
    if len(axes) == 3 and array.shape[axes[2]] != 3:
        axes = axes[1:] + axes[:1]
    shape = tuple(array.shape[axis] for axis in axes)
    check_size(shape, name)
    array.verify()
    dtype = working_type(array.dtype, name)

    def fetch(channel: int, rows: slice, cols: slice) -> np.ndarray:
        cuts = dict(zip(axes, (rows, cols, slice(channel, channel + 1)), strict=False))
        if layer:
            cuts[layer[0]] = slice(layer[1], layer[1] + 1)
        with decoding(name):
            window = array.read(tuple(cuts.get(axis, slice(0, 1)) for axis in range(len(array.shape))))
        check_finite(window, name)
        return window.reshape(rows.stop - rows.start, cols.stop - cols.start)

    if array.picture and len(shape) == 3:
        windows = ((fetch(0, *cut), cut) for cut in strips(shape))
        if all(np.array_equal(red, fetch(other, *cut)) for red, cut in windows for other in (1, 2)):
            shape = shape[:2]
    return StripSamples(shape, dtype, fetch, array.column_major)
