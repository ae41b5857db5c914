"""The options of a computed hologram, checked."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.nrsh_config import parse_switch
from fringebench.holograms.phase_only import PhaseScale
from fringebench.holograms.resolve import SETTING_NAMES, resolve_settings
from fringebench.holograms.settings import Optics
from fringebench.support.errors import FringebenchError, choose, suggestion
from fringebench.support.units import parse_length, parse_number, parse_size

_OF_PHASE = ("algorithm", "iterations")
SCENE_OPTIONS = (
    *("size", "colour", "seed", "kind", "scene_distance", "scene_depth", "depth_map", "disparity"),
    *_OF_PHASE,
)
_OF_THE_SCALE = ("phase_period", "inverted")
ALGORITHMS = ("iterative", "double-phase")
ITERATIONS, _MOST_ITERATIONS = 100, 100_000
SMALLEST_SIDE, LARGEST_SIDE, MOST_SAMPLES = 16, 16384, 8192 * 8192

# These would describe a recording other than the one that is computed.
_FIXED_SETTINGS = (
    *("reference_radius", "conjugate_chirp", "nrsh_config", "dataset"),
    *("on_axis", "single_sideband", "binary_norm"),
)
_DEFAULT_PITCH = 4.8e-6
_GREEN, _RGB = (532e-9,), (640e-9, 532e-9, 473e-9)


@dataclass(frozen=True)
class SceneOptions:
    size: tuple[int, int]
    kind: str
    seed: int
    pitch: float
    wavelengths: tuple[float, ...]
    fourier: bool
    scene_distance: float | None
    scene_depth: float | None
    depth_map: Path | None
    disparity: bool
    sideband: str
    rendering: dict[str, Any]  # the settings that only affect views, as they were given
    algorithm: str  # these three are for a phase-only hologram
    iterations: int
    phase_scale: PhaseScale


def read_options(default_kind: str, options: dict[str, Any]) -> SceneOptions:
    """Check `SCENE_OPTIONS` and the settings of a hologram, and fill in defaults. None means not given."""
    given = {key: value for key, value in options.items() if value is not None}
    _check_names(given)
    settings = {key: value for key, value in given.items() if key not in (*SCENE_OPTIONS, *_OF_THE_SCALE)}
    kind = choose("kind", given.get("kind", default_kind), KINDS)
    optics, rendering = resolve_settings(**settings)
    pitch, wavelengths = _light(optics, given.get("colour"), kind)
    _check_phase_options(given, kind)
    return SceneOptions(
        size=_size(given.get("size", 512), kind, rendering.sideband),
        kind=kind,
        seed=_seed(given.get("seed", 0)),
        pitch=pitch,
        wavelengths=wavelengths,
        fourier=_is_fourier(optics.method if "method" in given else None, kind),
        scene_distance=_length(given, "scene_distance", least=10 * pitch),
        scene_depth=_length(given, "scene_depth", least=0),
        depth_map=Path(str(given["depth_map"])) if "depth_map" in given else None,
        disparity=parse_switch(given.get("disparity", False), "disparity"),
        sideband=rendering.sideband,
        rendering={k: v for k, v in settings.items() if k not in ("pitch", "wavelength", "method")},
        algorithm=choose("algorithm", given.get("algorithm", ALGORITHMS[0]), ALGORITHMS),
        iterations=_iterations(given.get("iterations", ITERATIONS)),
        phase_scale=PhaseScale.parse(given.get("phase_period", 255), given.get("inverted")),
    )


def _check_phase_options(given: dict[str, Any], kind: str) -> None:
    if not KINDS[kind].phase_only:
        if keys := [key for key in (*_OF_PHASE, *_OF_THE_SCALE) if key in given]:
            raise FringebenchError(f"{keys[0]} is for kind 'phase'. Give that, or leave it out.")
    elif keys := [key for key in ("scene_depth", "depth_map") if key in given]:
        raise FringebenchError(f"A computed phase-only hologram shows a flat picture. Leave out {keys[0]}.")
    elif (
        "iterations" in given
        and choose("algorithm", given.get("algorithm", "iterative"), ALGORITHMS) != "iterative"
    ):
        raise FringebenchError("Double phase takes no iterations. Leave them out.")


def _iterations(value: Any) -> int:
    count = parse_number(value, "iterations")
    if count % 1 or not 1 <= count <= _MOST_ITERATIONS:
        raise FringebenchError(f"iterations is {value}. Give a whole number from 1 to {_MOST_ITERATIONS:,}.")
    return int(count)


def _check_names(given: dict[str, Any]) -> None:
    known = [*SCENE_OPTIONS, *_OF_THE_SCALE, *(name for name in SETTING_NAMES if name not in _FIXED_SETTINGS)]
    for key in given:
        if key in _FIXED_SETTINGS:
            raise FringebenchError(f"A computed hologram does not take '{key}': it follows from the scene.")
        if key not in known:
            raise FringebenchError(f"A computed hologram has no option '{key}'. {suggestion(key, known)}")


def _light(optics: Optics, colour: Any, kind: str) -> tuple[float, tuple[float, ...]]:
    colour = None if colour is None else parse_switch(colour, "colour")
    pitch, wavelengths = optics.pitch or _DEFAULT_PITCH, optics.wavelengths or (_RGB if colour else _GREEN)
    if len(wavelengths) not in {None: (1, 3), True: (3,), False: (1,)}[colour]:
        raise FringebenchError("Give three wavelengths for a colour hologram, and one for any other.")
    if KINDS[kind].metrology and len(wavelengths) > 1:
        raise FringebenchError("A metrology frame has one colour. Leave out colour, and give one wavelength.")
    if pitch < max(wavelengths) / 4 or max(wavelengths) > 4 * min(wavelengths):
        raise FringebenchError(
            "The pitch, and every wavelength, must be at least a quarter of the longest wavelength. "
            "Check their units."
        )
    return pitch, wavelengths


def _size(value: Any, kind: str, sideband: str) -> tuple[int, int]:
    rows, cols = parse_size(value, "size")
    if min(rows, cols) < SMALLEST_SIDE or max(rows, cols) > LARGEST_SIDE or rows * cols > MOST_SAMPLES:
        raise FringebenchError(
            f"size is {rows}x{cols}. Give sides from {SMALLEST_SIDE} to {LARGEST_SIDE}, "
            "and no more samples than 8192x8192."
        )
    if KINDS[kind].bilevel and (rows if sideband == "h" else cols) % 2:
        axis = "rows" if sideband == "h" else "columns"
        raise FringebenchError(f"size is {rows}x{cols}. Give a binary hologram an even number of {axis}.")
    return rows, cols


def _seed(value: Any) -> int:
    if not (str(value).isascii() and str(value).isdecimal()) or len(str(value)) > 20:
        raise FringebenchError(f"seed is '{value}'. Give a whole number from 0, of up to 20 digits.")
    return int(value)


def _is_fourier(method: str | None, kind: str) -> bool:
    if method is None:
        return KINDS[kind].twin_image
    if method == "fresnel":
        raise FringebenchError("A computed hologram is in-plane or Fourier. Give asm or fourier-fresnel.")
    fourier = method == "fourier-fresnel"
    if KINDS[kind].phase_only and fourier:
        raise FringebenchError("A computed phase-only hologram is in-plane. Leave out the method.")
    if KINDS[kind].camera and fourier != KINDS[kind].twin_image:
        setup = "a lensless Fourier hologram" if KINDS[kind].twin_image else "recorded in the image plane"
        raise FringebenchError(f"A computed frame of kind '{kind}' is {setup}. Leave out the method.")
    return fourier


def _length(given: dict[str, Any], key: str, least: float) -> float | None:
    if key not in given:
        return None
    length = parse_length(given[key], key)
    if not least <= length <= 100:
        raise FringebenchError(f"{key} is {length:g} m. Give a length from {least:g} m to 100 m.")
    return length
