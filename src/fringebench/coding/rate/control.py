"""Rate control for one channel of an anchor: its knob first, then a gain on the samples for the gaps."""

import math

import numpy as np

from fringebench.coding.codecs.base import Knob
from fringebench.coding.frames.channels import Part, PictureCoder
from fringebench.coding.frames.tiles import Window, tile_windows
from fringebench.coding.rate.model import OCTAVES, modelled_rates, rates_at
from fringebench.coding.rate.search import TOLERANCE, Axis, Choice, Trials, knob_axis, search, setting_at
from fringebench.support.stopwatch import kept
from fringebench.support.threads import parallel_map

_LEAST_GAIN = 0.125
_MOST_SHIFTS = 21
_GOLDEN = (math.sqrt(5) - 1) / 2
_BLOCKS_PER_TILE_SIDE = 16
_MOST_SAMPLE_BLOCKS_A_SIDE = 8


def encode_to_budget(coder: PictureCoder, parts: list[Part], budget: float) -> tuple[bytes, float]:
    """The record nearest to `budget` bytes, and the encodes that it took; a sample counts by its area."""
    rows, cols = parts[0].values.shape
    # A strip may be too thin to take whole blocks from.
    large = rows * cols >= coder.tile_side**2 and min(rows, cols) >= coder.tile_side // 4
    if not _coded(parts):
        return coder.encode(parts, Choice(coder.knob.coarsest)), 0
    if coder.knob.is_rate:
        parts = [_share_among_tiles(part, coder.tile_side, _bpp(parts, budget)) for part in parts]
    elif large:
        return _encode_by_sample(coder, parts, budget)
    trials = _control(coder, parts, budget, costly=large)
    return kept(trials.best[1]), len(trials.sizes)


def _control(coder: PictureCoder, parts: list[Part], budget: float, costly: bool = False) -> Trials:
    trials = Trials(lambda choice: coder.encode(parts, choice), budget, costly)
    knob, bpp = coder.knob, _bpp(parts, budget)
    if knob.steps:
        search(trials, _step_axis(knob, knob.steps, _mean_rates(parts), bpp))
    elif knob.integer:
        # A slight excess is cheaper to take off with the gain than by finding the next setting.
        search(trials, knob_axis(knob, bpp), slight=min(0.25, 0.15 / bpp))
    else:
        search(trials, knob_axis(knob, bpp)._replace(until_plateau=knob.is_rate))
    if knob.is_rate and trials.straddle:
        _shift_cuts(trials, knob, bpp)
    if not trials.on_target and (knob.integer or trials.miss > TOLERANCE):
        _fill_gap(trials, bpp)
    return trials


def _shift_cuts(trials: Trials, knob: Knob, bpp: float) -> None:
    """For a codec that stops at the last whole pass under its rate, which in a small picture is far under.

    A gain moves the ends of the passes, and an octave of it brings them back. The size is a sawtooth over
    that octave, so it is scanned, ever more finely, for a pass that ends near the budget.
    """
    setting = min(max(_rounded(bpp * (1 + TOLERANCE / 2)), knob.coarsest), knob.finest)
    for index in range(1, _MOST_SHIFTS + 1):
        if trials.on_target:
            return
        trials.log_excess(Choice(setting, _rounded(0.5 ** (index * _GOLDEN % 1))))


def _fill_gap(trials: Trials, bpp: float) -> None:
    """Lower the gain at the smallest trial that is over the budget."""
    if not trials.straddle:
        return  # the codec's ceiling or floor, not a gap
    over = [choice for choice, size in trials.sizes.items() if size > trials.budget]
    above = min(over, key=trials.sizes.__getitem__)

    def choice_at(log_gain: float) -> Choice:
        return Choice(above.setting, _rounded(above.gain * math.exp(log_gain)) if log_gain else above.gain)

    # Halving the samples saves a bit on each at high rates, and most of the rate at low ones.
    search(trials, Axis(choice_at, math.log(_LEAST_GAIN), 0.0, 0.0, slope=1 / (0.7 * bpp + 0.4)))


def _step_axis(knob: Knob, steps: tuple[float, float], rates: np.ndarray, bpp: float) -> Axis:
    """Continuous steps, laid out by their modelled log rate, along which the true one is nearly straight."""
    coarsest, finest = map(math.log2, steps)
    widest = coarsest - math.log2(_LEAST_GAIN)
    # The tilt keeps the axis rising where the model is flat.
    places = (np.log(rates) - 0.05 * OCTAVES)[::-1]

    def place_of(octave: float) -> float:
        return float(np.interp(-octave, -OCTAVES[::-1], places))

    def choice_at(place: float) -> Choice:
        octave = float(np.interp(place, places, OCTAVES[::-1]))
        share = max((coarsest - octave) / (coarsest - finest), 0.0)
        if knob.integer:
            count = abs(knob.finest - knob.coarsest)
            share = math.ceil(share * count - 1e-6) / count
        gain = 2 ** (coarsest + share * (finest - coarsest) - octave)
        return Choice(setting_at(knob, round(share, 9)), _rounded(min(gain, 1.0)))

    start = place_of(float(np.interp(-bpp, -rates, OCTAVES)))
    return Axis(choice_at, place_of(widest), place_of(finest), start)


