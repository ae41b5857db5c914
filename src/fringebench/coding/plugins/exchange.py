"""The files in which a user's program gets and returns samples."""

import io
import math
from pathlib import Path
from typing import Literal

import numpy as np

from fringebench.coding.codecs.base import CodecError
from fringebench.coding.external.netpbm import pgm_bytes, read_pgm

Format = Literal["npy", "mat", "raw", "pgm"]

_MAT_VARIABLE = "samples"
_MAT_BANNER = b"MATLAB 5.0 MAT-file, written by fringebench".ljust(116)


def write_samples(path: Path, file_format: Format, samples: np.ndarray, bits: int) -> None:
    if file_format == "pgm":
        path.write_bytes(pgm_bytes(samples, bits))
    elif file_format == "raw":
        samples.astype(samples.dtype.newbyteorder("<"), copy=False).tofile(path)
    elif file_format == "npy":
        np.save(path, np.ascontiguousarray(samples))
    else:
        from scipy.io import savemat

        with path.open("wb") as file:
            savemat(file, {_MAT_VARIABLE: samples})
            # The usual banner holds the time, which a general-purpose compressor would code too.
            file.seek(0)
            file.write(_MAT_BANNER)


def read_samples(
    content: bytes, file_format: Format, shape: tuple[int, ...], dtype: np.dtype, bits: int
) -> np.ndarray:
    """What a decoder wrote; as `dtype` if that changes no value, for MATLAB is free with types."""
    if file_format == "pgm":
        return read_pgm(content, (shape[0], shape[1]), bits)
    if file_format == "raw":
        if len(content) != math.prod(shape) * dtype.itemsize:
            raise CodecError(
                f"the decoder wrote {len(content)} bytes, where {dtype} of shape {shape} "
                f"takes {math.prod(shape) * dtype.itemsize}."
            )
        return np.frombuffer(content, dtype.newbyteorder("<")).reshape(shape)
    samples = _read_npy(content) if file_format == "npy" else _read_mat(content)
    if (*samples.shape, 1) == shape:
        samples = samples[..., None]
    if samples.dtype.kind in "iuf" and samples.dtype != dtype:
        with np.errstate(all="ignore"):
            converted = samples.astype(dtype)
        # A real array for a complex hologram has lost a part, unless MATLAB dropped one that was all zero.
        if np.array_equal(converted, samples) and (dtype.kind != "c" or file_format == "mat"):
            return converted
    return samples


def _read_npy(content: bytes) -> np.ndarray:
    try:
        return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except (ValueError, MemoryError) as error:
        raise CodecError(f"the decoder's output is not an NPY file of numbers ({error}).") from None


def _read_mat(content: bytes) -> np.ndarray:
    from scipy.io import loadmat

    try:
        arrays = {key: value for key, value in loadmat(io.BytesIO(content)).items() if key[:2] != "__"}
    except Exception as error:  # SciPy raises many kinds
        raise CodecError(f"the decoder's output cannot be read ({error}). Save it with -v7.") from None
    if len(arrays) != 1 and _MAT_VARIABLE not in arrays:
        raise CodecError(f"the decoder's MAT file has {len(arrays)} variables. Save one, `{_MAT_VARIABLE}`.")
    return arrays[_MAT_VARIABLE] if _MAT_VARIABLE in arrays else next(iter(arrays.values()))
