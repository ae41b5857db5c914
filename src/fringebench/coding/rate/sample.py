"""The bytes that a large channel would take, estimated by coding a few of its blocks.

An object plane is far from uniform, and the model errs differently in bright and in dim blocks. So the
blocks are sorted by modelled rate into strata, each of which is sampled evenly and scaled up on its own.
"""

import math
from typing import NamedTuple

import numpy as np

from fringebench.coding.frames.channels import Part, PictureCoder
from fringebench.coding.rate.model import block_counts, block_rates, rates_of
from fringebench.coding.rate.search import Choice
from fringebench.support.threads import parallel_map

_MOST_IN_A_PICTURE = 256  # blocks


class Blocks(NamedTuple):
    """The square blocks that cover the parts. The last of a row or column overlaps the one before it."""

    parts: list[Part]
    side: int
    places: np.ndarray  # blocks x (part, top, left)
    areas: np.ndarray  # the share of each block that is its own
    rates: np.ndarray  # of each block by the model, at the step that spends the budget
    mean_rates: np.ndarray  # of all, at each step of the model


def survey(parts: list[Part], side: int, part_rate: float) -> Blocks:
    """The blocks of parts that are to take `part_rate` bits a sample."""
    rows, cols = parts[0].values.shape
    tops, lefts = (np.arange(0, length, side).clip(max=length - side) for length in (rows, cols))
    columns = (lefts[:, None] + np.arange(side)).ravel()

    def count(band: tuple[Part, int]) -> np.ndarray:
        part, top = band
        return block_counts(part.quantiser.codes(part.values[top : top + side]).take(columns, axis=1))

    counts = np.concatenate(parallel_map(count, [(part, top) for part in parts for top in tops]))
    places = np.array([(part, top, left) for part in range(len(parts)) for top in tops for left in lefts])
    own = (np.diff(starts, prepend=-side) / side for starts in (tops, lefts))
    areas = np.tile(np.outer(*own).ravel(), len(parts))
    mean_rates = rates_of(np.einsum("b,bk", areas, counts), areas.sum() * side**2)
    rates = block_rates(counts, int(np.abs(mean_rates - part_rate).argmin()))
    return Blocks(parts, side, places, areas, rates, mean_rates)


class Sample:
    """Up to `count` of the blocks, as a picture for each stratum."""

    def __init__(self, coder: PictureCoder, blocks: Blocks, count: int, header_bytes: int) -> None:
        self._coder, self._blocks, self._header_bytes = coder, blocks, header_bytes
        self._coded: dict[Choice, list[int]] = {}
        self._drawn: list[np.ndarray] = []  # each a grid of block numbers
        self._scales: list[float] = []
        self.coded_samples = 0  # so far
        # The strata share the count equally. What a small one cannot use goes to the larger ones.
        strata = sorted(_strata(blocks.rates), key=len)
        for index, stratum in enumerate(strata):
            rows, cols = _grid(min(count // (len(strata) - index), len(stratum), _MOST_IN_A_PICTURE))
            count -= rows * cols
            drawn = stratum[(2 * np.arange(rows * cols) + 1) * len(stratum) // (2 * rows * cols)]
            self._drawn.append(drawn.reshape(rows, cols))
            self._scales.append((blocks.rates * blocks.areas)[stratum].sum() / blocks.rates[drawn].sum())

    def estimate(self, choice: Choice) -> float:
        """The bytes of the whole channel at this choice, if its blocks had the seams that these have."""
        return self._scaled_up(self._sizes_at(choice))

    def seam_share(self, choice: Choice) -> float:
        """The share of an estimate that is lost because a drawn block's neighbours do not predict it.

        Cutting every block in four doubles the seams, and so shows their cost.
        """
        broken = [_quarters_swapped(picture, self._blocks.side) for picture in self._pictures(choice)]
        return min(max(self._scaled_up(self._encode(broken, choice)) / self.estimate(choice) - 1, 0.0), 0.5)

    def _scaled_up(self, sizes: list[int]) -> float:
        content = np.maximum(np.subtract(sizes, self._header_bytes), 1) * self._scales
        return content.sum() + self._header_bytes * len(self._blocks.parts)

    def _sizes_at(self, choice: Choice) -> list[int]:
        if choice not in self._coded:
            self._coded[choice] = self._encode(self._pictures(choice), choice)
        return self._coded[choice]

    def _pictures(self, choice: Choice) -> list[np.ndarray]:
        def codes(number: int) -> np.ndarray:
            index, top, left = self._blocks.places[number]
            part, side = self._blocks.parts[index], self._blocks.side
            return part.quantiser.with_gain(choice.gain).codes(
                part.values[top : top + side, left : left + side]
            )

        return [np.block([[codes(number) for number in row] for row in grid]) for grid in self._drawn]

    def _encode(self, pictures: list[np.ndarray], choice: Choice) -> list[int]:
        bits, caller = self._blocks.parts[0].quantiser.bits, self._coder.caller
        self.coded_samples += sum(picture.size for picture in pictures)
        return parallel_map(
            lambda codes: len(caller.payload("encode", codes, bits, choice.setting)), pictures
        )


def _strata(rates: np.ndarray) -> list[np.ndarray]:
    """The block numbers of up to three strata, cut for the least sum of size times standard deviation."""
    order = np.argsort(rates, kind="stable")
    ranked = rates[order]
    cuts = np.unique([*np.searchsorted(ranked, np.geomspace(ranked[0], ranked[-1], 200)), 0, len(rates)])
    sums = (np.cumsum([0, *ranked**power])[cuts] for power in range(3))
    count, total, squares = (values - values[:, None] for values in sums)
    # Of the stratum between any two cuts.
    spread = np.where(count >= 0, np.sqrt(np.abs(count * squares - total**2)), np.inf)
    two, three = spread[0] + spread[:, -1], spread[0][:, None] + spread + spread[:, -1]
    # A third stratum is another run of the codec. It pays where a few bright blocks stand out.
    chosen = (
        np.unravel_index(three.argmin(), three.shape) if 1.6 * three.min() < two.min() else [two.argmin()]
    )
    return [stratum for stratum in np.split(order, cuts[list(chosen)]) if len(stratum)]


def _grid(most: int) -> tuple[int, int]:
    """Rows and columns of blocks, nearly square, that leave the fewest of `most` out."""
    side = math.isqrt(most)
    return max(((rows, most // rows) for rows in range(side, side // 2, -1)), key=math.prod)


def _quarters_swapped(picture: np.ndarray, side: int) -> np.ndarray:
    """Each block with its quarters exchanged crosswise, so that none lies beside its true neighbour."""
    rows, cols = picture.shape
    quarters = picture.reshape(rows // side, 2, side // 2, cols // side, 2, side // 2)
    return quarters[:, ::-1, :, :, ::-1].reshape(rows, cols)
