"""From a hologram to an `stft` payload: choose the transform once, then the step that meets the rate."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fringebench.coding.stft import estimates, halo, stream
from fringebench.coding.stft.domains import FRESNEL, PLAIN, Domain
from fringebench.coding.stft.focus import Hint, Plan, Search, prepare
from fringebench.coding.stft.halo import Halo
from fringebench.coding.stft.partition import partition
from fringebench.coding.stft.regions import (
    STAGGERED,
    Basis,
    Tree,
    Window,
    analyse,
    coded_size,
    principal_angles,
    split,
    tiles,
    turn,
    whole,
)
from fringebench.coding.stft.steering import Steering, Tiles
from fringebench.coding.stft.tile_coder import Coded, Region, encode_tile
from fringebench.holograms.hologram import Hologram
from fringebench.support.threads import parallel_map

PRICE = 0.3  # the squared error, in steps, that a bit is worth
_MOST_STEPS = 2**22  # in the largest coefficient, which is all that single precision holds
_ROUNDED_BELOW = 0.5  # a step below which rounding takes more error off whole numbers than it adds


class _Source(NamedTuple):
    """A channel, and what brings it to a mean energy of one."""

    hologram: Hologram
    channel: int
    mean: complex
    scale: float
    is_whole: bool  # whether all samples are whole numbers
    halo: Halo | None = None
    bare: np.ndarray | None = None  # what `read` gives, if a halo was removed

    def read(self) -> np.ndarray:
        if self.bare is not None:
            return self.bare.copy()
        is_complex = self.hologram.dtype.kind == "c"
        samples = np.empty(
            (self.hologram.rows, self.hologram.cols), np.complex64 if is_complex else np.float32
        )
        root = float(self.scale**-0.5)  # in two factors, as the whole may be beyond the range of float32
        for rows in _strips(self.hologram):
            strip = self.hologram.read(self.channel, rows) - (self.mean if is_complex else self.mean.real)
            samples[rows] = strip * root * root
        return samples


def _strips(hologram: Hologram) -> list[slice]:
    height = max(1, (1 << 22) // hologram.cols)
    return [slice(top, top + height) for top in range(0, hologram.rows, height)]


def _measure(hologram: Hologram, channel: int) -> _Source:
    total, energy, is_whole = 0j, 0.0, True
    for rows in _strips(hologram):
        strip = hologram.read(channel, rows)
        is_whole = is_whole and np.array_equal(strip, np.rint(strip))
        total += strip.sum(dtype=complex)
        energy += float(sum(np.square(part, dtype=float).sum() for part in (strip.real, strip.imag)))
    count = hologram.rows * hologram.cols
    mean, energy = complex(np.complex64(total / count)), energy / count
    # A small mean is left in: taking it out would light up the black round a sparse scene.
    if abs(mean) ** 2 < 0.3 * energy:
        return _Source(hologram, channel, 0j, energy**0.5, is_whole)
    return _Source(
        hologram, channel, mean, max(energy - abs(mean) ** 2, 1e-7 * energy) ** 0.5 or 1.0, is_whole
    )


def _without_halo(source: _Source, bitrate: float) -> _Source:
    if source.hologram.dtype.kind == "c":
        return source
    frame = source.read()
    found, price = halo.find(frame, source.mean.real / source.scale, bitrate)
    if found is None or not halo.remove(frame, found, price):
        return source
    level = float(frame.mean(dtype=float))
    frame -= level
    return source._replace(
        mean=complex(np.complex64(source.mean + level * source.scale)), halo=found, bare=frame
    )


def _hint(hologram: Hologram, channel: int, distance: float | None) -> Hint:
    optics = hologram.optics
    if not (optics.pitch and optics.wavelengths):
        return Hint()
    wavelength = optics.wavelengths[channel] / optics.pitch
    distance = distance or 0.0
    radius = optics.reference_radius
    if optics.method == "fourier-fresnel" and radius:
        distance = radius * distance / (radius - distance) if distance != radius else np.inf
    is_fresnel = optics.method != "asm"
    sign = -1 if is_fresnel and optics.conjugate_chirp else 1
    return Hint(wavelength**2, sign * wavelength * distance / optics.pitch, is_fresnel)


def _plan(sources: list[_Source], bits: float, distance: float | None) -> tuple[Plan, list[Domain]]:
    """The plan of the middle channel, and every channel's domain."""
    hologram, middle = sources[0].hologram, len(sources) // 2
    hints = [_hint(hologram, source.channel, distance) for source in sources]
    plan = Search(sources[middle].read, bits, hints[middle]).best()
    domains = []
    for source, hint in zip(sources, hints, strict=True):
        # The channels share their blocks, so either all are refocused or none is.
        if source.channel == middle or plan.domain.kind == PLAIN:
            domains.append(plan.domain)
        elif hint.obliquity:
            kind, (down, across), obliquity = plan.domain
            ratio = (hint.obliquity / hints[middle].obliquity) ** (-0.5 if kind == FRESNEL else 0.5)
            domains.append(
                stream.storable(Domain(kind, (down * ratio, across * ratio), obliquity * ratio**2))
            )
        else:
            found = Search(source.read, bits, hint).best(plan.fold).domain
            domains.append(plan.domain if found.kind == PLAIN else found)
    return plan, domains


