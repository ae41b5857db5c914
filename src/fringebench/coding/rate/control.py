"""Rate control for one channel of an anchor: its knob first, then a gain on the samples for the gaps."""

import math

import numpy as np

from fringebench.coding.codecs.base import Knob, PictureCodec
from fringebench.coding.frames.channels import Part, PictureCoder
from fringebench.coding.frames.tiles import Window, tile_windows
from fringebench.coding.rate.model import OCTAVES, modelled_rates, rates_at
from fringebench.coding.rate.sample import Sample, survey
from fringebench.coding.rate.search import (
    TOLERANCE,
    Axis,
    Choice,
    Trials,
    approach,
    knob_axis,
    search,
    setting_at,
)
from fringebench.support.stopwatch import kept, untimed
from fringebench.support.threads import parallel_map

_LEAST_GAIN = 0.125
_MOST_SHIFTS = 21
_GOLDEN = (math.sqrt(5) - 1) / 2
_BLOCKS_PER_TILE_SIDE = 16
_MOST_MOSAIC_BLOCKS_A_SIDE = 8
_LEAST_BLOCKS_A_SIDE = 16  # of a square picture that is searched on a sample
_MOST_SAMPLE_BLOCKS = 512
# The misses that are kept on a large picture. Both are inside the CTC's tolerance.
_MOSAIC_AIM, _SAMPLE_AIM = 0.04, 0.049


def encode_to_budget(coder: PictureCoder, parts: list[Part], budget: float) -> tuple[bytes, float]:
    """The record nearest to `budget` bytes, and the encodes that it took; a sample counts by its area."""
    rows, cols = parts[0].values.shape
    # A strip may be too thin to take whole blocks from.
    large = rows * cols >= coder.tile_side**2 and min(rows, cols) >= coder.tile_side // 4
    if not _coded(parts):
        return coder.encode(parts, Choice(coder.knob.coarsest)), 0
    if block := _sample_block(coder, rows, cols):
        return _encode_by_sample(coder, parts, budget, block)
    if coder.knob.is_rate:
        groups = [parts] if coder.caller.codec.same_step else [[part] for part in parts]
        part_rate = _part_rate(parts, budget)
        parts = [part for group in groups for part in _with_shares(group, coder.tile_side, part_rate)]
    elif large:
        return _encode_by_mosaic(coder, parts, budget)
    trials = _control(coder, parts, budget, _MOSAIC_AIM if large else None)
    return kept(trials.best[1]), len(trials.sizes)


def _control(coder: PictureCoder, parts: list[Part], budget: float, aim: float | None = None) -> Trials:
    trials = Trials(lambda choice: coder.encode(parts, choice), budget, aim)
    knob, part_rate = coder.knob, _part_rate(parts, budget)
    if knob.steps:
        search(trials, _step_axis(knob, knob.steps, _mean_rates(parts), part_rate))
    elif knob.integer:
        # A slight excess is cheaper to take off with the gain than by finding the next setting.
        search(trials, knob_axis(knob, part_rate), slight=min(0.25, 0.15 / part_rate))
    else:
        search(trials, knob_axis(knob, part_rate)._replace(until_plateau=knob.is_rate))
    if knob.is_rate and trials.straddle:
        _shift_cuts(trials, knob, part_rate)
    if not trials.on_target and (knob.integer or trials.miss > TOLERANCE):
        _fill_gap(trials, part_rate)
    return trials


def _shift_cuts(trials: Trials, knob: Knob, part_rate: float) -> None:
    """For a codec that stops at the last whole pass under its rate, which in a small picture is far under.

    A gain moves the ends of the passes, and an octave of it brings them back. The size is a sawtooth over
    that octave, so it is scanned, ever more finely, for a pass that ends near the budget.
    """
    setting = min(max(_rounded(part_rate * (1 + TOLERANCE / 2)), knob.coarsest), knob.finest)
    for index in range(1, _MOST_SHIFTS + 1):
        if trials.on_target:
            return
        trials.log_excess(Choice(setting, _rounded(0.5 ** (index * _GOLDEN % 1))))


