"""Writing holograms as .npy, .h5 or .mat, a strip at a time."""

import math
import struct
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.holograms import checks
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.samples import strips
from fringebench.holograms.settings import Optics, Rendering
from fringebench.support.errors import FringebenchError
from fringebench.support.files import replacing

VARIABLE = "hologram"
# More tools read version 5 than 7.3, but its variables end at 2 GB.
MAT5_BYTES = 2**31 - 2**10


def check_writable(path: str | Path) -> None:
    """Refuse a name that `save` cannot write, before work is spent on the hologram."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise FringebenchError(f"Cannot tell the format from the name {path}. End it in .npy, .h5 or .mat.")


def save(hologram: Hologram | np.ndarray, path: str | Path) -> None:
    """Write the samples exactly.

    A sequence is frames x rows x cols, but rows x cols x frames in a .mat file, as MATLAB users expect.

    Args:
        hologram: or an array of rows x cols (x 3).
        path: its suffix chooses the format. A .h5 file also keeps the settings.
    """
    check_writable(path)
    if not isinstance(hologram, Hologram):
        array = np.asarray(hologram)
        checks.check_shape(array.shape, "The array")
        array = array.astype(checks.working_type(array.dtype, "The array"), copy=False)
        hologram = Hologram.assemble(array, "", Optics(), Rendering())
    with replacing(path) as partial:
        _WRITERS[partial.suffix.lower()](hologram, partial)


def _shape(hologram: Hologram, matlab: bool = False) -> tuple[int, ...]:
    """The shape in C order; MATLAB's axes are the reverse."""
    frames = (hologram.frames,) if hologram.frames > 1 else ()
    return frames + hologram.samples.shape[:: -1 if matlab else 1]


def _blocks(hologram: Hologram, matlab: bool = False) -> Iterator[tuple[tuple[Any, ...], np.ndarray]]:
    """Consecutive blocks of an array of `_shape`, each with its index."""
    for number in range(hologram.frames):
        frame, lead = hologram.frame(number), (number,) if hologram.frames > 1 else ()
        channels = range(frame.channels)
        if matlab:
            for channel in channels:
                plane = (*lead, channel) if frame.channels > 1 else lead
                for rows, cols in strips(frame.samples.shape, column_major=True):
                    yield (*plane, cols), np.ascontiguousarray(frame.read(channel, rows, cols).T)
        else:
            for rows, cols in strips(frame.samples.shape):
                block = np.stack([frame.read(channel, rows, cols) for channel in channels], axis=-1)
                yield (*lead, rows), block if frame.channels > 1 else block[..., 0]


def _write_npy(hologram: Hologram, path: Path) -> None:
    header = {"descr": hologram.dtype.str, "fortran_order": False, "shape": _shape(hologram)}
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for _, block in _blocks(hologram):
            file.write(np.ascontiguousarray(block).data)


def _write_hdf5(hologram: Hologram, path: Path) -> None:
    import h5py

    from fringebench.holograms.formats.hdf5 import SINCE_VERSION_2, VERSION, VERSION_ATTRIBUTE

    optics = hologram.optics
    attributes = {
        VERSION_ATTRIBUTE: VERSION,
        "kind": hologram.kind or None,
        "layout": "sequence" if hologram.frames > 1 else None,
        "pitch": optics.pitch,
        "wavelength": optics.wavelengths,
        "method": optics.method,
        "reference_radius": optics.reference_radius,
        "conjugate_chirp": optics.conjugate_chirp or None,
        "phase_period": optics.phase_period,
        "inverted": optics.inverted,
        **_changed(hologram.rendering),
    }
    if all(attributes.get(key) is None for key in SINCE_VERSION_2):
        attributes[VERSION_ATTRIBUTE] = 1
    with h5py.File(path, "w", locking=False) as file:
        dataset = file.create_dataset(VARIABLE, _shape(hologram), hologram.dtype, track_times=False)
        dataset.attrs.update({key: value for key, value in attributes.items() if value is not None})
        for index, block in _blocks(hologram):
            dataset[index] = block


def _changed(rendering: Rendering) -> dict[str, Any]:
    """The settings of views that are not the default."""
    values, defaults = asdict(rendering), asdict(Rendering())
    if rendering.dc_filter_type is None:
        del values["dc_filter_size"]  # a size alone would turn the filter on
    return {key: value for key, value in values.items() if value != defaults[key]}


def _write_mat(hologram: Hologram, path: Path) -> None:
    fits = math.prod(_shape(hologram)) * hologram.dtype.itemsize <= MAT5_BYTES
    (_write_mat5 if fits else _write_mat73)(hologram, path)


def _mat_header(text: str, version: int) -> bytes:
    return (
        f"{text}, written by fringebench".encode().ljust(116) + bytes(8) + struct.pack("<H", version) + b"IM"
    )


def _part_type(dtype: np.dtype) -> np.dtype:
    """The type in which MATLAB stores real or imaginary parts."""
    return np.dtype(np.uint8 if dtype.kind == "b" else np.empty(0, dtype).real.dtype).newbyteorder("<")


def _write_mat5(hologram: Hologram, path: Path) -> None:
    from fringebench.holograms.formats.matlab import array_header

    part, shape = _part_type(hologram.dtype), _shape(hologram, matlab=True)[::-1]
    header, part_tag = array_header(VARIABLE, shape, hologram.dtype, part)
    length = math.prod(shape) * part.itemsize
    with path.open("wb") as file:
        file.write(_mat_header("MATLAB 5.0 MAT-file", 0x100) + header)
        for take in (np.real, np.imag) if hologram.dtype.kind == "c" else (np.real,):
            file.write(part_tag)
            for _, block in _blocks(hologram, matlab=True):
                file.write(np.ascontiguousarray(take(block), part).data)
            file.write(bytes(-length % 8))


def _write_mat73(hologram: Hologram, path: Path) -> None:
    import h5py

    from fringebench.holograms.formats.hdf5 import MATLAB_CLASSES

    part, logical = _part_type(hologram.dtype), hologram.dtype.kind == "b"
    stored = np.dtype([("real", part), ("imag", part)]) if hologram.dtype.kind == "c" else part
    category = "logical" if logical else next(name for name, code in MATLAB_CLASSES.items() if part == code)
    with h5py.File(path, "w", userblock_size=512, libver=("earliest", "v108"), locking=False) as file:
        dataset = file.create_dataset(VARIABLE, _shape(hologram, matlab=True), stored, track_times=False)
        dataset.attrs["MATLAB_class"] = np.bytes_(category)
        if logical:
            dataset.attrs["MATLAB_int_decode"] = np.int32(1)
        for index, block in _blocks(hologram, matlab=True):
            dataset[index] = block.view(stored)
    with path.open("r+b") as raw:
        raw.write(_mat_header("MATLAB 7.3 MAT-file, HDF5 schema 1.00", 0x200))


_WRITERS = {".npy": _write_npy, ".h5": _write_hdf5, ".hdf5": _write_hdf5, ".mat": _write_mat}