def _encode_by_sample(coder: PictureCoder, parts: list[Part], budget: float) -> tuple[bytes, float]:
    """Search on a mosaic of blocks, then encode the whole. If that misses, correct the mosaic's budget."""
    mosaic, share = _mosaic(_coded(parts), coder.tile_side // _BLOCKS_PER_TILE_SIDE, _bpp(parts, budget))
    searches: dict[float, Trials] = {}

    def choice_at(log_factor: float) -> Choice:
        if abs(log_factor) == reach:
            return Choice(coder.knob.finest) if log_factor > 0 else _coarsest(coder.knob)
        if log_factor not in searches:
            searches[log_factor] = _control(coder, mosaic, max(budget, 1) * share * math.exp(log_factor))
        return searches[log_factor].best[0]

    reach = 4.0
    trials = Trials(lambda choice: coder.encode(parts, choice), budget, costly=True)
    search(trials, Axis(choice_at, -reach, reach, 0.0))
    sampled = sum(len(one.sizes) for one in searches.values()) * mosaic[0].values.size / parts[0].values.size
    if trials.miss > TOLERANCE and trials.straddle:
        # The mosaic is too unlike the whole to steer it.
        whole = _control(coder, parts, budget, costly=True)
        nearer = min(trials, whole, key=lambda one: one.miss)
        return kept(nearer.best[1]), len(trials.sizes) + len(whole.sizes) + sampled
    return kept(trials.best[1]), len(trials.sizes) + sampled


def _mosaic(parts: list[Part], side: int, bpp: float) -> tuple[list[Part], float]:
    """Blocks from the emptiest to the fullest, joined into one picture, and their share of the bytes."""
    rows, cols = parts[0].values.shape
    blocks = [
        (slice(top, top + side), slice(left, left + side))
        for top in range(0, rows - side + 1, side)
        for left in range(0, cols - side + 1, side)
    ]
    rates = rates_at(np.array(parallel_map(lambda block: _mean_rates(parts, block), blocks)), bpp)
    count = min(math.isqrt(len(blocks) // 16), _MOST_SAMPLE_BLOCKS_A_SIDE)
    # Blocks are drawn in proportion to their rate: a small bright object may hold all of it.
    order = np.argsort(rates, kind="stable")
    places = (np.arange(count**2) + 0.5) / count**2 * rates.sum()
    drawn = order[np.searchsorted(np.cumsum(rates[order]), places)]
    mosaic = [
        Part(
            np.block([[values[blocks[index]] for index in row] for row in drawn.reshape(count, count)]),
            quantiser,
        )
        for values, quantiser, _ in parts
    ]
    return mosaic, rates[drawn].sum() * side**2 / (rates.mean() * rows * cols)


def _share_among_tiles(part: Part, tile_side: int, bpp: float) -> Part:
    """Give each tile the rate that one quantiser step for all would: an empty tile gets next to nothing."""
    windows = tile_windows(part.values.shape, tile_side)
    if len(windows) == 1 or not part.quantiser.xmax:
        return part
    areas = np.array([part.values[window].size for window in windows])
    weights = areas / areas.mean()
    rates = np.array(parallel_map(lambda window: _mean_rates([part], window), windows))
    spent = rates_at(rates * weights[:, None], bpp)
    return part._replace(shares=tuple((spent / spent.mean() / weights).round(4).tolist()))


def _mean_rates(parts: list[Part], window: Window = (slice(None), slice(None))) -> np.ndarray:
    return np.mean([modelled_rates(part.values[window], part.quantiser) for part in _coded(parts)], axis=0)


def _coarsest(knob: Knob) -> Choice:
    return Choice(knob.coarsest, _LEAST_GAIN if knob.steps else 1.0)


def _coded(parts: list[Part]) -> list[Part]:
    return [part for part in parts if part.quantiser.xmax]


def _bpp(parts: list[Part], budget: float) -> float:
    """The budget in bits for each sample of each picture that is coded."""
    return 8 * max(budget, 1) / sum(part.values.size for part in _coded(parts))


def _rounded(gain: float) -> float:
    return round(gain, 4)