def _fill_gap(trials: Trials, part_rate: float) -> None:
    """Lower the gain at the smallest trial that is over the budget."""
    if not trials.straddle:
        return  # the codec's ceiling or floor, not a gap
    over = [choice for choice, size in trials.sizes.items() if size > trials.budget]
    above = min(over, key=trials.sizes.__getitem__)

    def choice_at(log_gain: float) -> Choice:
        return Choice(above.setting, _rounded(above.gain * math.exp(log_gain)) if log_gain else above.gain)

    # Halving the samples saves a bit on each at high rates, and most of the rate at low ones.
    search(trials, Axis(choice_at, math.log(_LEAST_GAIN), 0.0, 0.0, slope=1 / (0.7 * part_rate + 0.4)))


def _step_axis(knob: Knob, steps: tuple[float, float], rates: np.ndarray, part_rate: float) -> Axis:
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

    start = place_of(float(np.interp(-part_rate, -rates, OCTAVES)))
    return Axis(choice_at, place_of(widest), place_of(finest), start)


def least_sampled_side(codec: PictureCodec) -> int:
    """The side of the smallest square picture of which a part stands in for the whole in the search."""
    return min(_LEAST_BLOCKS_A_SIDE * (codec.sample_block() or codec.tile_side()), codec.tile_side())


def _sample_block(coder: PictureCoder, rows: int, cols: int) -> int | None:
    """The side of the blocks to sample, if the codec names one and the picture has enough of them."""
    with coder.caller.blamed():
        block = coder.caller.codec.sample_block()
    if not block or not coder.knob.steps:
        return None
    least = _LEAST_BLOCKS_A_SIDE * block
    return (
        block if rows * cols >= least**2 and min(rows, cols) >= block and coder.tile_side >= least else None
    )


def _encode_by_sample(
    coder: PictureCoder, parts: list[Part], budget: float, block: int
) -> tuple[bytes, float]:
    """Encode the whole where samples of its blocks say, and again only if that misses."""
    with untimed():
        axis, sampled = _sampled_axis(coder, _coded(parts), budget, block)
    trials = Trials(lambda choice: coder.encode(parts, choice), budget, _SAMPLE_AIM)
    search(trials, axis)
    if not trials.on_target:
        _fill_gap(trials, _part_rate(parts, budget))
    return kept(trials.best[1]), len(trials.sizes) + sampled


def _sampled_axis(coder: PictureCoder, parts: list[Part], budget: float, block: int) -> tuple[Axis, float]:
    """An axis that starts at the budget, and the share of the area that was coded to find it: under a half.

    A small sample gets near and measures the seams. A larger one then gets nearer.
    """
    assert coder.knob.steps
    part_rate, bits = _part_rate(parts, budget), parts[0].quantiser.bits
    blocks = survey(parts, block, part_rate)
    axis = _step_axis(coder.knob, coder.knob.steps, blocks.mean_rates, part_rate)
    flat = np.full((block, block), 2 ** (bits - 1), np.uint16)
    header_bytes = len(coder.caller.payload("encode", flat, bits, axis.choice_at(axis.start).setting))
    total = blocks.areas.sum()
    pilot = Sample(coder, blocks, int(np.clip(total / 32, 16, _MOST_SAMPLE_BLOCKS / 4)), header_bytes)
    # The lower the rate, the worse the model tells blocks apart, and the more of them are needed.
    share = 0.3 if part_rate < 0.11 else 0.125 if part_rate < 0.22 else 0.1
    count = int(np.clip(total * share, 32, _MOST_SAMPLE_BLOCKS))
    sample = Sample(coder, blocks, count, header_bytes)

    axis, choice = approach(pilot.estimate, budget, axis, near=0.15, most=2 if total < 384 else 3)
    with_seams = 1 / (1 - pilot.seam_share(choice))
    axis = axis._replace(start=axis.start + math.log(with_seams) / axis.slope)
    axis, choice = approach(
        sample.estimate, budget * with_seams, axis, near=0.06, most=1 if count > total / 7 else 2
    )
    coded = flat.size + pilot.coded_samples + sample.coded_samples
    return _holding(axis, coder.knob, choice.setting), coded / _samples(parts)


