"""The decorator for compiled loops. Importing this imports numba, so import its users late."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from fringebench.support.imports import collector_paused

with collector_paused():
    import numba
    from llvmlite import binding as llvm
    from numba.core.runtime import rtsys


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached on disk and free of the interpreter lock, for use under `parallel_map`.

    numba caches in `NUMBA_CACHE_DIR`, beside the source or in the home folder. Where none of them can be
    written, the cache goes to the user's own temporary folder; failing that, each process compiles.
    """

    def compile_lazily(function: Callable[..., Any]) -> Any:
        # numba names its files after the function, and numbers those of all processors in one index, without
        # a lock. Two nodes that compiled at once could each be left with code made for the other.
        name = function.__qualname__
        function.__qualname__ = f"{name}_{_processor()}"
        try:
            return _loading_quickly(_cached(function, options))
        finally:
            function.__qualname__ = name

    return compile_lazily


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    with suppress(RuntimeError):
        return numba.njit(cache=True, nogil=True, **options)(function)
    config: Any = numba.config
    configured = config.CACHE_DIR
    try:
        config.CACHE_DIR = str(_private_folder())
        return numba.njit(cache=True, nogil=True, **options)(function)
    except (RuntimeError, OSError):
        return numba.njit(nogil=True, **options)(function)
    finally:
        config.CACHE_DIR = configured


def _loading_quickly(dispatcher: Any) -> Any:
    """Load cached code without first setting up the compiler, which imports SciPy and takes 0.4 s a process.

    This goes past numba's documented interface, and leaves a numba that is built otherwise as it is.
    """
    stored = getattr(dispatcher, "_cache", None)
    if stored is None or not hasattr(stored, "_load_overload"):
        return dispatcher

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # compiled code needs the runtime that allocates its arrays
        loaded = stored._load_overload(signature, context)
        # Two processes that compile for different types at once can swap their files.
        arguments = getattr(signature, "args", signature)
        return loaded if loaded is None or tuple(loaded.signature.args) == tuple(arguments) else None

    stored.load_overload = load_overload
    return dispatcher


@cache
def _processor() -> str:
    """A short name for the kind of processor that numba compiles for."""
    config: Any = numba.config
    traits = [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    traits += [config.CPU_NAME, config.CPU_FEATURES, config.ENABLE_AVX]
    with suppress(RuntimeError):  # LLVM cannot list the features of every processor
        traits.append(llvm.get_host_cpu_features().flatten())
    return hashlib.sha256(repr(traits).encode()).hexdigest()[:8]


def _private_folder() -> Path:
    """A cache holds code that will run, so nobody else may be able to write there."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir(), f"fringebench-kernels-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != user or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder
