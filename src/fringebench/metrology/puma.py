"""Phase unwrapping by graph cuts: PUMA, of Bioucas-Dias and Valadão (2007), with the L1 potential.

A "tear" is a step of over π between neighbours. The "energy" is the sum of all steps' absolute sizes. A graph
cut finds the set of samples that lowers the energy most when each gains a cycle.
"""

from collections.abc import Iterable
from itertools import repeat

import numpy as np

from fringebench.metrology.cycles import CYCLE, wrap
from fringebench.metrology.herraez import unwrap_herraez
from fringebench.metrology.multiscale import unwrap_multiscale

# Beyond either limit, cuts through the whole map take minutes, so only the surroundings of tears are cut.
EXACT_SAMPLES, EXACT_RESIDUES = 2**19, 5000
_REACH = 4  # samples on either side of a tear
_TILE = 48  # samples a side
_COARSEST_SIDE = 16
_NEIGHBOURS = ((np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:]))


def unwrap_puma(wrapped: np.ndarray) -> np.ndarray:
    """The unwrapping with the least sum of absolute differences between neighbours.

    Beyond `EXACT_SAMPLES` or `EXACT_RESIDUES` it is a near minimum, and never above that of Herráez's method.
    """
    followed = unwrap_herraez(wrapped)
    if not _tears(followed).any():
        return followed
    # The coarse start is wrong where fringes are too fine for half the resolution. Herráez's is not.
    return _refine(min(_from_coarse(wrapped), followed, key=_variation))


def _from_coarse(wrapped: np.ndarray) -> np.ndarray:
    """A first guess, solved at half the resolution. Without one, each fringe would take a cut of its own."""
    if min(wrapped.shape) < 2 * _COARSEST_SIDE:
        return wrapped
    return unwrap_multiscale(wrapped, lambda low: _refine(_from_coarse(low)), levels=1)


def _refine(start: np.ndarray) -> np.ndarray:
    from scipy.ndimage import maximum_filter

    phase = np.array(start, order="C")
    if phase.size <= EXACT_SAMPLES and _residues(phase) <= EXACT_RESIDUES:
        # Only adding cycles need be tried: taking one from some samples equals adding one to the rest. The
        # energy is convex, so once no addition lowers it, the minimum is global.
        _lower(phase, np.ones(phase.shape, bool), repeat(CYCLE), stop_early=True)
        return phase
    # Holding a grid of lines fixed splits the cut into small, quick tiles. The second round shifts the grid.
    for offset in (0, _TILE // 2):
        free = maximum_filter(_tears(phase), 2 * _REACH + 1)
        free[offset::_TILE], free[:, offset::_TILE] = False, False
        _lower(phase, free, (CYCLE, -CYCLE), stop_early=False)
    return phase


def _tears(phase: np.ndarray) -> np.ndarray:
    torn = np.zeros(phase.shape, bool)
    for a, b in _NEIGHBOURS:
        torn[a] |= np.abs(phase[a] - phase[b]) > np.pi
    return torn


def _residues(phase: np.ndarray) -> int:
    """The squares of four samples round which the wrapped steps add up to a cycle. Tears end at them."""
    down, across = (wrap(np.diff(phase, axis=axis)) for axis in (0, 1))
    return int(np.count_nonzero(np.abs(np.diff(down, axis=1) - np.diff(across, axis=0)) > np.pi))


def _variation(phase: np.ndarray) -> float:
    return sum(float(np.abs(phase[a] - phase[b]).sum()) for a, b in _NEIGHBOURS)


def _lower(phase: np.ndarray, free: np.ndarray, jumps: Iterable[float], stop_early: bool) -> None:
    """Give each jump in turn to the best set of `free` samples, in place.

    With `stop_early`, the first jump that does not lower the energy is the last.
    """
    if not free.any():
        return
    involved = free.copy()
    for a, b in _NEIGHBOURS:
        involved[a] |= free[b]
        involved[b] |= free[a]
    node = np.cumsum(involved, dtype=np.int32).reshape(phase.shape) - 1
    edges = np.hstack([[node[end][free[a] | free[b]] for end in (a, b)] for a, b in _NEIGHBOURS])
    values, pinned = phase[involved], ~free[involved]
    for jump in jumps:
        moved = values + jump * _best_move(values, edges, pinned, jump)
        if _energy(moved, edges) < _energy(values, edges) - 1e-6:
            values = moved
        elif stop_early:
            break
    phase[involved] = values


def _energy(values: np.ndarray, edges: np.ndarray) -> float:
    return float(np.abs(values[edges[0]] - values[edges[1]]).sum())


def _best_move(values: np.ndarray, edges: np.ndarray, pinned: np.ndarray, jump: float) -> np.ndarray:
    """The samples that lower the energy most by making `jump` together, as a minimum cut."""
    import maxflow

    first, second = edges
    step = values[first] - values[second]
    only_first, only_second = np.abs(step + jump) - np.abs(step), np.abs(step - jump) - np.abs(step)
    # A negative cost moves from the edge to its two samples. Only steps above π have one, so all flow
    # starts and ends at the few places where the phase is torn.
    moved = np.minimum(only_first, 0) - np.minimum(only_second, 0)
    own_cost = np.bincount(first, moved, values.size) - np.bincount(second, moved, values.size)
    own_cost[pinned] = 9 * CYCLE  # more than a sample's four edges can ever gain
    graph = maxflow.Graph[float](values.size, step.size)
    nodes = graph.add_grid_nodes(values.shape)
    graph.add_edges(first, second, np.maximum(only_second + moved, 0), np.maximum(only_first - moved, 0))
    graph.add_grid_tedges(nodes, np.maximum(own_cost, 0), np.maximum(-own_cost, 0))
    graph.maxflow()
    return graph.get_grid_segments(nodes)
