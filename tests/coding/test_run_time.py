"""A codec's time is that of one run at the setting that was kept."""

import numpy as np
import pytest

import fringebench as fb
from fringebench.support import stopwatch

CLOCK, SIZES = [0.0], []


def spend(size):
    """Each byte takes a second, so a run's time can be read from its stream."""
    CLOCK[0] += size
    SIZES.append(size)
    return bytes(size)


class Field(fb.FieldCodec):
    def knob(self):
        return fb.Knob(1, 300)

    def encode(self, hologram, setting, distance):
        return spend(int(setting**2))

    def decode(self, payload, shape, is_complex):
        return np.zeros(shape, np.float32)


class Picture(fb.PictureCodec):
    def depth(self):
        return 8

    def knob(self, bits):
        return fb.Knob(1, 300)

    def encode(self, picture, bits, setting):
        return spend(int(setting**2))

    def decode(self, payload, shape, bits):
        return np.zeros(shape, np.uint16)


@pytest.mark.parametrize("codec", [Field, Picture])
def test_the_search_for_the_setting_is_not_counted(codec, monkeypatch):
    monkeypatch.setattr(stopwatch, "_now", lambda: (CLOCK[0], 2 * CLOCK[0]))
    SIZES.clear()
    samples = np.random.default_rng(0).random((128, 128), np.float32)
    with stopwatch.stopwatch() as watch:
        stream = fb.encode(fb.Hologram(samples, pitch=4e-6, wavelength=5e-7), codec(), bitrate=2)
    assert len(SIZES) > 1
    assert watch.seconds in SIZES
    assert len(stream) - 200 < watch.seconds < len(stream)  # the rest is the container
    assert watch.cpu_seconds == 2 * watch.seconds
