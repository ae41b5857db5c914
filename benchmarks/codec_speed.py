"""Each built-in codec's speed, against the table that forecasts rest on: `codec_speed.py [CODEC...]`.

It prints the rows of `coding/speeds.py` as measured here, on one thread. Machines differ, so a codec
misses only if it is off by over a factor of two after the median of all codecs has been taken out.
"""

import math
import resource
import statistics
import sys

import numpy as np
from measure import Table

import fringebench as fb
from fringebench.coding.capabilities import family_of, precisions_for
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import make_codec
from fringebench.coding.speeds import MEASURED_RATES, SPEEDS, Speed
from fringebench.support.threads import limit_threads

TINY, LARGEST = 32, 1024  # sides
SECONDS = 0.7  # a point is measured on ever larger crops until it takes this long
MOST_FACTOR = 2


def cpu_seconds():
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def point(codec, samples, **goal):
    """CPU seconds of one encode and of a decode, and how many encodes rate control ran."""
    hologram = fb.Hologram(samples, pitch=4.8e-6, wavelength=532e-9)
    start = cpu_seconds()
    encoded = encode_hologram(hologram, codec, **goal)
    between = cpu_seconds()
    decode_stream(encoded.stream)
    return (between - start) / encoded.encodes, cpu_seconds() - between, encoded.encodes


def for_a_million(codec, field, starts, **goal):
    """Seconds to encode and to decode a million real values, beside the starts; and the encodes."""
    for side in (128 * 2**k for k in range(int(math.log2(LARGEST // 128)) + 1)):
        *seconds, encodes = point(codec, field[:side, :side], **goal)
        own = np.maximum(np.subtract(seconds, starts), 0.001)
        if own[0] * encodes >= SECONDS:
            break
    return *(own / (side**2 * (1 + np.iscomplexobj(field)) / 1e6)), encodes


def measure(codec, field):
    is_binary = family_of(codec) == "bilevel"
    field = field.real > 0 if is_binary else field
    lossy = [{"bitrate": rate} for rate in MEASURED_RATES] if codec.lossy() else []
    lossless = [
        {"precision": last} for last in precisions_for(codec, "binary" if is_binary else "complex")[-1:]
    ]
    for goal in [*lossy[-1:], *lossless]:
        point(codec, field[:TINY, :TINY], **goal)  # compiles
    starts = point(codec, field[:TINY, :TINY], **[*lossy, *lossless][len(lossy) > 1])[:2]
    rows = [for_a_million(codec, field, starts, **goal) for goal in lossy] or [(0, 0, 1)] * 2
    exact = for_a_million(codec, field, starts, **lossless[0])[:2] if lossless else (0, 0)
    encode, decode, encodes = zip(*rows, strict=True)
    pictures = 2 if family_of(codec) == "picture" else 1
    return Speed(*map(short, (np.mean(starts) / pictures, np.mean(encodes), encode, decode, exact)))


def short(value):
    return tuple(map(short, value)) if isinstance(value, tuple) else float(f"{value:.2g}")


def total(speed):
    return speed.encodes * sum(speed.encode) + sum(speed.decode) + sum(speed.lossless)


def main(names):
    limit_threads(1)
    field = fb.synthesize("motorcycle", size=(LARGEST, LARGEST)).data
    ratios = {}
    for name in names:
        if not (codec := make_codec(name)).missing():
            speed = measure(codec, field)
            print(f'    "{name}": Speed{tuple(speed)},', flush=True)
            ratios[name] = total(speed) / total(SPEEDS[name])
    print()
    table, usual = Table("codec", "time here over the table's"), statistics.median(ratios.values())
    for name, ratio in ratios.items():
        table.row(name, f"{ratio:.2f}", met=1 / MOST_FACTOR <= ratio / usual <= MOST_FACTOR)
    table.finish()


if __name__ == "__main__":
    main(sys.argv[1:] or SPEEDS)