class _Analysed(NamedTuple):
    window: Window
    tree: Tree
    regions: list[Region]
    counts: np.ndarray
    peak: float


def _analyse(window: Window, channels: list[np.ndarray], plan: Plan, price: float) -> _Analysed:
    """Transform a tile. Its samples are let go, so that they and the coefficients are not both held."""
    regions: list[Region] = []

    def cover(tree: Tree, part: Window) -> Tree:
        if not isinstance(tree, Basis):
            return [cover(*branch) for branch in zip(tree, split(part), strict=True)]
        is_complex = np.iscomplexobj(channels[0])
        coefficients = [analyse(channel[part], tree) for channel in channels]
        angles = principal_angles(coefficients) if is_complex and tree.family != STAGGERED else ()
        turn(coefficients, angles, -1)
        regions.append(Region(tree.family, coded_size(tree, is_complex), coefficients))
        return tree._replace(angles=angles)

    inside = whole(channels[0].shape)
    tree = cover(partition(channels, inside, plan.choice, price), inside)
    channels.clear()
    every = [(coefficients, region.size) for region in regions for coefficients in region.coefficients]
    counts = np.sum([estimates.histogram(*pair) for pair in every], axis=0)
    return _Analysed(window, tree, regions, counts, max(float(np.abs(c).max()) for c, _ in every))


def _cut(
    sources: list[_Source], fold: int, domains: list[Domain]
) -> tuple[list[Window], list[list[np.ndarray]]]:
    """The tiles' windows, and each tile's channels."""
    by_channel = []
    for source, domain in zip(sources, domains, strict=True):
        field = prepare(source.read(), fold, domain)
        windows = tiles(field.shape, stream.tile_side(field.shape))
        by_channel.append([field[window].copy() for window in windows])
        del field
    return windows, [list(channels) for channels in zip(*by_channel, strict=True)]


class _Coder(NamedTuple):
    """Codes transformed tiles at a price, and puts the payload together."""

    sources: list[_Source]
    fold: int
    domains: list[Domain]
    analysed: list[_Analysed]

    def _channels(self, shift: int) -> list[stream.Channel]:
        channels = []
        for source, domain in zip(self.sources, self.domains, strict=True):
            code = stream.UNIT_STEP + stream.log_step(source.scale) + shift
            channel = stream.Channel(code, source.mean, domain)
            if source.halo:
                radius = source.halo.radius * source.scale / channel.step
                channel = channel._replace(halo=source.halo._replace(radius=radius))
            channels.append(channel)
        return channels

    def code(self, chosen: Sequence[int], price: float, goals: dict[int, np.ndarray]) -> Tiles:
        # The stream's steps are coarse; the price, which is the encoder's alone, makes the rate continuous.
        shift = stream.log_step((price / PRICE) ** 0.5)
        steps = [c.step / source.scale for c, source in zip(self._channels(shift), self.sources, strict=True)]
        in_steps = price / float(np.mean(steps)) ** 2

        def work(tile: int) -> Coded:
            return encode_tile(self.analysed[tile].regions, steps, shift, in_steps, goals.get(tile))

        return dict(zip(chosen, parallel_map(work, chosen), strict=True))

    def write(self, coded: Tiles) -> bytes:
        results = [coded[tile] for tile in range(len(self.analysed))]
        channels = self._channels(results[0].shift)
        rounded = all(source.is_whole for source in self.sources) and all(
            channel.step < _ROUNDED_BELOW for channel in channels
        )
        side = stream.tile_side([span.stop for span in self.analysed[-1].window])
        header = stream.Header(stream.VERSION, self.fold, rounded, side, (), channels)
        listed = [
            stream.Tile(tile.window, result.shift - results[0].shift, tile.tree, result.code)
            for tile, result in zip(self.analysed, results, strict=True)
        ]
        return stream.write(header, listed, self.sources[0].hologram.dtype.kind == "c")


def transform(hologram: Hologram, bitrate: float, distance: float | None) -> _Coder:
    """The hologram in the domain and the bases that suit this rate."""
    bits = bitrate * hologram.rows * hologram.cols
    sources = [_without_halo(_measure(hologram, channel), bitrate) for channel in range(hologram.channels)]
    plan, domains = _plan(sources, bits, distance)
    windows, pieces = _cut(sources, plan.fold, domains)
    sources = [source._replace(bare=None) for source in sources]
    analysis = partial(_analyse, plan=plan, price=estimates.price_for(plan.counts, bits))
    analysed = parallel_map(lambda tile: analysis(*tile), zip(windows, pieces, strict=True))
    return _Coder(sources, plan.fold, domains, analysed)


def encode(hologram: Hologram, bitrate: float, distance: float | None) -> bytes:
    """A payload of `bitrate` bits per sample and channel, or as near as the format allows."""
    coder = transform(hologram, bitrate, distance)
    analysed, budget = (
        coder.analysed,
        max(1.0, bitrate * hologram.rows * hologram.cols * hologram.channels / 8),
    )
    peak = max(1.0, *(tile.peak for tile in analysed))
    limits = PRICE * (peak / _MOST_STEPS) ** 2, 4 * peak**2
    return Steering(coder.code, coder.write, np.array([t.counts for t in analysed]), budget, limits).payload()
