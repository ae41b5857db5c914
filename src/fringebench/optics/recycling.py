"""Large arrays in the memory of earlier ones. The system clears fresh pages, at the cost of a transform."""

import math
import weakref
from collections import deque

import numpy as np
from numpy.typing import DTypeLike

_LARGEST, _KEPT, _ALIGNMENT = 2**26, 2, 64
IDLE_BYTES = _KEPT * _LARGEST  # the most that waits to be used again
_idle: deque[np.ndarray] = deque(maxlen=_KEPT)


def recycled(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """As `numpy.empty`, aligned to 64 bytes. Its memory is used again once no array refers to it."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if not size:
        return np.empty(shape, dtype)
    memory = _take(size + _ALIGNMENT)
    # Through a memoryview, so that each view of the result keeps `lease` alive, and not just `memory`.
    lease = np.frombuffer(memory.data, np.uint8, size, -memory.ctypes.data % _ALIGNMENT)
    if size <= _LARGEST:
        weakref.finalize(lease, _idle.append, memory)
    return lease.view(dtype).reshape(shape)


def _take(size: int) -> np.ndarray:
    # No lock: memory may come back at any moment, and each operation of a deque is atomic.
    for _ in range(_KEPT):
        try:
            memory = _idle.popleft()
        except IndexError:
            break
        if memory.size == size:
            return memory
        _idle.append(memory)
    return np.empty(size, np.uint8)
