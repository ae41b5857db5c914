"""Writing a computed or converted hologram, and saying how to view it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.loading import load
from fringebench.holograms.settings import Rendering
from fringebench.holograms.sources import refuse_overwrite
from fringebench.holograms.synthesis.conversions import binary_version, camera_frame, frame_carrier
from fringebench.holograms.synthesis.options import SCENE_OPTIONS
from fringebench.holograms.synthesis.scenes import describe, synthesize, target_of
from fringebench.holograms.synthesis.sources import is_scene
from fringebench.holograms.writing import check_writable, save
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.images import read_image, write_png
from fringebench.support.units import parse_length


def synthesize_file(names: list[Path], out: Path, options: dict[str, Any]) -> dict[str, Any]:
    """Write the hologram of a scene, or the `kind` of version of a complex hologram's files, to `out`.

    Returns its size, and its settings by the names that a study gives them.
    """
    given = {key: value for key, value in options.items() if value is not None}
    refuse_overwrite(out, [*names, *map(Path, filter(None, [given.get("depth_map")]))])
    if all(map(is_scene, names)) and not given.keys() & {"layout", "pleno", "variable"}:
        description = describe(names, **given)
        _check_output(out, description.dtype)
        hologram = synthesize(names, **given)
        views = {key: getattr(description, key) for key in ("distances", "object_distance", "aperture")}
        if KINDS[description.kind].phase_only:
            views["target"] = _keep_target(target_of(names, **given), description.files, out)
    else:
        hologram, views = _convert(names, out, given)
    if out.suffix.lower() == ".png":
        write_png(out, hologram.data * np.uint8(255) if KINDS[hologram.kind].bilevel else hologram.data)
    else:
        save(hologram, out)
    return _summary(hologram) | views


def _keep_target(target: np.ndarray, files: tuple[Path, ...], out: Path) -> Path:
    """The picture to score against: the user's own, unless it had to be resized or made grey."""
    if files and np.array_equal(read_image(files[0], keep_alpha=True, floats=True), target):
        return files[0]
    path = out.with_name(f"{out.stem}-target.png")
    refuse_overwrite(path, list(files))
    write_png(path, target)
    return path


def _convert(names: list[Path], out: Path, given: dict[str, Any]) -> tuple[Hologram, dict[str, Any]]:
    if "kind" not in given:
        raise FringebenchError(
            f"{names[0]} is not a PLY file or a picture. To convert a complex hologram, add `kind` real "
            "or `kind` binary."
        )
    kind = choose("kind to convert a hologram to", given.pop("kind"), ("real", "binary"))
    distance = given.pop("scene_distance", None) if KINDS[kind].camera else None
    if unused := [key for key in SCENE_OPTIONS if key in given]:
        raise FringebenchError(
            f"`{unused[0]}` does not apply to this conversion of a hologram. Leave it out."
        )
    _check_output(out, "uint8")
    source = load(names if len(names) > 1 else names[0], **given)
    if KINDS[kind].bilevel:
        return binary_version(source), {}
    frame = camera_frame(source, None if distance is None else parse_length(distance, "distance"))
    views: dict[str, Any] = {"carrier": frame_carrier((frame.rows, frame.cols))}
    if distance is not None:
        views["distances"] = [frame.optics.reference_radius]
    return frame, views


def _check_output(out: Path, dtype: str) -> None:
    if out.suffix.lower() != ".png" or np.dtype(dtype).kind in "fc":
        check_writable(out)


def _summary(hologram: Hologram) -> dict[str, Any]:
    optics, usual = hologram.optics, asdict(Rendering())
    wavelengths = optics.wavelengths
    return {
        **{key: getattr(hologram, key) for key in ("rows", "cols", "channels", "kind")},
        "pitch": optics.pitch,
        "wavelength": wavelengths[0] if wavelengths and len(wavelengths) == 1 else wavelengths,
        "method": optics.method,
        "reference_radius": optics.reference_radius,
        **{key: value for key in ("phase_period", "inverted") if (value := getattr(optics, key))},
        **{key: value for key, value in asdict(hologram.rendering).items() if value != usual[key]},
    }
