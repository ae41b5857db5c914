"""How long each built-in codec takes, in CPU seconds on one core of an AMD EPYC.

`benchmarks/codec_speed.py` measures the table, with each codec's default options.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fringebench.coding.codecs.base import Codec, FieldCodec, PictureCodec
from fringebench.coding.rate.control import least_sampled_side
from fringebench.coding.registry import built_in_name

MEASURED_RATES = (0.25, 2)  # bits for each complex sample
# Rate control searches on a part of a large picture, and then runs about this many whole encodes.
_ENCODES_IF_LARGE = 1.5


class Speed(NamedTuple):
    """The pairs are seconds for a million real values, of which a complex sample has two."""

    start: float  # seconds for each picture, however small: most of it is starting a program
    encodes: float  # how often rate control runs the codec
    encode: tuple[float, float]  # once, at each of `MEASURED_RATES`
    decode: tuple[float, float]
    lossless: tuple[float, float]  # to encode, and to decode


SPEEDS = {
    "hevc": Speed(0.021, 3.0, (0.48, 1.1), (0.11, 0.076), (0.69, 0.21)),
    "jpeg2000": Speed(0.0005, 1.5, (0.27, 0.29), (0.014, 0.029), (0.28, 0.22)),
    "jpeg": Speed(0.00043, 4.5, (0.0094, 0.015), (0.0056, 0.007), (0.0, 0.0)),
    "jpeg-uniform": Speed(0.00041, 5.0, (0.0098, 0.015), (0.0055, 0.0077), (0.0, 0.0)),
    "jpeg2000-ext": Speed(0.019, 1.0, (1.4, 1.5), (0.13, 0.17), (0.0, 0.0)),
    "wave-atom": Speed(0.0012, 1.0, (0.21, 0.32), (0.081, 0.14), (0.0, 0.0)),
    "qnt": Speed(0.00063, 6.0, (0.057, 0.13), (0.029, 0.067), (0.0, 0.0)),
    "block-dft": Speed(0.00083, 5.5, (0.051, 0.14), (0.048, 0.095), (0.0, 0.0)),
    "vvc": Speed(0.041, 4.5, (4.4, 3.9), (0.31, 0.15), (0.0, 0.0)),
    "jpegxl": Speed(0.005, 4.0, (1.5, 1.5), (0.076, 0.076), (1.2, 0.095)),
    "av1": Speed(0.027, 6.0, (1.9, 2.9), (0.076, 0.15), (3.3, 0.27)),
    "jbig": Speed(0.005, 1.0, (0.0, 0.0), (0.0, 0.0), (0.029, 0.038)),
    "jbig2": Speed(0.00041, 1.0, (0.0, 0.0), (0.0, 0.0), (0.026, 0.028)),
    "bilevel": Speed(0.005, 1.0, (0.0, 0.0), (0.0, 0.0), (0.22, 0.15)),
    "stft": Speed(0.018, 1.0, (2.0, 1.6), (0.14, 0.17), (0.0, 0.0)),
    "shuffle-zstd": Speed(0.00047, 1.0, (0.0, 0.0), (0.0, 0.0), (0.063, 0.0055)),
}
# Programs that were not at hand to be measured, each with the codec that stands in for it.
_STAND_INS = {"hm": "vvc", "kakadu": "jpeg2000"}
# A user's codec, until a results folder has records of it.
_UNKNOWN = Speed(0.2, 2, (0.75, 0.75), (0.2, 0.2), (0.2, 0.2))


def coding_seconds(
    codec: Codec, shape: Sequence[int], parts: int, bitrate: float | None, *, decoding: bool = False
) -> float:
    """The CPU seconds that the codec and its rate control take for one frame.

    Args:
        codec: the codec.
        shape: of the frame, rows x cols (x 3).
        parts: 2 if the samples are complex in the plane in which they are coded, and else 1.
        bitrate: in bits per sample and channel. None stands for lossless coding, or for a fixed setting.
        decoding: whether it decodes.
    """
    name = built_in_name(codec) or ""
    speed = SPEEDS.get(_STAND_INS.get(name, name), _UNKNOWN)
    low, high = speed.decode if decoding else speed.encode
    if bitrate is None:
        pace = speed.lossless[decoding] or high
    else:
        # Time follows a power of the rate. Far outside the measured rates it levels off.
        place = math.log(2 * bitrate / parts / MEASURED_RATES[0], MEASURED_RATES[1] / MEASURED_RATES[0])
        pace = low * (high / low) ** min(max(place, -0.5), 1.5)
    pictures = 1
    if not isinstance(codec, FieldCodec):
        tiles = math.prod(math.ceil(side / codec.tile_side()) for side in shape[:2])
        pictures = tiles * parts * math.prod(shape[2:])
    runs = 1 if decoding or bitrate is None else speed.encodes
    if isinstance(codec, PictureCodec) and shape[0] * shape[1] >= least_sampled_side(codec) ** 2:
        runs = min(runs, _ENCODES_IF_LARGE)
    return runs * (pictures * speed.start + pace * parts * math.prod(shape) / 1e6)
