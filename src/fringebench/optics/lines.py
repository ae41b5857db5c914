"""Working through a large array a few rows or columns at a time, on all threads."""

from collections.abc import Callable, Iterable

import numpy as np

from fringebench.support.threads import parallel_map, thread_count

# A block of this many samples, and the temporaries made from it, stay in the processor's cache.
BLOCK_SAMPLES = 2**16
# Loading compiled loops takes half a second. On fewer samples than this, NumPy has finished by then.
COMPILED_SAMPLES = 2 * 10**6  # just under full HD, the size of most displays
# Starting threads costs more than this many blocks do.
_FEW_BLOCKS = 4


def lines_per_block(length: int) -> int:
    """Lines of `length` samples in a block: a multiple of 8, so that columns fill whole cache lines."""
    return 8 * min(max(BLOCK_SAMPLES // (8 * length), 1), 16)


def spans(count: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` that cover `range(count)`."""
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def share(work: Callable[[Iterable[slice]], None], blocks: list[slice]) -> None:
    """Call `work` on each thread. It sets up once, and then treats on its own each block that it draws."""
    waiting = iter(blocks)
    parallel_map(work, [waiting] * min(thread_count() if len(blocks) > _FEW_BLOCKS else 1, len(blocks)))


def each_strip(work: Callable[[slice], object], shape: tuple[int, ...]) -> None:
    """Call `work` on strips of rows that cover an array of `shape`, in parallel."""

    def run(strips: Iterable[slice]) -> None:
        for strip in strips:
            work(strip)

    share(run, spans(shape[0], max(2 * BLOCK_SAMPLES // shape[1], 1)))


def gather_columns(array: np.ndarray, columns: slice) -> np.ndarray:
    """Some columns as rows. Copying first reads each cache line once, where a direct transpose thrashes."""
    return np.ascontiguousarray(array[:, columns]).T


def scatter_columns(array: np.ndarray, columns: slice, lines: np.ndarray) -> None:
    """The reverse of `gather_columns`."""
    array[:, columns] = lines.T


def map_lines(function: Callable[[np.ndarray], np.ndarray], array: np.ndarray, axis: int) -> np.ndarray:
    """Apply `function` along one axis of a 2-D array. It maps lines x n to lines x m, and keeps its input."""
    count = array.shape[1 - axis]
    probe = function(array[:1] if axis else array[:, :1].T)
    length = probe.shape[1]
    out = np.empty((count, length) if axis else (length, count), probe.dtype)

    def run(blocks: Iterable[slice]) -> None:
        for block in blocks:
            if axis:
                out[block] = function(array[block])
            else:
                scatter_columns(out, block, function(np.ascontiguousarray(gather_columns(array, block))))

    share(run, spans(count, lines_per_block(max(length, array.shape[axis]))))
    return out


def modulus(field: np.ndarray) -> np.ndarray:
    """`abs(field)` of a 2-D array of floats, on all threads."""
    out = np.empty(field.shape, field.real.dtype)
    each_strip(lambda strip: np.abs(field[strip], out=out[strip]), field.shape)
    return out
