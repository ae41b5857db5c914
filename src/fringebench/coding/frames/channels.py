"""One channel as the quantised, tiled pictures that an anchor codes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fringebench.coding.byte_reader import ByteReader, sized
from fringebench.coding.calls import Caller
from fringebench.coding.codecs.base import Knob, PictureCodec
from fringebench.coding.frames.quantiser import (
    Quantiser,
    camera_quantiser,
    ctc_quantiser,
    integer_range,
    spanning_quantiser,
)
from fringebench.coding.frames.tiles import Window, fill_tiles, parts_of, read_tiles, tile_windows
from fringebench.coding.rate.search import Choice
from fringebench.support.threads import parallel_map


class Part(NamedTuple):
    values: np.ndarray  # real, rows x cols
    quantiser: Quantiser
    shares: tuple[float, ...] | None = None  # each tile's multiple of the setting, where that is a rate


def quantised_parts(channel: np.ndarray, bits: int) -> list[Part]:
    """The parts with their quantisers. To save memory, tiles are quantised as they are coded."""
    if channel.dtype.kind != "c" and (span := integer_range(channel)):
        return [Part(channel, camera_quantiser(*span, bits))]
    return parallel_map(lambda values: Part(values, ctc_quantiser(values, bits)), parts_of(channel))


def with_same_step(parts: list[Part]) -> list[Part]:
    """The parts, all with the widest of their quantisers. One that is all zero stays so."""
    widest = max((part.quantiser for part in parts), key=lambda quantiser: quantiser.xmax)
    return [part._replace(quantiser=widest) if part.quantiser.xmax else part for part in parts]


def phase_parts(channel: np.ndarray, bits: int) -> list[Part]:
    """The one part of a stored phase. Floats fill the depth from their least to their greatest value."""
    span = integer_range(channel)
    return [Part(channel, camera_quantiser(*span, bits) if span else spanning_quantiser(channel, bits))]


@dataclass(frozen=True)
class PictureCoder:
    caller: Caller[PictureCodec]
    knob: Knob
    tile_side: int

    def encode(self, parts: list[Part], choice: Choice) -> bytes:
        """For each part, its quantiser and, unless it is all zero, its tiles."""
        parts = [part._replace(quantiser=part.quantiser.with_gain(choice.gain)) for part in parts]
        windows = tile_windows(parts[0].values.shape, self.tile_side)
        tiles = [(part, *tile) for part in parts if part.quantiser.xmax for tile in enumerate(windows)]
        payloads = iter(parallel_map(lambda tile: self._encode_tile(*tile, choice.setting), tiles))
        pieces = []
        for part in parts:
            pieces.append(part.quantiser.pack())
            if part.quantiser.xmax:
                pieces += [sized(next(payloads)) for _ in windows]
        return b"".join(pieces)

    def _encode_tile(self, part: Part, index: int, window: Window, setting: float) -> bytes:
        if part.shares:
            setting = min(max(setting * part.shares[index], self.knob.coarsest), self.knob.finest)
        codes = part.quantiser.codes(part.values[window])
        return self.caller.payload("encode", codes, part.quantiser.bits, setting)


def decode_channel(
    reader: ByteReader, caller: Caller[PictureCodec], target: np.ndarray, bits: int, tile_side: int
) -> None:
    """Fill `target`, which holds zeros, from what `PictureCoder.encode` wrote."""
    for values in parts_of(target):
        quantiser = Quantiser.unpack(reader, bits)

        def decode(payload: bytes, shape: tuple[int, int], quantiser: Quantiser = quantiser) -> np.ndarray:
            return quantiser.values(caller.picture(payload, shape, bits), target.real.dtype)

        if quantiser.xmax:
            fill_tiles(values, read_tiles(reader, values.shape, tile_side), decode)
