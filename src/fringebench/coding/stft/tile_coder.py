"""Coding the coefficients of one tile: region by region, and within a region channel by channel."""

from typing import NamedTuple

import numpy as np

from fringebench.coding.stft import context, network, rangecoder
from fringebench.coding.stft.bases import BEND, Size
from fringebench.coding.stft.lines import scan
from fringebench.coding.stft.probabilities import Tables, new_tables
from fringebench.coding.stft.regions import (
    WAVELET,
    Layout,
    coded_size,
    leaves,
    padded_shape,
    shape_of,
    synthesise,
    turn,
)
from fringebench.coding.stft.stream import OFFSET_UNIT, STEPS_PER_OCTAVE, VERSION, Header, Tile

_STEERING = 3.0  # octaves of price, if the bytes that remain are to fall by all that they are


class Region(NamedTuple):
    family: int
    size: Size  # of a block, in complex coefficients
    coefficients: list[np.ndarray]  # of each channel


class Trace(NamedTuple):
    """What the network saw of one channel of a region, for training."""

    places: np.ndarray  # lines x 2 x rows x length, as `lines.scan` records them
    lines: np.ndarray  # each line's inputs


class Scanner:
    """The state that runs through a tile."""

    def __init__(
        self, tables: Tables, net: network.Network, coder: rangecoder.Coder, stream: np.ndarray, price: float
    ) -> None:
        self._tables, self._network, self._stream, self._price = tables, net, stream, price
        self.coder = coder

    def code(
        self, region: Region, steps: list[float], course: np.ndarray, traces: list[Trace] | None = None
    ) -> None:
        """`course` has a row for each line of each channel. `traces` gets one for each channel."""
        lines, length = region.coefficients[0].shape
        sides = context.neighbours(length // region.size[1], region.size[1])
        weights = context.first_weights()
        moduli = np.zeros((lines if len(steps) > 1 or region.family == WAVELET else 0, length), np.int32)
        for channel, marks in enumerate(np.split(course, len(steps))):
            layout = Layout(region.family, *region.size, channel)
            inputs = network.fixed_inputs(layout, lines, length)
            trace = np.zeros((0 if traces is None else lines, 2, network.WIDTHS[0] + 4, length), np.int32)
            self.coder = scan(
                self.coder,
                self._stream,
                self._tables,
                self._network,
                weights,
                region.coefficients[channel].view(np.float32).reshape(lines, length, 2),
                layout,
                sides,
                inputs,
                moduli,
                steps[channel],
                self._price,
                marks,
                trace,
            )
            if traces is not None:
                traces.append(Trace(trace, inputs[1]))


class Coded(NamedTuple):
    code: bytes
    shift: int  # of the step codes
    spent: np.ndarray  # bytes before each line, and at the end


def encode_tile(
    regions: list[Region], steps: list[float], shift: int, price: float, goal: np.ndarray | None
) -> Coded:
    """`price` is the squared error, in steps, that a bit is worth. It varies to keep `spent` to a `goal`."""
    indices = 2 * sum(channel.size for region in regions for channel in region.coefficients)
    stream = np.empty(indices * rangecoder.MOST_BYTES_PER_INDEX, np.uint8)
    ends = np.cumsum([len(steps) * len(region.coefficients[0]) for region in regions])
    course = np.zeros((ends[-1], 2))
    if goal is not None:
        course[:, 0], course[:, 1] = goal[:-1], _STEERING / (goal[-1] - goal[:-1] + goal[-1] / 100 + 1)
    scanner = Scanner(new_tables(VERSION), network.network(VERSION), (0, rangecoder.FULL, 0), stream, price)
    for region, marks in zip(regions, np.split(course, ends[:-1]), strict=True):
        scanner.code(region, steps, marks)
    code = rangecoder.finish(scanner.coder, stream)
    return Coded(code, shift, np.append(course[:, 0], max(len(code), course[-1, 0])))


def decode_tile(tile: Tile, header: Header, fields: list[np.ndarray]) -> None:
    """Fill the tile's window of each channel's field, in units of the channel's step."""
    tables = new_tables(header.version, [offset * OFFSET_UNIT for offset in header.offsets])
    stream = np.frombuffer(bytearray(tile.code), np.uint8)
    scanner = Scanner(
        tables, network.network(header.version), rangecoder.start_decoding(tile.code), stream, 0.0
    )
    steps = [2.0 ** (tile.shift / STEPS_PER_OCTAVE)] * len(fields)
    for window, basis in leaves(tile.tree, tile.window):
        shape = padded_shape(shape_of(window), basis)
        channels = [np.empty(shape, field.dtype).view(np.complex64) for field in fields]
        region = Region(basis.family, coded_size(basis, np.iscomplexobj(fields[0])), channels)
        scanner.code(region, steps, np.zeros((len(fields) * shape[0], 2)))
        turn(channels, basis.angles, 1)
        for coefficients, field in zip(channels, fields, strict=True):
            synthesise(coefficients, basis, field[window], BEND if header.version > 1 else 0.0)
