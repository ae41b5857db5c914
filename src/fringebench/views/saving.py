"""Writing views to files, under NRSH's names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.support.csv_writer import write_csv
from fringebench.support.errors import FringebenchError
from fringebench.support.files import replacing
from fringebench.support.images import write_png
from fringebench.views.reconstruct import View
from fringebench.views.series import Shot

Record = dict[str, Any]

_OTHER_FORMATS = (
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
    ".bmp",
    ".gif",
    ".exr",
    ".pdf",
    ".npz",
    ".h5",
    ".avi",
    ".mkv",
)


@dataclass(frozen=True)
class Destination:
    """`output` is one file, or a folder in which NRSH's names go under a folder called `name`."""

    output: Path
    name: str
    prefix: str = ""
    with_mat: bool = False

    def __post_init__(self) -> None:
        if "/" in self.prefix or "\\" in self.prefix:
            raise FringebenchError("The prefix is part of a file's name. Put folders in `output`.")

    def _is_file(self, suffixes: tuple[str, ...], what: str) -> bool:
        suffix = self.output.suffix.lower()
        if self.output.is_dir() or suffix in suffixes:
            return not self.output.is_dir()
        if suffix in (".png", ".mat", ".mp4", ".npy", *_OTHER_FORMATS) or self.output.exists():
            modes = {".npy": " A .npy is for `mode` complex.", ".mp4": " A video needs `mode` dynamic."}
            raise FringebenchError(
                f"{what} cannot be written to {self.output}. "
                f"Give {''.join(f'a {each} file or ' for each in suffixes)}a folder.{modes.get(suffix, '')}"
            )
        return False

    def _inside(self, ending: str) -> Path:
        return self.output / self.name / f"{self.prefix}{self.name}_{ending}"

    def pictures(self, shots: Sequence[Shot]) -> list[Path]:
        single = len(shots) == 1
        if self._is_file((".png", ".mat") if single else (), "A view" if single else f"{len(shots)} views"):
            return [self.output]
        paths = [self._inside(f"{_viewpoint(shot)}{_resized(shot)}.png") for shot in shots]
        owners: dict[Path, Shot] = {}
        for path, shot in zip(paths, shots, strict=True):
            if owners.setdefault(path, shot) != shot:
                raise FringebenchError(
                    f"Two different views would both be {path.name}. Render them in two runs."
                )
        return paths

    def video(self, shots: Sequence[Shot], fps: float) -> Path:
        if self._is_file((".mp4",), "A video"):
            return self.output
        return self._inside(f"nFrames{len(shots)}_at{fps:g}FPS{_resized(shots[0])}.mp4")


def _viewpoint(shot: Shot) -> str:
    window, angle = shot.geometry.window, shot.aperture_angle
    aperture = f"[{window.rows}x{window.cols}]" if angle is None else f"{angle:g}"
    return f"{shot.h_pos + 0:g}_{shot.v_pos + 0:g}_{aperture}_{shot.geometry.distance + 0:g}"


def _resized(shot: Shot) -> str:
    return "_LR" if shot.geometry.resized else ""


def save_views(destination: Destination, shots: Sequence[Shot], views: Iterator[View]) -> list[Record]:
    """Write each view as it is rendered, and describe them."""

    def save(shot: Shot, path: Path) -> Record:
        view = next(views)
        if path.suffix.lower() == ".png":
            write_png(path, view.image)
        if path.suffix.lower() == ".mat" or destination.with_mat:
            write_mat(path if path.suffix.lower() == ".mat" else path.with_suffix(".mat"), view)
        return _record(shot, view) | {"file": path}

    return [save(shot, path) for shot, path in zip(shots, destination.pictures(shots), strict=True)]


def save_video(path: Path, shots: Sequence[Shot], views: Iterator[View], fps: float) -> list[Record]:
    """Write the views as a video, with a log of its frames beside it, and describe them."""
    from fringebench.views.video import check_video, write_video

    check_video(shots[0].geometry.shape, fps)
    records = []

    def frames() -> Iterator[np.ndarray]:
        for shot, view in zip(shots, views, strict=True):
            records.append(_record(shot, view))
            yield view.image

    write_video(path, frames(), fps)
    write_log(path.with_suffix(".log"), records)
    return records


def write_log(path: Path, records: Sequence[Record]) -> None:
    """A CSV line for each view, numbered from 1 in the order of rendering."""
    rows: list[Record] = [{"view": number} | record for number, record in enumerate(records, 1)]
    rows = [row | {"file": row["file"].name} if "file" in row else row for row in rows]
    write_csv(path, list(rows[0]), rows)


def write_mat(path: Path, view: View) -> None:
    """A MAT file with NRSH's three outputs: `hol_rendered`, `clip_min` and `clip_max`."""
    from scipy.io import savemat

    with replacing(path) as partial, partial.open("wb") as file:
        savemat(file, {"hol_rendered": view.image, "clip_min": view.clip[0], "clip_max": view.clip[1]})
        # SciPy's header holds the time, and equal views should be equal files.
        file.seek(0)
        file.write(b"MATLAB 5.0 MAT-file, written by fringebench".ljust(116))


def _record(shot: Shot, view: View) -> Record:
    window = shot.geometry.window
    return {
        "distance": shot.geometry.distance,
        "h_pos": shot.h_pos,
        "v_pos": shot.v_pos,
        "aperture": f"{window.rows}x{window.cols}",
        "rows": view.image.shape[0],
        "cols": view.image.shape[1],
        "clip_min": view.clip[0],
        "clip_max": view.clip[1],
        "stretched": view.stretched,
    }
