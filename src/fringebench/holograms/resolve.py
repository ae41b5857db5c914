"""Settings as users give them, checked and turned into `Optics` and `Rendering`."""

import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from fringebench.holograms import nrsh_config
from fringebench.holograms.nrsh_config import parse_switch
from fringebench.holograms.settings import METHODS, Optics, Rendering
from fringebench.optics.filters import DC_FILTER_TYPES
from fringebench.support.errors import FringebenchError, choose, suggestion
from fringebench.support.units import as_list, parse_length, parse_number, parse_size

SETTING_NAMES = (
    *("pitch", "wavelength", "method", "reference_radius", "conjugate_chirp", "nrsh_config", "dataset"),
    *(field.name for field in fields(Rendering)),
)

# From electron microscopes to millimetre waves. Larger values are micrometres or nanometres without a unit.
_PITCHES = (1e-12, 1e-2)
_WAVELENGTHS = (1e-13, 1e-2)
# Electron holograms reach a pitch of thousands of wavelengths. Light is never sampled that coarsely.
_LIGHT = (1e-7, 2e-5)

_METHOD_SPELLINGS = {
    "angularspectrum": "asm",
    "angularspectrummethod": "asm",
    "fourier": "fourier-fresnel",
    "fresnelfourier": "fourier-fresnel",
}
_WINDOW_SPELLINGS = {"hanning": "hann", "trapezoid": "wut", "boxcar": "rectwin", "gaussian": "gausswin"}
_OFF = ("", "none", "off", "false", "no")


def resolve_settings(**settings: Any) -> tuple[Optics, Rendering]:
    """Check settings named in `SETTING_NAMES`. None means not given; a given one overrides `nrsh_config`."""
    for key in settings:
        if key not in SETTING_NAMES:
            meant = nrsh_config.OUR_NAMES.get(key.lower(), key)
            raise FringebenchError(f"Unknown setting '{key}'. {suggestion(meant, SETTING_NAMES)}")
    given = {key: value for key, value in settings.items() if value is not None}
    path, name = given.pop("nrsh_config", None), given.pop("dataset", None)
    dataset = nrsh_config.Dataset() if name is None else nrsh_config.parse_dataset(name)
    values = _parsed(nrsh_config.dataset_settings(dataset))
    if path is not None:
        entries = nrsh_config.read_nrsh_config(path)
        try:
            from_file = nrsh_config.file_settings(entries, dataset)
            values |= _parsed({key: value for key, value in from_file.items() if key not in given})
        except FringebenchError as error:
            raise FringebenchError(f"{path}: {error}") from None
    if "dc_filter_size" in given:
        values.setdefault("dc_filter_type", "wut")
    values |= _parsed(given)
    values["wavelengths"] = values.pop("wavelength", None)
    optics = Optics(
        **{field.name: values.pop(field.name) for field in fields(Optics) if field.name in values}
    )
    _check_sampling(optics)
    return optics, Rendering(**values)


def _parsed(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: _PARSERS[key](value, key) for key, value in settings.items()}


def _items(value: Any) -> list[Any]:
    """The items of a list, or of text that lists them with commas."""
    if isinstance(value, str):
        return [part.strip() for part in re.split("[,;]", value.strip("[]() ,;"))]
    return as_list(value)


def _plausible(value: Any, what: str, limits: tuple[float, float], usual: tuple[float, float]) -> float:
    metres = parse_length(value, what)
    if limits[0] <= metres < limits[1]:
        return metres
    if metres <= 0:
        raise FringebenchError(f"{what} is {metres:g}. Give a positive length.")
    for unit, words, power in (("um", "micrometres", -6), ("nm", "nanometres", -9)):
        if usual[0] <= metres * 10.0**power <= usual[1]:
            raise FringebenchError(
                f"{what} is {metres:g} metres, which is not plausible. If you meant {words}, "
                f"write {metres:g} {unit} or {metres:g}e{power}."
            )
    raise FringebenchError(
        f"{what} is {metres:g} metres, outside {limits[0]:g} to {limits[1]:g}. "
        "Write metres, or add a unit: um, nm."
    )


def _pitch(value: Any, what: str) -> float:
    pitches = {_plausible(item, what, _PITCHES, (1e-8, 2e-4)) for item in as_list(value)}
    if len(pitches) != 1:
        raise FringebenchError(f"{what} is '{value}'. Give one pitch: samples must be square.")
    return pitches.pop()


def _wavelengths(value: Any, what: str) -> tuple[float, ...]:
    items = _items(value)
    if len(items) not in (1, 3):
        raise FringebenchError(
            f"{what} has {len(items)} values. Give one, or three for colour, with a point for decimals."
        )
    return tuple(_plausible(item, what, _WAVELENGTHS, _LIGHT) for item in items)


