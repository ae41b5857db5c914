"""What the name of a scene stands for: a built-in one, a point cloud, or a user's pictures."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms.kinds import KINDS
from fringebench.holograms.synthesis.builtin import LAYERED, SCENES, Scene
from fringebench.holograms.synthesis.options import SceneOptions, read_options
from fringebench.holograms.synthesis.picture_scenes import read_layers, read_picture_with_depth
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.images import read_image
from fringebench.support.units import as_list

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff")
MOST_LAYERS = 16


def find_files(name: Any, folder: Path) -> tuple[Path, ...]:
    """The files that a scene's name lists. A built-in scene, whose name has no suffix, has none."""
    names = [Path(str(item)) for item in as_list(name)]
    if not 1 <= len(names) <= MOST_LAYERS:
        raise FringebenchError(f"The scene has {len(names)} layers. Give from 1 to {MOST_LAYERS} pictures.")
    if len(names) == 1 and not names[0].suffix:
        return ()
    allowed = PICTURE_SUFFIXES if len(names) > 1 else (".ply", *PICTURE_SUFFIXES)
    for path in names:
        if path.suffix.lower() not in allowed:
            raise FringebenchError(f"{path} cannot be (part of) a scene. Give {', '.join(allowed)}.")
    return tuple(_existing(folder, path) for path in names)


def is_scene(name: Path) -> bool:
    """Whether a name typed in a command means a scene, rather than a hologram's file or folder."""
    if name.suffix:
        return name.suffix.lower() in (".ply", *PICTURE_SUFFIXES)
    return str(name).lower() in SCENES or not name.exists()


def find_scene(
    name: Any, files: tuple[Path, ...], folder: Path, given: dict[str, Any]
) -> tuple[Scene | Path, SceneOptions]:
    """The scene, or the path of its point cloud, and the options that suit it."""
    built_in = None if files else SCENES[choose("scene", as_list(name)[0], SCENES)]
    options = read_options(built_in.kind if built_in else "complex", given)
    model = bool(files) and files[0].suffix.lower() == ".ply"
    if KINDS[options.kind].phase_only and files:
        if model or len(files) > 1:
            raise FringebenchError("A computed phase-only hologram shows a flat picture. Give one picture.")
        if given.get("size") is None:
            # The picture is then the hologram's target as it stands.
            size = read_image(files[0], keep_alpha=True, floats=True).shape[:2]
            options = read_options(options.kind, given | {"size": size})
    if options.depth_map and (model or len(files) != 1):
        raise FringebenchError("A depth map goes with one picture. Give that as the scene, or leave it out.")
    if options.disparity and not options.depth_map:
        raise FringebenchError("disparity says how to read a depth map. Give one, or leave it out.")
    if KINDS[options.kind].metrology and (
        model or options.depth_map or options.scene_distance or options.scene_depth
    ):
        raise FringebenchError(
            "A metrology frame shows a flat picture in focus. Give a picture, without distance or depth."
        )
    if options.depth_map:
        depth_map = _existing(folder, options.depth_map)
        read = partial(read_picture_with_depth, files[0], depth_map, options.disparity)
        return Scene(read, LAYERED, focus=(0, 0.5, 1)), replace(options, depth_map=depth_map)
    return built_in or (files[0] if model else _layered(files)), options


def _layered(files: tuple[Path, ...]) -> Scene:
    depths = tuple(np.linspace(0, 1, len(files)).tolist()) if len(files) > 1 else (0.5,)
    return Scene(partial(read_layers, files, depths), LAYERED, focus=depths)


def _existing(folder: Path, path: Path) -> Path:
    path = folder / path.expanduser()
    if not path.is_file():
        raise FringebenchError(
            f"{path} {'is a folder' if path.is_dir() else 'does not exist'}. Check the path."
        )
    return path
