"""Files with the names and sizes of the JPEG Pleno database's, which take no room on disk."""

from pathlib import Path

import h5py
import numpy as np
import yaml

from fringebench.holograms import catalogue

_COMPLEX = np.dtype([("real", "<f4"), ("imag", "<f4")])


def write_stand_ins(study, only=None):
    """Write a sparse file for each hologram of a study whose holograms all name their `pleno` entry."""
    for name, given in yaml.safe_load(Path(study).read_text(encoding="utf-8"))["holograms"].items():
        if only is None or name in only:
            path, entry = Path(study).parent / given["path"], catalogue.entry(given["pleno"])
            if entry.kind == "metrology":
                _write_frames(path if path.name == entry.name else path / entry.name, entry)
            else:
                _write_mat(path if path.suffix else path / (entry.file or f"{entry.name}.mat"), entry)


def _write_mat(path, entry):
    path.parent.mkdir(exist_ok=True)
    shape = (3,) * (entry.channels == 3) + entry.size[::-1]
    dtype, matlab_class = ("u1", "logical") if entry.kind == "binary" else (_COMPLEX, "single")
    with h5py.File(path, "w", userblock_size=512) as file:
        array = file.create_dataset(
            (entry.variable or "data").replace(".", "/"), shape, dtype, fill_time="never"
        )
        array.attrs["MATLAB_class"] = np.bytes_(matlab_class)
        array[(0,) * len(shape)] = np.ones((), dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _write_frames(folder, entry):
    folder.mkdir(parents=True, exist_ok=True)
    for index in range(entry.frames):
        np.lib.format.open_memmap(folder / f"{index}.npy", "w+", np.uint8, entry.size)[0, :3] = (1, 2, 3)