def _holding(axis: Axis, knob: Knob, setting: float) -> Axis:
    """The axis with `setting` kept at its start, where the gain can make up the step.

    At one step, the rate can differ by a tenth between two settings, and only this one was measured.
    """
    assert knob.steps
    choice = axis.choice_at(axis.start)
    share = (setting - choice.setting) / (knob.finest - knob.coarsest)
    gain = choice.gain * (knob.steps[1] / knob.steps[0]) ** share
    if not (knob.integer and axis.low < axis.start < axis.high and 0.8 < gain < 1.01):
        return axis
    held = Choice(setting, _rounded(min(gain, 1.0)))
    return axis._replace(choice_at=lambda place: held if place == axis.start else axis.choice_at(place))


def _encode_by_mosaic(coder: PictureCoder, parts: list[Part], budget: float) -> tuple[bytes, float]:
    """Search on a mosaic of blocks, then encode the whole. If that misses, correct the mosaic's budget."""
    mosaic, share = _mosaic(
        _coded(parts), coder.tile_side // _BLOCKS_PER_TILE_SIDE, _part_rate(parts, budget)
    )
    searches: dict[float, Trials] = {}

    def choice_at(log_factor: float) -> Choice:
        if abs(log_factor) == reach:
            return Choice(coder.knob.finest) if log_factor > 0 else _coarsest(coder.knob)
        if log_factor not in searches:
            searches[log_factor] = _control(coder, mosaic, max(budget, 1) * share * math.exp(log_factor))
        return searches[log_factor].best[0]

    reach = 4.0
    trials = Trials(lambda choice: coder.encode(parts, choice), budget, _MOSAIC_AIM)
    search(trials, Axis(choice_at, -reach, reach, 0.0))
    sampled = sum(len(one.sizes) for one in searches.values()) * mosaic[0].values.size / parts[0].values.size
    if trials.miss > TOLERANCE and trials.straddle:
        # The mosaic is too unlike the whole to steer it.
        whole = _control(coder, parts, budget, _MOSAIC_AIM)
        nearer = min(trials, whole, key=lambda one: one.miss)
        return kept(nearer.best[1]), len(trials.sizes) + len(whole.sizes) + sampled
    return kept(trials.best[1]), len(trials.sizes) + sampled


def _mosaic(parts: list[Part], side: int, part_rate: float) -> tuple[list[Part], float]:
    """Blocks from the emptiest to the fullest, joined into one picture, and their share of the bytes."""
    rows, cols = parts[0].values.shape
    blocks = [
        (slice(top, top + side), slice(left, left + side))
        for top in range(0, rows - side + 1, side)
        for left in range(0, cols - side + 1, side)
    ]
    rates = rates_at(np.array(parallel_map(lambda block: _mean_rates(parts, block), blocks)), part_rate)
    count = min(math.isqrt(len(blocks) // 16), _MOST_MOSAIC_BLOCKS_A_SIDE)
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


def _with_shares(parts: list[Part], tile_side: int, part_rate: float) -> list[Part]:
    """Give each tile of these parts the rate that one step for all would: an empty one next to nothing."""
    windows = tile_windows(parts[0].values.shape, tile_side)
    tiles = [(part, window) for part in _coded(parts) for window in windows]
    if len(tiles) <= 1:
        return parts
    areas = np.array([part.values[window].size for part, window in tiles])
    weights = areas / areas.mean()
    rates = np.array(parallel_map(lambda tile: _mean_rates([tile[0]], tile[1]), tiles))
    spent = rates_at(rates * weights[:, None], part_rate)
    shares = iter((spent / spent.mean() / weights).round(4).reshape(-1, len(windows)).tolist())
    return [part._replace(shares=tuple(next(shares))) if part.quantiser.xmax else part for part in parts]


def _mean_rates(parts: list[Part], window: Window = (slice(None), slice(None))) -> np.ndarray:
    return np.mean([modelled_rates(part.values[window], part.quantiser) for part in _coded(parts)], axis=0)


def _coarsest(knob: Knob) -> Choice:
    return Choice(knob.coarsest, _LEAST_GAIN if knob.steps else 1.0)


def _coded(parts: list[Part]) -> list[Part]:
    return [part for part in parts if part.quantiser.xmax]


def _part_rate(parts: list[Part], budget: float) -> float:
    """The budget in bits for each sample of each picture that is coded."""
    return 8 * max(budget, 1) / _samples(parts)


def _samples(parts: list[Part]) -> int:
    return sum(part.values.size for part in _coded(parts))


def _rounded(gain: float) -> float:
    return round(gain, 4)
