"""The speckle filters by name, with their parameters checked, and published grids as presets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fringebench.metrics.no_reference.inputs import channels_of, checked_picture, from_channels, full_scale
from fringebench.speckle import local, patches
from fringebench.speckle.windows import Noise, estimate_noise
from fringebench.support.errors import FringebenchError, choose, suggestion
from fringebench.support.units import parse_number


class Range(NamedTuple):
    lowest: float
    highest: float
    meaning: str
    step: int = 0  # 1 for whole numbers, 2 for odd ones


class Kind(NamedTuple):
    on_plane: Callable[..., np.ndarray] | None  # None: it needs the complex field
    parameters: Mapping[str, Range]
    presets: tuple[tuple[float, ...], ...]  # values of the first parameters, from preset 1


_WINDOW = Range(3, 63, "an odd number of pixels", step=2)
_NOISE = Range(0.001, 10, "the speckle's standard deviation over its mean")
_NLM = {
    "h": Range(0.0001, 4, "a strength for pixel values of 0-1"),
    "patch": Range(1, 15, "an odd number of pixels", step=2),
    "search": Range(3, 41, "an odd number of pixels", step=2),
}
_SIGMA = Range(0.01, 255, "a standard deviation for pixel values of 0-255")
_TILE = Range(8, 65536, "a whole number of samples of the spectrum", step=1)

FILTERS = {
    "lee": Kind(local.lee, {"window": _WINDOW, "noise": _NOISE}, ((3,), (5,), (9,), (15,))),
    "frost": Kind(local.frost, {"window": _WINDOW, "noise": _NOISE}, ((3,), (7,), (11,), (17,))),
    "nlm": Kind(patches.non_local_means, _NLM, ((0.25, 3, 5), (0.5, 3, 5), (1, 3, 5), (1, 5, 9))),
    "bm3d": Kind(patches.block_matching, {"sigma": _SIGMA}, ((1,), (2,), (5,), (20,))),
    "mean": Kind(local.mean, {"window": _WINDOW}, ((3,),)),
    "fourier": Kind(None, {"window": _TILE}, ((512,), (256,))),
}


@dataclass(frozen=True)
class Filter:
    """A filter with checked parameters. One that is left out has its default, or adapts to the picture."""

    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    subsample: bool = False

    @property
    def needs_field(self) -> bool:
        return FILTERS[self.name].on_plane is None

    @property
    def label(self) -> str:
        """The parameters as text, such as `h=0.5 patch=3 search=5`; `auto` without any."""
        words = [f"{key}={value:.12g}" for key, value in self.parameters.items()] or ["auto"]
        return " ".join(words + ["subsampled"] * self.subsample)

    @property
    def described(self) -> dict[str, Any]:
        """Plain data, from which `filter_from` makes this filter again."""
        return {"filter": self.name, **self.parameters, "subsample": self.subsample}

    def apply(self, picture: np.ndarray, white: float, noise: Sequence[Noise]) -> np.ndarray:
        """Each channel filtered, on the picture's own scale and not yet subsampled.

        Args:
            picture: Amplitudes or intensities, rows x cols (x 3).
            white: The value of white in `picture`.
            noise: For each channel, from `noise_of`. It is used where a parameter is left out.
        """
        on_plane = FILTERS[self.name].on_plane
        if on_plane is None:
            raise FringebenchError(
                f"The {self.name} filter needs the complex field, which a picture has lost. "
                "Give it as the filter when you reconstruct the hologram."
            )
        planes = [
            on_plane((channel / white).astype(np.float32), found, **self.parameters)
            for channel, found in zip(channels_of(picture), noise, strict=True)
        ]
        return np.multiply(from_channels(planes), white, dtype=np.result_type(picture, np.float32))


def noise_of(picture: np.ndarray, white: float) -> list[Noise]:
    """The speckle of each channel, on a scale where `white` is 1."""
    return [
        Noise(contrast, deviation / white)
        for contrast, deviation in map(estimate_noise, channels_of(picture))
    ]


def make_filter(name: str, /, preset: Any = None, subsample: Any = False, **parameters: Any) -> Filter:
    """The filter `name`. `preset` counts from 1, and parameters that are not None override it."""
    name = choose("filter", name, FILTERS)
    kind = FILTERS[name]
    given = {key: value for key, value in parameters.items() if value is not None}
    for key in given.keys() - kind.parameters.keys():
        known = suggestion(key, [*kind.parameters, "preset", "subsample"])
        raise FringebenchError(f"The filter {name} has no parameter '{key}'. {known}")
    if preset is not None:
        number = _checked(preset, f"{name}'s preset", Range(1, len(kind.presets), "a whole number", step=1))
        given = dict(zip(kind.parameters, kind.presets[int(number) - 1], strict=False)) | given
    if str(subsample).lower() not in ("true", "false"):
        raise FringebenchError(f"subsample is '{subsample}'. Write true or false.")
    values = {
        key: _checked(given[key], f"{name}'s {key}", allowed)
        for key, allowed in kind.parameters.items()
        if key in given
    }
    if name == "bm3d":
        patches.require_bm3d()
    return Filter(name, values, str(subsample).lower() == "true")


def filter_from(given: Any) -> Filter:
    """The filter for a name, or for a mapping of `filter` (the name) and what `make_filter` takes."""
    if not isinstance(given, Mapping):
        return make_filter(given)
    settings = {str(key): value for key, value in given.items()}
    if settings.get("filter") is None:
        raise FringebenchError(f"No filter is named. Add `filter:` with one of {', '.join(FILTERS)}.")
    return make_filter(settings.pop("filter"), **settings)


def _checked(value: Any, what: str, allowed: Range) -> float:
    number = parse_number(value, what)
    if not allowed.lowest <= number <= allowed.highest or (allowed.step and (number - 1) % allowed.step):
        raise FringebenchError(
            f"{what} is {value}. Give {allowed.meaning}, from {allowed.lowest:g} to {allowed.highest:g}."
        )
    return int(number) if allowed.step else number


def despeckle(image: Any, filter: str, *, peak: float | None = None, **settings: Any) -> np.ndarray:
    """`image` with less speckle, in its own type and on its own scale.

    Args:
        image: Grey levels, rows x cols or rows x cols x 3, none negative.
        filter: "lee", "frost", "nlm", "bm3d" or "mean".
        peak: The value of white. None is 255 for uint8, 65535 for uint16, and otherwise 1, or the image's
            maximum if that is above 1.
        **settings: `window` (lee, frost, mean), `patch` and `search` (nlm) are odd sides in pixels. `noise`
            (lee, frost) is the speckle's standard deviation over its mean. `h` (nlm) is a strength for values
            of 0-1, and `sigma` (bm3d) a standard deviation for values of 0-255. `preset`, from 1, takes
            published values, and `subsample=True` then halves each side.
    """
    chosen = make_filter(filter, **settings)
    picture = checked_picture(image)
    white = full_scale(picture, peak)
    filtered = chosen.apply(picture, white, noise_of(picture, white)).reshape(picture.shape)
    return _as_type(subsampled(filtered) if chosen.subsample else filtered, picture.dtype)


def halved(shape: tuple[int, ...]) -> tuple[int, int]:
    """Rows and columns after subsampling."""
    if min(shape[:2]) < 2:
        raise FringebenchError("A picture of one row or column cannot be subsampled. Leave subsample off.")
    return shape[0] // 2, shape[1] // 2


def subsampled(picture: np.ndarray) -> np.ndarray:
    """The mean of each 2 x 2 block of floats. An odd last row or column is dropped."""
    rows, cols = halved(picture.shape)
    blocks = picture[: 2 * rows, : 2 * cols].reshape(rows, 2, cols, 2, *picture.shape[2:])
    return blocks.mean(axis=(1, 3))


def _as_type(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Values that are not negative in the type `dtype`; for integers, rounded and kept in range."""
    if dtype.kind != "f":
        values = np.minimum(np.floor(values.astype(np.float64) + 0.5), np.iinfo(dtype).max)
    return values.astype(dtype, copy=False)
