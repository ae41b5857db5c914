"""Seeded damage to small streams of `stft` and `bilevel`, with the checksum repaired.

A decoder must refuse each stream with a `FringebenchError` or give finite samples of the stated shape,
quickly and in bounded memory. The loops are compiled afresh with bounds checks, so that a stray index is an
error too. An argument gives the number of streams for each codec; 100,000 take about six CPU-minutes in all.
"""

import math
import os
import random
import resource
import sys
import tempfile
import time
import warnings
import zlib
from collections import Counter
from pathlib import Path

import numpy as np
from measure import Table

import fringebench as fb
from fringebench.coding import container

KEPT = Path(__file__).parents[1] / "tests" / "data" / "stft"
MOST_SECONDS, SECONDS_A_SAMPLE, MOST_GROWTH = 0.25, 5e-6, 200e6
MOST_SAMPLES = 1 << 20  # a header that states more is a valid way to ask for more time and memory


def intact(codec):
    if codec == "stft":
        return [file.read_bytes() for file in sorted(KEPT.glob("*.fbh"))]
    rng = np.random.default_rng(0)
    shapes = (1, 70), (37, 41), (18, 23, 3), (60, 2)
    return [fb.encode(rng.normal(size=shape).cumsum(1) > 0, codec, lossless=True) for shape in shapes]


def mutated(content, rng):
    """One to four edits, half of them among the first bytes, where the headers are."""
    # Half of the streams keep their length, or most would get no further than a check of it.
    content, kinds = bytearray(content), rng.choice([4, 8])
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(1 + min(len(content), rng.choice([32, len(content)])))
        old = content[place] if place < len(content) else 0
        removed, added = rng.choice(
            [
                (1, bytes([old ^ 1 << rng.randrange(8)])),
                (1, bytes([(old + rng.choice([-1, 1])) % 256])),
                (1, rng.randbytes(1)),
                (1, bytes([rng.choice([0, 1, 3, 127, 128, 255])])),
                (0, rng.randbytes(rng.randint(1, 8))),
                (rng.randint(1, 8), b""),
                (run := rng.randint(2, 200), rng.choice([b"\0", b"\xff"]) * run),
                (len(content), rng.randbytes(rng.choice([0, 100]))),
            ][:kinds]
        )
        content[place : place + removed] = added
    return bytes(content)


def damaged(stream, rng):
    """Mostly in the frame's record, whose length is then repaired too; at times anywhere."""
    if rng.random() < 0.15:
        content = stream[:5] + mutated(stream[5:-4], rng)
        return content + zlib.crc32(content).to_bytes(4, "little")
    header, (record,) = container.unpack(stream)
    return container.pack(header, [mutated(record, rng)])


def outcome(stream):
    """What became of a stream, and how many samples it states."""
    size = 0
    try:
        header, _ = container.unpack(stream)
        if (size := math.prod(header.shape)) > MOST_SAMPLES:
            return "too large to try", size
        samples = fb.decode(stream).data
    except fb.FringebenchError:
        return "refused", size
    if samples.shape != header.shape or not np.isfinite(samples).all():
        raise AssertionError("the samples are not finite, or not of the stated shape")
    return "decoded", size


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main(count):
    kinds = "decoded", "refused", "too large to try", "failed"
    table = Table("codec", *kinds, "slowest (CPU s)", "growth of memory (MB)")
    for codec in ("stft", "bilevel"):
        streams, outcomes, slowest = intact(codec), Counter(), 0.0
        assert all(outcome(stream)[0] == "decoded" for stream in streams)
        before = peak_bytes()
        for seed in range(count):
            stream, start = damaged(streams[seed % len(streams)], random.Random(seed)), time.process_time()
            try:
                kind, size = outcome(stream)
                slowest = max(slowest, taken := time.process_time() - start)
                if taken > MOST_SECONDS + SECONDS_A_SAMPLE * size:
                    raise TimeoutError(f"{taken:.2f} s for {size} samples")
            except Exception as error:
                print(f"{codec}, seed {seed}: {error!r}", file=sys.stderr, flush=True)
                kind = "failed"
            outcomes[kind] += 1
        growth = peak_bytes() - before
        met = not outcomes["failed"] and growth < MOST_GROWTH
        table.row(
            codec, *(outcomes[kind] for kind in kinds), f"{slowest:.3f}", f"{growth / 1e6:.0f}", met=met
        )
    table.finish()


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as cache:
        os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=cache)
        assert "numba" not in sys.modules
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
