"""Computing the hologram of a scene, and saying beforehand what it will be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.phase_only import PhaseScale, stored_phase
from fringebench.holograms.settings import Optics
from fringebench.holograms.synthesis.builtin import Scene
from fringebench.holograms.synthesis.cloud import PointCloud
from fringebench.holograms.synthesis.microscope import microscope_frame, phase_object
from fringebench.holograms.synthesis.models import cloud_of_model
from fringebench.holograms.synthesis.options import SceneOptions
from fringebench.holograms.synthesis.phase_holograms import flat_target, phase_field
from fringebench.holograms.synthesis.reliefs import Relief, cloud_of
from fringebench.holograms.synthesis.sources import find_files, find_scene
from fringebench.holograms.synthesis.stage import Stage, set_stage
from fringebench.holograms.synthesis.versions import binarise, expose, view_settings
from fringebench.support.errors import FringebenchError

Name = str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class Description:
    """A computed hologram, but for its samples. Lengths are in metres."""

    shape: tuple[int, ...]  # of the samples: rows x cols, or rows x cols x 3
    kind: str
    dtype: str
    settings: dict[str, Any]  # for `resolve_settings`
    distances: tuple[float, ...]  # planes in which something is sharp, nearest first; none for metrology
    object_distance: float | None
    aperture: tuple[int, int] | None  # given where half of each side would stretch the views
    files: tuple[Path, ...]  # all that the scene reads, besides scikit-image's pictures
    phase_scale: PhaseScale | None = None  # of a phase-only hologram


@dataclass(frozen=True)
class _Setup:
    scene: Scene | Path  # a path is a point cloud
    options: SceneOptions
    stage: Stage
    description: Description


def describe(name: Name, *, folder: str | Path = ".", **options: Any) -> Description:
    """What `synthesize` will give for the same arguments. It checks them all, and computes nothing."""
    return _set_up(name, Path(folder), options).description


def synthesize(name: Name, *, folder: str | Path = ".", **options: Any) -> Hologram:
    """Compute the hologram of a scene.

    Args:
        name: a built-in scene, a PLY file, a picture, or a list of pictures from near to far.
        folder: what paths are relative to.
        options: `size` (samples), `colour`, `seed`, `kind`, `depth_map`, `disparity`, `method` and the
            settings of views; `scene_distance`, `scene_depth`, `pitch` and `wavelength` (metres, or with a
            unit); for the kind `phase` also `algorithm`, `iterations`, `phase_period` and `inverted`.
    """
    setup = _set_up(name, Path(folder), options)
    description, kind = setup.description, KINDS[setup.options.kind]
    if kind.phase_only:
        return _phase_hologram(setup)
    samples = _metrology_frame(setup) if kind.metrology else _diffuse_hologram(setup)
    return Hologram(samples.reshape(description.shape), kind=description.kind, **description.settings)


def target_of(name: Name, *, folder: str | Path = ".", **options: Any) -> np.ndarray:
    """The 8-bit picture that the phase-only hologram of the same arguments is made to show."""
    return _target(_set_up(name, Path(folder), options))


def _set_up(name: Name, folder: Path, given: dict[str, Any]) -> _Setup:
    files = find_files(name, folder)
    scene, options = find_scene(name, files, folder, given)
    focus: tuple[float, ...]
    if KINDS[options.kind].phase_only:
        return _set_up_phase(scene, options, files)
    if isinstance(scene, Path):
        stage, focus = set_stage(options, None), (0.25, 0.5, 0.75)
    else:
        stage, focus = set_stage(options, scene.relative_depth), scene.focus
    distances = () if not KINDS[options.kind].viewed else sorted({float(f"{stage.at(f):.5g}") for f in focus})
    rows, cols = options.size
    description = Description(
        shape=_shape(options),
        kind=options.kind,
        dtype={"complex": "complex64", "binary": "bool", "real": "uint8"}[KINDS[options.kind].holds],
        settings=_settings(options, stage),
        distances=tuple(distances),
        object_distance=float(f"{(distances[0] + distances[-1]) / 2:.5g}") if distances else None,
        aperture=(min(rows, cols) // 2,) * 2 if options.fourier and rows != cols else None,
        files=(*files, *([options.depth_map] if options.depth_map else [])),
    )
    return _Setup(scene, options, stage, description)


def _set_up_phase(scene: Scene | Path, options: SceneOptions, files: tuple[Path, ...]) -> _Setup:
    # By default a point lights the hologram's shorter side.
    usual = float(f"{min(options.size) * options.pitch**2 / max(options.wavelengths):.2g}")
    distance, period = options.scene_distance or usual, options.phase_scale.period or 0
    stage = set_stage(replace(options, scene_distance=distance), 0)
    filtered = {"fourier_filter": 0.5} if options.algorithm == "double-phase" else {}
    # A period that is no count of levels, such as 1 or 2π, asks for floats.
    dtype = "float32" if period % 1 or not 2 <= period <= 2**16 else "uint8" if period <= 256 else "uint16"
    settings = filtered | _settings(options, stage)
    description = Description(
        _shape(options),
        options.kind,
        dtype,
        settings,
        (distance,),
        distance,
        None,
        files,
        options.phase_scale,
    )
    return _Setup(scene, options, stage, description)


def _target(setup: _Setup) -> np.ndarray:
    if not KINDS[setup.options.kind].phase_only or isinstance(setup.scene, Path):
        raise FringebenchError("Only a phase-only hologram has a target. Give the kind 'phase'.")
    target = flat_target(setup.scene.reliefs(), setup.options.size, len(setup.options.wavelengths))
    if not target.any():
        raise FringebenchError("The picture is all black or transparent, so it has no hologram. Check it.")
    return target


def _phase_hologram(setup: _Setup) -> Hologram:
    description, (period, inverted) = setup.description, setup.options.phase_scale
    field = phase_field(_target(setup), setup.options, setup.stage.distance).reshape(description.shape)
    samples = stored_phase(field, Optics(phase_period=period, inverted=inverted), np.dtype(description.dtype))
    return Hologram(
        samples, kind=description.kind, phase_period=period, inverted=inverted, **description.settings
    )


def _shape(options: SceneOptions) -> tuple[int, ...]:
    rows, cols = options.size
    if KINDS[options.kind].bilevel:
        rows, cols = (2 * rows, cols) if options.sideband == "h" else (rows, 2 * cols)
    return (rows, cols) if len(options.wavelengths) == 1 else (rows, cols, 3)


def _settings(options: SceneOptions, stage: Stage) -> dict[str, Any]:
    radius = stage.distance if options.fourier else None
    return view_settings(options.kind, options.pitch, options.wavelengths, radius) | options.rendering


def _metrology_frame(setup: _Setup) -> np.ndarray:
    assert isinstance(setup.scene, Scene)
    return microscope_frame(phase_object(setup.scene.reliefs(), setup.options.size), setup.options.seed)


def _diffuse_hologram(setup: _Setup) -> np.ndarray:
    from fringebench.holograms.synthesis.recording import record  # loads numba

    options, cloud = setup.options, _cloud(setup)
    if not cloud.amplitude.any():
        raise FringebenchError(
            "The scene is all black or transparent, so it has no hologram. Check its files."
        )
    radius = None
    if options.fourier:
        # A Fourier view turns the scene half round, as a lens does.
        cloud, radius = replace(cloud, y=-cloud.y, x=-cloud.x), setup.stage.distance
    field = record(cloud, options.size, options.pitch, options.wavelengths, radius, options.seed)
    if options.fourier:
        # Bringing the colours of a view to one scale dims each by its wavelength.
        field *= np.array(options.wavelengths, np.float32) / np.float32(min(options.wavelengths))
    field /= np.float32(np.sqrt(np.mean(np.square(np.abs(field), dtype=float))))
    if KINDS[options.kind].bilevel:
        return binarise(field, options.sideband)
    return expose(field) if KINDS[options.kind].camera else field


def _cloud(setup: _Setup) -> PointCloud:
    channels = len(setup.options.wavelengths)
    if isinstance(setup.scene, Path):
        return cloud_of_model(
            setup.scene, setup.stage, channels, stretch=setup.options.scene_depth is not None
        )
    reliefs = setup.scene.reliefs()
    if KINDS[setup.options.kind].twin_image:
        rows = slice(*(round(share * len(reliefs[0].depth)) for share in setup.scene.strip))
        reliefs = [Relief(relief.picture[rows], relief.depth[rows]) for relief in reliefs]
    return cloud_of(reliefs, setup.stage, channels)
