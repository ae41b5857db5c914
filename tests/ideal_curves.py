"""Curves that gain 6 dB for each doubling of the rate, so that a gain of 6 dB is half the rate."""

import math

from fringebench.metrics.table import METRICS
from fringebench.stages.summary.findings import Scope, with_findings
from fringebench.stages.summary.rows import gather

RATES = (0.25, 0.5, 1, 2, 4)
ANCHOR = ("hevc", "hologram")
SNR = METRICS["snr"]


def curve(codec, gain=0, hologram="dice", plane="hologram", rates=RATES, **more):
    names = {"hologram": hologram, "codec": codec, "plane": plane, "channels": 1, "status": "ok"}
    return [
        {
            **names,
            "point": f"{rate:g}",
            "target_bpp": rate,
            "bpp": rate,
            "snr": 20 + gain + 6 * math.log2(rate),
            **more,
        }
        for rate in rates
    ]


def published(codec, gain, hologram="dice", rates=(0.3, 0.6, 1.2, 2.4)):
    return curve(codec, gain, hologram, rates=rates, origin="published", target_bpp=None, status="fixed")


def scope_of(points, metrics=METRICS, **groups):
    holograms, codecs = (list(dict.fromkeys(row[key] for row in points)) for key in ("hologram", "codec"))
    return Scope(codecs, ANCHOR, "pchip", {"all": holograms, **groups}, metrics)


def tables_from(points, scope=None):
    return with_findings(gather((row, {"scores": {}}) for row in points), scope or scope_of(points))
