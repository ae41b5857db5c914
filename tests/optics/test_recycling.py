import tracemalloc

import numpy as np

from fringebench.optics.recycling import IDLE_BYTES, recycled


def test_memory_is_used_again_only_when_nothing_refers_to_it():
    first = recycled((31, 17), np.float32)
    first[...] = 1
    address, corner = first.ctypes.data, first.T[2:, :3].view(np.int32)
    del first
    second = recycled((31, 17), np.float32)
    second[...] = 2
    assert (corner.view(np.float32) == 1).all()
    del corner
    assert recycled((17, 31), np.int32).ctypes.data == address
    assert address % 64 == second.ctypes.data % 64 == 0


def test_idle_memory_is_bounded():
    tracemalloc.start()
    arrays = [recycled((share * IDLE_BYTES // 8,), np.uint8) for share in (4, 4, 4, 9, 3, 9)]
    del arrays
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 1.01 * IDLE_BYTES
