"""From files and variables to the samples of one hologram or sequence."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from fringebench.holograms import axes
from fringebench.holograms.checks import check_shape, size_text
from fringebench.holograms.formats.stored import Stored
from fringebench.holograms.layouts import LAYOUTS, ROLES, combine, match_roles
from fringebench.holograms.phase_only import PhaseScale
from fringebench.holograms.phase_shifts import QUARTER_TURNS
from fringebench.holograms.samples import FrameSamples, Samples
from fringebench.holograms.sources import choose_arrays, describe, listing
from fringebench.support.errors import FringebenchError

MAX_FRAMES = 100_000


class AmbiguousError(FringebenchError):
    """There are several arrays or files, and nothing says which to take or how they go together."""

    def __init__(self, message: str, variables: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.variables = tuple(variables)


@dataclass(frozen=True)
class Request:
    """What the user said about reading the files."""

    name: str  # in messages
    variables: Sequence[str] = ()
    preferred: Sequence[Sequence[str]] = ()  # sets of variables to try in turn where a file is ambiguous
    layout: str | None = None
    shifts: Sequence[float] = QUARTER_TURNS
    metrology: bool = False
    phase_scale: PhaseScale = field(default_factory=PhaseScale)
    joined: set[str] = field(default_factory=set)  # filled with the layouts that were used, at any depth


@dataclass(frozen=True)
class Assembled:
    samples: Samples
    layout: str | None = None
    variables: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # what the file says of itself


@dataclass(frozen=True)
class _Part:
    name: str
    open: Callable[[], Samples]  # called anew each time, so that decoded frames are not kept


def assemble(files: Sequence[Path], request: Request, listed: bool) -> Assembled:
    """`listed` says that the order of `files` is the user's, not a folder's."""
    if len(files) == 1:
        return _from_file(files[0], request)
    if len(set(files)) < len(files):
        raise FringebenchError(f"{request.name} lists a file twice. List each part once.")
    alone = replace(request, layout=None, metrology=False)
    parts = [_Part(str(path), partial(_one_part, path, replace(alone, name=str(path)))) for path in files]
    parts, layout = _arrange(parts, request, listed)
    if layout is None and _are_frames(files, request):
        layout = "sequence"
    if layout is None:
        raise AmbiguousError(
            f"{request.name} is {len(files)} files: {listing([path.name for path in files])}. "
            f"Name one, or give layout to say how they go together: {', '.join(LAYOUTS)}."
        )
    if layout == "sequence" and not listed:
        _refuse_strays(files)
    if layout == "sequence" and all(".ome.tif" in path.name.lower() for path in files):
        parts = [frame for path in files for frame in _pages(path, replace(alone, name=str(path)))]
    return Assembled(_join(parts, layout, request), layout, request.variables)


def _from_file(path: Path, request: Request) -> Assembled:
    arrays = choose_arrays(path, request.variables, request.preferred)
    if len(arrays) == 1:
        return _from_array(arrays[0], _label(arrays[0], path), request)
    parts = [_Part(array.name, partial(axes.samples_of, array, _label(array, path))) for array in arrays]
    parts, layout = _arrange(parts, request, listed=len(request.variables) > 1)
    if layout is None and len(request.variables) > 1:
        raise AmbiguousError(f"Give layout to say how the variables go together: {', '.join(LAYOUTS)}.")
    if layout is None:
        raise AmbiguousError(
            f"{path} holds several arrays: {describe(arrays)}. "
            "Choose one with variable, or give layout if together they make one hologram.",
            [array.name for array in sorted(arrays, key=lambda array: -math.prod(array.shape))],
        )
    return Assembled(_join(parts, layout, request), layout, [part.name for part in parts])


def _from_array(array: Stored, name: str, request: Request) -> Assembled:
    layout = request.layout or array.settings.get("layout")
    shape = [array.shape[axis] for axis in axes.long_axes(array)]
    channels_last = shape[2:] == [3] and "layout" not in array.settings
    if layout is None and request.metrology and len(shape) > 2 and not channels_last:
        layout = "sequence"
    variables = [array.name] if array.name else []
    single = len(shape) < 3 or (channels_last and array.picture)
    if layout is None or (single and layout == "sequence") or (channels_last and layout == "colour"):
        return Assembled(axes.samples_of(array, name), None, variables, array.settings)
    if single:
        raise FringebenchError(
            f"Layout '{layout}' needs {_count(layout, request)} parts, but {name} is one. "
            "List all the files or variables, or leave out layout."
        )
    axis = axes.stack_axis(array, _count(layout, request), name)
    _check_frames(array.shape[axis], name)
    parts = [
        _Part(f"{at} of {name}", partial(axes.samples_of, array, name, (axis, at)))
        for at in range(array.shape[axis])
    ]
    return Assembled(_join(parts, layout, request), layout, variables, array.settings)


def _one_part(path: Path, request: Request) -> Samples:
    samples = _from_file(path, request).samples
    if isinstance(samples, FrameSamples):
        raise FringebenchError(
            f"{path} is a sequence itself, so it cannot be one part or frame. Name it alone."
        )
    return samples


def _pages(path: Path, request: Request) -> list[_Part]:
    """An OME recording goes on in further files, each of one frame or many."""
    samples = _from_file(path, request).samples
    if isinstance(samples, FrameSamples):
        return [_Part(f"{at} of {path}", partial(samples.frame, at)) for at in range(samples.count)]
    return [_Part(str(path), partial(_one_part, path, request))]


def _arrange(parts: list[_Part], request: Request, listed: bool) -> tuple[list[_Part], str | None]:
    """The parts in their layout's order, and the layout: the given one, or the one that names tell."""
    for layout in [request.layout] if request.layout else ROLES:
        if layout in ROLES and (told := _by_names(parts, layout, request, listed)):
            return told, layout
    if request.layout in ROLES and not listed:
        raise FringebenchError(
            f"The names in {request.name} do not tell which is which: {listing([p.name for p in parts])}. "
            f"List the files or variables in this order: {', '.join(ROLES[request.layout])}."
        )
    if request.layout in ROLES and len(parts) == len(ROLES[request.layout]) == 2:
        # In a pair, one telling name is enough to show that the order is wrong.
        groups = match_roles([part.name for part in parts], request.layout)
        for place, (role, group) in enumerate(zip(ROLES[request.layout], groups, strict=True)):
            if len(group) == 1 and group != [place]:
                raise FringebenchError(
                    f"{parts[group[0]].name} is named like the {role} part, but listed as another. "
                    f"List them in this order: {', '.join(ROLES[request.layout])}."
                )
    return parts, request.layout


