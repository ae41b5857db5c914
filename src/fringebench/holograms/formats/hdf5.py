"""HDF5 files. MATLAB (as MAT 7.3), Octave and Julia write them with the axes reversed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fringebench.holograms.formats.stored import Index, Stored, join_parts, transposed
from fringebench.holograms.settings import Rendering
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.reading import head_of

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


_OCTAVE = "OCTAVE_NEW_FORMAT"
_JULIA = (b"HDF5-based Julia Data Format", b"Julia data file")
# Locking fails on many cluster file systems, and nothing is written. But a file that this process has open
# can only be opened again in the same way, and one that is being written for readers only with `swmr`.
_WAYS_TO_OPEN = [
    {"locking": locking, "swmr": swmr}
    for swmr in (False, True)
    for locking in (False, None, True, "best-effort")
]
_OPEN_ELSEWHERE = ("already open", "flag", "unable to lock")


def hdf5_arrays(path: Path) -> list[Stored]:
    head = head_of(path)
    with _opened(path) as file:
        if head.startswith(b"MATLAB"):
            datasets = [(*member, True) for member in _matlab_members(file, "", set())]
        else:
            datasets = _datasets(file, head.startswith(_JULIA))
        arrays = (_stored(path, *member) for member in datasets)
        return [array for array in arrays if array is not None]


def is_reversed_without_mat_header(path: Path) -> bool:
    """Whether the axes are reversed in a file that does not announce itself as MAT 7.3."""
    head = head_of(path)
    if head.startswith((b"MATLAB", *_JULIA)):
        return head.startswith(_JULIA)
    with _opened(path) as file:
        return bool(_variables(file))


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with _open(path) as file:
            yield file
    except (OSError, KeyError, RuntimeError):
        if not _is_being_written(path):
            raise
        raise FringebenchError(
            f"{path} is open for writing in another program, or was never closed, and is not complete. "
            "Close it there."
        ) from None


@contextmanager
def _open(path: Path) -> Iterator[h5py.File]:
    for way in _WAYS_TO_OPEN:
        try:
            file = h5py.File(os.fspath(path), "r", **way)
        except OSError as error:
            if not any(words in str(error) for words in _OPEN_ELSEWHERE):
                raise
        else:
            with file:
                yield file
            return
    # A writer has marked the file as its own. What it has flushed is there to be read.
    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        yield file


def _is_being_written(path: Path) -> bool:
    try:
        h5py.File(os.fspath(path), "r", locking=True).close()
    except OSError as error:
        return isinstance(error, BlockingIOError) or "already open for write" in str(error)
    return False


def _variables(file: h5py.File) -> dict[str, Any]:
    """What Octave wrote at the top of the file, or what was copied there from a MAT file."""
    return {
        key: item for key, item in _children(file) if _OCTAVE in item.attrs or "MATLAB_class" in item.attrs
    }


def _children(group: h5py.Group) -> Iterator[tuple[str, Any]]:
    # By bytes, as programs on Windows write names that are not UTF-8.
    for key in group.id:
        if group.id.links.get_info(key).type == h5py.h5l.TYPE_HARD:
            yield _text(key), group[key]


def _datasets(file: h5py.File, julia: bool) -> list[tuple[str, h5py.Dataset, bool]]:
    """Each with its name, and whether its axes are reversed."""
    variables, found = _variables(file), list[tuple[str, Any]]()
    file.visititems(lambda name, item: found.append((_text(name), item)))
    datasets = [
        (name, item, julia)
        for name, item in found
        if isinstance(item, h5py.Dataset) and name.partition("/")[0] not in variables
    ]
    for name, item in variables.items():
        members = _octave_members if _OCTAVE in item.attrs else _matlab_members
        datasets += [(*member, True) for member in members(item, name, set())]
    return datasets


def _octave_members(
    variable: Any, name: str, seen: set[Any], field: str | None = None
) -> Iterator[tuple[str, h5py.Dataset]]:
    """A variable is a group of `type` and `value`. A struct array has a cell for each `field`."""
    if variable.id in seen or "OCTAVE_EMPTY_MATRIX" in variable.attrs or "value" not in variable:
        return
    seen.add(variable.id)
    category, value = _octave_type(variable), variable["value"]
    if isinstance(value, h5py.Dataset):
        yield from [] if "string" in category else [(name, value)]
    elif category in ("cell", "struct", "scalar struct"):
        for key, member in _children(value):
            if category == "struct":
                yield from _octave_members(member, name, seen, key)
            elif category == "scalar struct":
                yield from _octave_members(member, f"{name}.{key}", seen)
            elif key != "dims":
                number = int(key.lstrip("_")) + 1
                yield from _octave_members(
                    member, f"{name}({number}).{field}" if field else f"{name}{{{number}}}", seen
                )


def _octave_type(variable: h5py.Group) -> str:
    return _text(variable["type"][()]) if "type" in variable else ""


def _matlab_members(item: Any, name: str, seen: set[Any]) -> Iterator[tuple[str, h5py.Dataset]]:
    """Datasets under the names that MATLAB gives them: `s.field`, `s(2).field`, `c{3}`."""
    if item.id in seen or "MATLAB_sparse" in item.attrs or "MATLAB_empty" in item.attrs:
        return
    seen.add(item.id)
    category = _text(item.attrs.get("MATLAB_class", ""))
    if isinstance(item, h5py.Group):
        for key, member in _children(item):
            if not key.startswith("#"):
                yield from _matlab_members(member, f"{name}.{key}" if name else key, seen)
    elif h5py.check_ref_dtype(item.dtype):
        owner, _, field = name.rpartition(".")
        for number, reference in enumerate(item[...].ravel(), 1):
            member = f"{name}{{{number}}}" if category == "cell" else f"{owner}({number}).{field}"
            yield from _matlab_members(item.file[reference], member, seen)
    elif category in ("", *MATLAB_CLASSES):
        yield name, item


def _stored(path: Path, name: str, dataset: h5py.Dataset, matlab: bool) -> Stored | None:
    try:
        names = {field.lower().rstrip("_"): field for field in dataset.dtype.names or ()}
    except (TypeError, ValueError):  # a type that NumPy lacks, such as a time
        return None
    parts = next(([names[part] for part in pair] for pair in _PART_NAMES if set(pair) == set(names)), None)
    dtype = np.result_type(*(dataset.dtype[part] for part in parts), np.complex64) if parts else dataset.dtype
    if dtype.kind not in "biufc" or dataset.shape is None:
        return None
    octave = _octave_type(dataset.parent) if matlab and _OCTAVE in dataset.parent.attrs else ""
    if _text(dataset.attrs.get("MATLAB_class", "")) == "logical" or octave.startswith("bool"):
        dtype = np.dtype(bool)
    absolute, address = path.absolute(), dataset.name
    elsewhere, held = dataset.is_virtual or bool(dataset.external), dataset.id.get_storage_size()

    def verify() -> None:
        if elsewhere:
            raise FringebenchError(f"'{name}' in {path} keeps its samples in other files. Copy them into it.")
        if not held:
            raise FringebenchError(
                f"'{name}' in {path} claims more samples than were ever written. Save it again."
            )

    def read(index: Index) -> np.ndarray:
        with decoding(path), _opened(absolute) as file:
            source = file[address]
            _check_filters(source, path)
            # HDF5 picks one of three interleaved channels far more slowly than NumPy.
            interleaved = source.shape[2:] == (3,)
            window = source[index[:2]][..., index[2]] if interleaved else source[index]
        return join_parts(window[parts[0]], window[parts[1]], dtype) if parts else window

    if matlab:
        shape = dataset.shape[::-1]
        return Stored(
            name,
            shape,
            dtype,
            transposed(read),
            column_major=True,
            matlab=True,
            address=_text(address),
            verify=verify,
        )
    return Stored(name, dataset.shape, dtype, read, settings=_settings(dataset, path), verify=verify)


def _check_filters(dataset: h5py.Dataset, path: Path) -> None:
    pipeline = dataset.id.get_create_plist()
    for number in (pipeline.get_filter(at)[0] for at in range(pipeline.get_nfilters())):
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
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