def _check_sampling(optics: Optics) -> None:
    if optics.pitch is None or optics.wavelengths is None:
        return
    pitch, wavelength = optics.pitch, max(optics.wavelengths)
    too_coarse = pitch > 1e-3 and wavelength < _LIGHT[1]
    if too_coarse or pitch < wavelength / 100:
        raise FringebenchError(
            f"A pitch of {pitch:g} m is not plausible for a wavelength of {wavelength:g} m. "
            "Check both, and write them with units, like 4.8 um and 532 nm."
        )


def _method(value: Any, what: str) -> str:
    return choose(what, _METHOD_SPELLINGS.get(re.sub(r"[\s_-]", "", str(value).lower()), value), METHODS)


def _radius(value: Any, what: str) -> float | None:
    # NRSH files of holograms that are not Fourier ones may carry a zero.
    return parse_length(value, what) or None


def _percentile(value: Any, what: str) -> float:
    percent = parse_number(str(value).removesuffix("%"), what)
    if not 1 < percent <= 100:
        raise FringebenchError(f"{what} is {value}. Give a percentage above 1 and up to 100, such as 99.")
    return percent


def _bit_depth(value: Any, what: str) -> int:
    bits = parse_number(value, what)
    if bits not in (8, 16):
        raise FringebenchError(f"{what} is {value}. Views have 8 or 16 bits.")
    return int(bits)


def _sideband(value: Any, what: str) -> str:
    return choose(what, value, ("h", "v", "horizontal", "vertical"))[0]


def _norms(value: Any, what: str) -> tuple[float, ...]:
    norms = tuple(parse_number(item, what) for item in _items(value))
    if len(norms) not in (1, 3) or min(norms) <= 0:
        raise FringebenchError(f"{what} is '{value}'. Give one positive number, or three for colour.")
    return norms


def _dc_filter_type(value: Any, what: str) -> str | None:
    word = str(value).strip().lower().lstrip("@")
    return None if word in _OFF else choose(what, _WINDOW_SPELLINGS.get(word, word), DC_FILTER_TYPES)


def _dc_filter_size(value: Any, what: str) -> float:
    size = parse_number(value, what)
    if not 0 <= size <= 1:
        raise FringebenchError(f"{what} is {value}. Give a share of the view's side, from 0 to 1.")
    return size


def _twin_filter(value: Any, what: str) -> str | None:
    return None if str(value).strip().lower() in _OFF else choose(what, value, ("L", "R", "Left", "Right"))[0]


def _colour_shifts(value: Any, what: str) -> tuple[tuple[float, float], ...] | None:
    if isinstance(value, str | bool) and str(value).strip().lower() in _OFF:
        return None
    numbers = [number for item in _items(value) for number in _items(item)]
    if len(numbers) not in (4, 6) or {len(_items(item)) for item in _items(value)} not in ({1}, {2}):
        raise FringebenchError(f"{what} is '{value}'. Give (y, x) in metres for red, and for green.")
    lengths = [parse_length(number, what) for number in numbers]
    return (lengths[0], lengths[1]), (lengths[2], lengths[3])


def _fourier_filter(value: Any, what: str) -> float | None:
    if str(value).strip().lower() in _OFF:
        return None
    radius = parse_number(value, what)
    if not 0 < radius <= 1.5:
        raise FringebenchError(f"{what} is {value}. Give a radius over the Nyquist frequency, such as 0.5.")
    return radius


def _crop(value: Any, what: str) -> tuple[int, int] | None:
    if str(value).strip().lower() in _OFF:
        return None
    size = parse_size(value, what)
    if min(size) < 1:
        raise FringebenchError(f"{what} is '{value}'. Give the rows and columns to keep, such as 880x1600.")
    return size


_PARSERS: dict[str, Callable[[Any, str], Any]] = {
    "pitch": _pitch,
    "wavelength": _wavelengths,
    "method": _method,
    "reference_radius": _radius,
    "percentile": _percentile,
    "bit_depth": _bit_depth,
    "sideband": _sideband,
    "binary_norm": _norms,
    "dc_filter_type": _dc_filter_type,
    "dc_filter_size": _dc_filter_size,
    "twin_filter": _twin_filter,
    "colour_shifts": _colour_shifts,
    "band_limit": parse_switch,
    "fourier_filter": _fourier_filter,
    "crop": _crop,
    **dict.fromkeys(("conjugate_chirp", "zero_pad", "apodise", "intensity", "on_axis"), parse_switch),
}