def _by_names(parts: list[_Part], layout: str, request: Request, listed: bool) -> list[_Part] | None:
    groups = [[parts[at] for at in group] for group in match_roles([part.name for part in parts], layout)]
    if layout == "colour" and all(len(group) == 2 for group in groups):
        pairs = [_arrange(group, replace(request, layout=None), listed=False) for group in groups]
        told = [_Part(pair[0].name, partial(_join, pair, how, request)) for pair, how in pairs if how]
    else:
        told = [group[0] for group in groups if len(group) == 1]
    if len(told) < len(groups):
        return None
    extras = [part for part in parts if not any(part in group for group in groups)]
    if extras and listed:
        return None
    if extras and not request.layout:
        # A preview or a table may lie beside the parts, but another array as large may be the hologram.
        size = math.prod(told[0].open().shape[:2])
        if any(math.prod(extra.open().shape[:2]) >= size for extra in extras):
            return None
    return told


def _are_frames(files: Sequence[Path], request: Request) -> bool:
    """Numbered files are frames, unless they are few enough to be colours or phase steps."""
    patterns = set(map(_pattern, files))
    if len(patterns) > 1 or len({path.suffix.lower() for path in files}) > 1:
        return False
    return request.metrology or len(files) > len(QUARTER_TURNS) or "frame" in patterns.pop()


def _refuse_strays(files: Sequence[Path]) -> None:
    """A background or a preview among numbered frames would be scored as one of them."""
    ((usual, count),) = Counter(map(_pattern, files)).most_common(1)
    if 1 < count < len(files):
        strays = [str(path) for path in files if _pattern(path) != usual]
        raise FringebenchError(
            f"Not named like the other frames: {listing(strays)}. Move it away, or list the frames."
        )


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "0", path.stem.lower())


def _join(parts: Sequence[_Part], layout: str, request: Request) -> Samples:
    if layout == "sequence":
        return _sequence(parts, request.name)
    if len(parts) != (count := _count(layout, request)):
        cure = "Give one of phase_shifts for each." if layout == "phase-steps" else "List just those."
        raise FringebenchError(
            f"Layout '{layout}' needs {count} parts, but {request.name} has {len(parts)}. {cure}"
        )
    samples = combine(
        [part.open() for part in parts], layout, request.shifts, request.name, request.phase_scale
    )
    request.joined.add(layout)
    check_shape(samples.shape, request.name)
    return samples


def _sequence(parts: Sequence[_Part], name: str) -> Samples:
    _check_frames(len(parts), name)
    first = parts[0].open()
    shape, dtype = first.shape, first.dtype

    def frame(index: int) -> Samples:
        samples = parts[index].open()
        if (samples.shape, samples.dtype) != (shape, dtype):
            raise FringebenchError(
                f"Frame {parts[index].name} is {size_text(samples.shape)}, {samples.dtype}, but the first is "
                f"{size_text(shape)}, {dtype}. The frames of a sequence must be alike."
            )
        return samples

    return FrameSamples(shape, dtype, len(parts), frame)


def _check_frames(count: int, name: str) -> None:
    if not 0 < count <= MAX_FRAMES:
        raise FringebenchError(f"{name} has {count} frames. A sequence must have from 1 to {MAX_FRAMES:,}.")


def _count(layout: str, request: Request) -> int | None:
    if layout == "sequence":
        return None
    return len(request.shifts if layout == "phase-steps" else ROLES[layout])


def _label(array: Stored, path: Path) -> str:
    return f"'{array.name}' in {path}" if array.name else str(path)
