"""HDF5 files, and MAT 7.3, which is HDF5 with the axes reversed."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fringebench.holograms.formats.stored import Index, Stored, join_parts, transposed
from fringebench.holograms.settings import Rendering
from fringebench.support.errors import FringebenchError
from fringebench.support.images import check_held, decoding, head_of

VERSION_ATTRIBUTE, VERSION = "fringebench_format", 2
# A file that has none of these is written as version 1, which earlier releases read.
SINCE_VERSION_2 = ("phase_period", "inverted", "band_limit", "fourier_filter", "crop")
SAVED_SETTINGS = (
    *("kind", "layout", "pitch", "wavelength", "method", "reference_radius", "conjugate_chirp"),
    *("phase_period", "inverted"),
    *(field.name for field in fields(Rendering)),
)
MATLAB_CLASSES = {"double": "f8", "single": "f4", "logical": "?"} | {
    f"{sign}int{bits}": f"{sign or 'i'}{bits // 8}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_PART_NAMES = (("real", "imag"), ("re", "im"), ("r", "i"), ("real", "imaginary"))


def hdf5_arrays(path: Path) -> list[Stored]:
    head = head_of(path)
    matlab = head.startswith(b"MATLAB")
    # Locking fails on many cluster file systems, and nothing is written.
    with h5py.File(path, "r", locking=False) as file:
        datasets = _matlab_members(file, "", set()) if matlab else _datasets(file)
        arrays = (_stored(path, name, dataset, matlab) for name, dataset in datasets)
        return [array for array in arrays if array is not None]


def _datasets(file: h5py.File) -> list[tuple[str, h5py.Dataset]]:
    found: list[tuple[str, Any]] = []
    file.visititems(lambda name, item: found.append((name, item)))
    return [(name, item) for name, item in found if isinstance(item, h5py.Dataset)]


def _matlab_members(item: Any, name: str, seen: set[Any]) -> Iterator[tuple[str, h5py.Dataset]]:
    """Datasets under the names that MATLAB gives them: `s.field`, `s(2).field`, `c{3}`."""
    if item.id in seen or "MATLAB_sparse" in item.attrs or "MATLAB_empty" in item.attrs:
        return
    seen.add(item.id)
    category = _text(item.attrs.get("MATLAB_class", ""))
    if isinstance(item, h5py.Group):
        for key in item:
            if not key.startswith("#") and isinstance(item.get(key, getlink=True), h5py.HardLink):
                yield from _matlab_members(item[key], f"{name}.{key}" if name else key, seen)
    elif h5py.check_ref_dtype(item.dtype):
        owner, _, field = name.rpartition(".")
        for number, reference in enumerate(item[...].ravel(), 1):
            member = f"{name}{{{number}}}" if category == "cell" else f"{owner}({number}).{field}"
            yield from _matlab_members(item.file[reference], member, seen)
    elif category in ("", *MATLAB_CLASSES):
        yield name, item


def _stored(path: Path, name: str, dataset: h5py.Dataset, matlab: bool) -> Stored | None:
    names = {field.lower(): field for field in dataset.dtype.names or ()}
    parts = next(([names[part] for part in pair] for pair in _PART_NAMES if set(pair) == set(names)), None)
    dtype = np.result_type(*(dataset.dtype[part] for part in parts), np.complex64) if parts else dataset.dtype
    if dtype.kind not in "biufc" or dataset.shape is None:
        return None
    if _text(dataset.attrs.get("MATLAB_class", "")) == "logical":
        dtype = np.dtype(bool)
    absolute, address = path.absolute(), dataset.name
    elsewhere, held = dataset.is_virtual or bool(dataset.external), dataset.id.get_storage_size()

    def verify() -> None:
        if elsewhere:
            raise FringebenchError(f"'{name}' in {path} keeps its samples in other files. Copy them into it.")
        check_held(1, held, path)

    def read(index: Index) -> np.ndarray:
        with decoding(path), h5py.File(absolute, "r", locking=False) as file:
            source = file[address]
            _check_filters(source, path)
            # HDF5 picks one of three interleaved channels far more slowly than NumPy.
            interleaved = source.shape[2:] == (3,)
            window = source[index[:2]][..., index[2]] if interleaved else source[index]
        return join_parts(window[parts[0]], window[parts[1]], dtype) if parts else window

    if matlab:
        shape = dataset.shape[::-1]
        return Stored(name, shape, dtype, transposed(read), column_major=True, matlab=True, verify=verify)
    return Stored(name, dataset.shape, dtype, read, settings=_settings(dataset, path), verify=verify)


def _check_filters(dataset: h5py.Dataset, path: Path) -> None:
    for number in dataset.filter_ids:
        if not h5py.h5z.filter_avail(number):
            raise FringebenchError(
                f"{path} needs the HDF5 plugin for filter {number}. "
                "Point HDF5_PLUGIN_PATH at it, or save the file with gzip or without compression."
            )


def _settings(dataset: h5py.Dataset, path: Path) -> dict[str, Any]:
    """The settings in a file that `save` wrote. Other people's attributes have unknown units."""
    if VERSION_ATTRIBUTE not in dataset.attrs:
        return {}
    if dataset.attrs[VERSION_ATTRIBUTE] > VERSION:
        raise FringebenchError(f"{path} was written by a later version of fringebench. Upgrade to read it.")
    return {key: np.asarray(dataset.attrs[key]).tolist() for key in SAVED_SETTINGS if key in dataset.attrs}


def _text(value: Any) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)
