"""The phase unwrappers, by name."""

from importlib.util import find_spec

import numpy as np

from fringebench.metrology.cycles import whole_cycles
from fringebench.metrology.herraez import unwrap_herraez
from fringebench.metrology.multiscale import unwrap_multiscale
from fringebench.metrology.puma import unwrap_puma
from fringebench.support.errors import FringebenchError, choose

UNWRAPPERS = ("herraez", "puma", "multiscale-herraez", "multiscale-puma")


def check_unwrapper(name: object) -> str:
    """The unwrapper that `name` spells, if it is installed."""
    method = choose("unwrapper", str(name).lower().replace("á", "a"), UNWRAPPERS)
    if method.endswith("puma") and not find_spec("maxflow"):
        raise FringebenchError(
            f"The unwrapper '{method}' needs PyMaxflow: pip install PyMaxflow (the extra 'puma')."
        )
    return method


def unwrap(wrapped: np.ndarray, method: str = "herraez", levels: int = 2) -> np.ndarray:
    """The phase in radians, with whole cycles added to make it continuous and its median nearest 0.

    Args:
        wrapped: Radians from -π to π, rows x cols.
        method: One of `UNWRAPPERS`.
        levels: How often a multiscale method halves the resolution.
    """
    method = check_unwrapper(method)
    wrapped = np.ascontiguousarray(wrapped, float)
    # scikit-image never returns from a NaN.
    if wrapped.ndim != 2 or min(wrapped.shape) < 2 or not np.isfinite(wrapped).all():
        raise FringebenchError("A phase to unwrap must be finite, with two rows and two columns or more.")
    inner = unwrap_puma if method.endswith("puma") else unwrap_herraez
    phase = unwrap_multiscale(wrapped, inner, levels if method.startswith("multiscale") else 0)
    return wrapped + whole_cycles(phase - wrapped - whole_cycles(float(np.median(phase))))
