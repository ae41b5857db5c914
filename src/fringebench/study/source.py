"""Where a study's hologram comes from, files or a scene, and what is known of it before any job runs."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from fringebench.holograms import catalogue
from fringebench.holograms.cautions import cautions_for, where_found
from fringebench.holograms.formats.detect import format_of
from fringebench.holograms.formats.image_files import bmp_reader
from fringebench.holograms.loading import READING_KEYS, files_of, found_at, open_hologram
from fringebench.holograms.resolve import SETTING_NAMES, resolve_settings
from fringebench.holograms.settings import Optics, Rendering
from fringebench.holograms.synthesis.options import SCENE_OPTIONS
from fringebench.holograms.synthesis.scenes import describe
from fringebench.study.ledger import Ledger
from fringebench.study.schema import HologramEntry
from fringebench.study.viewpoints import Position
from fringebench.study.yaml_file import plain
from fringebench.support.archives import on_disk
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError, FringebenchWarning

_WINDOWED = ("npy", "hdf5", "exr", "netpbm")  # formats of which a part can always be read alone


@dataclass(frozen=True)
class Defaults:
    """What the catalogue or the scene knows about viewing the hologram. Lengths are in metres."""

    distances: Sequence[float] = ()
    object_distance: float | None = None
    aperture: tuple[int, int] | None = None
    viewpoints: Mapping[str, Position] | None = None
    bandwidth: tuple[int, int] | None = None


@dataclass(frozen=True)
class Source:
    shape: tuple[int, ...]  # rows x cols (x 3), of one frame
    frames: int
    kind: str
    dtype: str
    optics: Optics
    rendering: Rendering
    origin: dict[str, Any]  # all that decides the samples: checksums and how to read, or the scene
    defaults: Defaults
    files: tuple[Path, ...]
    paths: Sequence[str] = ()  # as the reader takes them; none for a scene
    scene: tuple[Any, dict[str, Any], str] | None = None  # its name, options and folder, for `synthesize`
    resident_bytes: int = 0  # what the reader holds, where a format must be decoded whole
    cautions: tuple[str, ...] = ()  # what the reader warned of
    found: str | None = None  # the files that were chosen in a folder of downloads

    @property
    def channels(self) -> int:
        return math.prod(self.shape[2:])

    @property
    def samples(self) -> int:
        """In one frame, over all channels."""
        return math.prod(self.shape)


def locate(folder: Path, typed: str) -> Path:
    """A path from a study, which is relative to the study's folder and may have been typed on Windows."""
    path = folder / Path(typed).expanduser()
    return path if path.exists() else folder / Path(typed.replace("\\", "/")).expanduser()


def find_source(entry: HologramEntry, folder: Path, ledger: Ledger) -> Source:
    extra = {key: plain(value) for key, value in (entry.model_extra or {}).items()}
    settings = {key: value for key, value in extra.items() if key in SETTING_NAMES}
    scene_options = {key: value for key, value in extra.items() if key in SCENE_OPTIONS}
    reading = {key: plain(value) for key in READING_KEYS if (value := getattr(entry, key)) is not None}
    if entry.synthetic and not entry.path:
        if for_files := reading.keys() - {"kind", "phase_period", "inverted"}:
            raise FringebenchError(
                f"'{min(for_files)}' is for files, and this hologram is computed. Remove it."
            )
        return _computed(entry.synthetic, settings | scene_options | reading, folder, ledger)
    if entry.synthetic or not entry.path:
        raise FringebenchError("give either `path` for a file or `synthetic` for a computed hologram.")
    if scene_options:
        raise FringebenchError(f"'{min(scene_options)}' is for `synthetic` holograms. Remove it.")
    if "nrsh_config" in settings:
        settings["nrsh_config"] = locate(folder, str(settings["nrsh_config"]))
    return _recorded([locate(folder, path) for path in entry.path], reading, settings, ledger)


def _recorded(paths: list[Path], reading: dict[str, Any], settings: dict[str, Any], ledger: Ledger) -> Source:
    entry = catalogue.entry(reading["pleno"], reading.get("revision", "ctc")) if "pleno" in reading else None
    files = files_of(paths, **reading)
    with warnings.catch_warnings(record=True, action="always", category=FringebenchWarning) as caught:
        hologram = open_hologram(paths, **reading, **settings)
    # The report is shared, and so names no folder.
    cautions = (
        str(w.message).replace(hologram.name, files[0].name)
        for w in caught or ()
        if w.category is FringebenchWarning
    )
    origin: dict[str, Any] = {
        "checksums": [ledger.checksum(file) for file in files],
        # Names such as `real` and `imag` tell the parts apart; a single file's says nothing.
        "names": [file.name for file in files] if len(files) > 1 else [],
        "reading": reading | _only(settings, "dataset"),
    }
    # An archive's checksum does not tell which of its members are read.
    held = [(file, on_disk(file)) for file in found_at(paths, **reading).files]
    if any(file is not outer for file, outer in held):
        origin["members"] = digest_of(
            [[files.index(outer), file.parts[len(outer.parts) :]] for file, outer in held]
        )
    frame_bytes = math.prod(hologram.samples.shape) * hologram.dtype.itemsize
    ledger.check_once(digest_of(origin), frame_bytes * hologram.frames, hologram.check)
    return Source(
        hologram.samples.shape,
        hologram.frames,
        hologram.kind,
        hologram.dtype.name,
        hologram.optics,
        hologram.rendering,
        origin,
        _from_catalogue(entry, hologram.samples.shape),
        tuple(files),
        paths=[str(path) for path in paths],
        resident_bytes=0 if all(map(_is_windowed, files)) else 2 * frame_bytes,
        cautions=(*cautions, *cautions_for(paths, **reading, **_only(settings, "nrsh_config"))),
        found=where_found(paths, **reading) if entry else None,
    )


def _only(settings: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {key: settings[key]} if key in settings else {}


def _is_windowed(file: Path) -> bool:
    form = format_of(file)
    return form in _WINDOWED or (form == "bmp" and bmp_reader(file) is not None)


def _from_catalogue(entry: catalogue.Entry | None, shape: tuple[int, ...]) -> Defaults:
    if entry is None:
        return Defaults()
    aperture, bandwidth = entry.aperture_for(shape), entry.bandwidth_for(shape)
    return Defaults(entry.view_distances, entry.object_distance, aperture, entry.viewpoints, bandwidth)


def _computed(scene: list[str], options: dict[str, Any], folder: Path, ledger: Ledger) -> Source:
    name = scene[0] if len(scene) == 1 else scene
    found = describe(name, folder=folder, **options)
    optics, rendering = resolve_settings(**found.settings)
    if scale := found.phase_scale:
        optics = replace(optics, phase_period=scale.period, inverted=scale.inverted or None)
    # The side band is both a way of viewing and a part of how a binary hologram is made.
    of_views = asdict(rendering).keys() - {"sideband"}
    origin: dict[str, Any] = {
        "scene": name,
        "options": {key: value for key, value in options.items() if key not in of_views},
        "checksums": [ledger.checksum(file) for file in found.files],
    }
    defaults = Defaults(found.distances, found.object_distance, found.aperture)
    return Source(
        found.shape,
        1,
        found.kind,
        found.dtype,
        optics,
        rendering,
        scene_without_paths(origin),
        defaults,
        found.files,
        scene=(name, origin["options"], str(folder)),
    )


def scene_without_paths(origin: Mapping[str, Any]) -> dict[str, Any]:
    """A scene's files count by their checksums alone."""
    if not origin["checksums"]:
        return dict(origin)
    names = [origin["scene"]] if isinstance(origin["scene"], str) else origin["scene"]
    options = {
        key: "file" if key == "depth_map" and value else value for key, value in origin["options"].items()
    }
    return {**origin, "scene": [Path(name).suffix.lower() or name for name in names], "options": options}
