"""How the codec's loops are compiled. Leaving out what they do not need shortens a first run.

An entry's cache holds the loops that it calls, but numba renews it only when the entry's own file changes.
After editing one of those loops, delete `__pycache__/lines.*`.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from fringebench.support.jit import kernel

Decorator = Callable[[Callable[..., Any]], Any]

entry = kernel(error_model="numpy", no_cfunc_wrapper=True)  # called from Python
# The others are called by compiled code. Only the first can make arrays, and so has to count references.
allocating: Decorator = register_jitable(error_model="numpy", _nrt=True)
inner: Decorator = register_jitable(error_model="numpy", _nrt=False)
inlined: Decorator = register_jitable(error_model="numpy", _nrt=False, forceinline=True)
