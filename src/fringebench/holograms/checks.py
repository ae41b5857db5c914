"""What samples must be like to count as a hologram, and which kind of hologram they make."""

from collections.abc import Iterator

import numpy as np

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.samples import (
    FrameSamples,
    Samples,
    StripSamples,
    channels_of,
    is_column_major,
    scan,
)
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.reading import check_size

# Fields are transformed in single precision, whose range must also hold their sums.
_PEAK_RANGE = (1e-30, 1e30)


def size_text(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "1"


def working_type(dtype: np.dtype, name: str) -> np.dtype:
    """The native type that holds every value of `dtype` exactly."""
    if dtype.kind not in "biufc" or dtype.itemsize > (16 if dtype.kind == "c" else 8):
        raise FringebenchError(
            f"{name} holds samples of type {dtype}. "
            "Give booleans, integers, or real or complex numbers of at most double precision."
        )
    return np.dtype(np.float32 if dtype.char == "e" else dtype.str[1:])


def check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 and shape[2:] != (3,):
        raise FringebenchError(
            f"{name} has the shape {size_text(shape)}. Give rows x columns, or rows x columns x 3 for colour."
        )
    check_size(shape, name)


def check_finite(window: np.ndarray, name: str) -> None:
    if window.dtype.kind in "fc" and not np.isfinite(window).all():
        fault = "NaN" if np.isnan(window).any() else "infinite"
        raise FringebenchError(f"{name} has {fault} samples. Replace them with finite values, such as 0.")


def check_values(samples: Samples, name: str) -> None:
    """Refuse NaN, infinity, and samples that are all zero or out of range, reading a strip at a time."""
    if isinstance(samples, FrameSamples):
        for index in range(samples.count):
            check_values(samples.frame(index), f"Frame {index} of {name}")
    else:
        for _ in checked_scan(samples, name):
            pass


def checked_scan(samples: Samples, name: str) -> Iterator[np.ndarray]:
    """The strips of one frame. The faults of `check_values` are raised as they show."""
    peak = 0.0
    for strip in scan(samples):
        parts = np.ascontiguousarray(strip).view(strip.real.dtype) if strip.dtype.kind == "c" else strip
        extremes = np.array([parts.min(), parts.max()], float)
        check_finite(extremes, name)
        peak = max(peak, *np.abs(extremes))
        yield strip
    if peak == 0:
        raise FringebenchError(f"{name} is all zero, so there is nothing to code or view. Check its source.")
    if not _PEAK_RANGE[0] <= peak <= _PEAK_RANGE[1]:
        raise FringebenchError(
            f"{name} has a peak of {peak:.3g}, outside the limits of {_PEAK_RANGE[0]:g} and "
            f"{_PEAK_RANGE[1]:g}. Scale it."
        )


def check_wavelengths(wavelengths: tuple[float, ...] | None, channels: int, name: str) -> None:
    if wavelengths is None or len(wavelengths) == channels:
        return
    cure = "three: red, green, blue" if channels == 3 else "one"
    raise FringebenchError(
        f"{name} has {'3 colour channels' if channels == 3 else 'one channel'}, "
        f"but wavelength lists {len(wavelengths)}. Give {cure}."
    )


def settle_kind(samples: Samples, kind: str | None, dataset: object, name: str) -> tuple[Samples, str]:
    """The kind, given or inferred, and the samples in its type: a binary hologram's are booleans."""
    natural = {"c": "complex", "b": "binary"}.get(samples.dtype.kind, "real")
    if kind is not None:
        kind = choose("kind", kind, KINDS)
    elif "_bin" in str(dataset).lower():
        kind = "binary"
    if natural == "real" and (KINDS[kind].bilevel if kind else samples.dtype.kind in "iu"):
        if levels := _two_levels(samples, stated=kind is not None):
            return _as_bits(samples, levels, name), "binary"
        if kind:
            raise _not_binary(name)
    if kind is None:
        return samples, natural
    if natural != KINDS[kind].holds:
        raise FringebenchError(
            f"{name} holds {natural} samples ({samples.dtype}), which cannot be of kind '{kind}'. "
            "Check the file and variable, and kind if you gave it."
        )
    if KINDS[kind].metrology and channels_of(samples) > 1:
        raise FringebenchError(
            f"{name} is in colour, but kind '{kind}' needs grey frames. "
            "Save one channel, or give layout 'sequence' if these are three frames."
        )
    return samples, kind


def _two_levels(samples: Samples, stated: bool) -> tuple[float, float] | None:
    """The values that stand for 0 and 1. Unless the kind is `stated`, only 0 with 1 or white will do."""
    first = samples.frame(0) if isinstance(samples, FrameSamples) else samples
    levels: set[float] = set()
    for strip in scan(first):
        low, high = strip.min(), strip.max()
        levels |= {low.item(), high.item()}
        if len(levels) > 2 or ((strip != low) & (strip != high)).any():
            return None
        if stated and len(levels) == 2:
            break  # the rest is checked as it is read
    if stated:
        return (min(levels), max(levels)) if len(levels) == 2 else (0, max(levels) or 1)
    return (0, max(levels)) if levels in ({0, 1}, {0, np.iinfo(samples.dtype).max}) else None


def _as_bits(samples: Samples, levels: tuple[float, float], name: str) -> Samples:
    if isinstance(samples, FrameSamples):
        frame = samples.frame
        return FrameSamples(
            samples.shape, np.dtype(bool), samples.count, lambda index: _as_bits(frame(index), levels, name)
        )

    def fetch(channel: int, rows: slice, cols: slice) -> np.ndarray:
        window = samples.read(channel, rows, cols)
        ones = window == levels[1]
        if not (ones | (window == levels[0])).all():
            raise _not_binary(name)
        return ones

    return StripSamples(samples.shape, np.dtype(bool), fetch, is_column_major(samples))


def _not_binary(name: str) -> FringebenchError:
    return FringebenchError(
        f"{name} has more than two levels, so it cannot be binary. Threshold it, or give kind 'real'."
    )
