"""Rate control on recorded holograms: the error and the encodes at the six CTC rates, in both planes.

Set FRINGEBENCH_PUBLIC_DATA to the folder of public data. Arguments name other codecs than the two anchors.
`--large` compares `hevc`'s search on a sample with one on the whole, and `--zero-order` measures `same_step`.
"""

import os
import sys
from pathlib import Path

from measure import Table

import fringebench as fb
from fringebench.coding.capabilities import planes_for
from fringebench.coding.codecs.hevc import Hevc
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.plugins.conformance import CTC_RATES
from fringebench.coding.registry import make_codec

MOST_MEAN_ENCODES = 6
MOST_SAMPLED_ENCODES = 1.5
# File, optics and object distance.
HOLOGRAMS = (
    ("complex/sh.mat", {"pitch": 20e-6, "wavelength": 632.8e-9}, 0.77),
    ("macroscopic/ulf7.BMP", {"pitch": 6.8e-6, "wavelength": 632.8e-9, "method": "fresnel"}, 1.11),
    ("macroscopic/horse.bmp", {"pitch": 5e-6, "wavelength": 633e-9, "method": "fresnel"}, 0.6),
)


def recorded(file: str, **optics) -> fb.Hologram:
    folder = os.environ.get("FRINGEBENCH_PUBLIC_DATA")
    if not folder:
        sys.exit("Set FRINGEBENCH_PUBLIC_DATA to the folder of public data.")
    return fb.load(Path(folder, "holograms", file), **optics)


def main(names: list[str]) -> int:
    print("| hologram | codec | plane | largest rate error | mean encodes | unreachable |")
    print("|---|---|---|---|---|---|")
    met = True
    for file, optics, distance in HOLOGRAMS:
        hologram = recorded(file, **optics)
        for name in names:
            codec = make_codec(name)
            for plane in planes_for(codec, hologram.kind):
                met &= print_row(f"{Path(file).name} | {name} | {plane}", hologram, codec, plane, distance)
    return 0 if met else 1


def print_row(label: str, hologram: fb.Hologram, codec: fb.Codec, plane: str, distance: float) -> bool:
    points = {
        rate: encode_hologram(hologram, codec, bitrate=rate, plane=plane, distance=distance)
        for rate in CTC_RATES
    }
    errors = [abs(point.bpp / rate - 1) for rate, point in points.items() if point.status == "ok"]
    missed = [f"{rate:g} ({point.bpp:.3g})" for rate, point in points.items() if point.status != "ok"]
    encodes = sum(point.encodes for point in points.values()) / len(points)
    print(f"| {label} | {max(errors, default=0):.1%} | {encodes:.1f} | {', '.join(missed)} |", flush=True)
    return not missed and encodes <= MOST_MEAN_ENCODES


class Unsampled(Hevc):
    def sample_block(self) -> None:
        return None


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def large() -> None:
    scene = fb.synthesize("motorcycle", size=(2048, 2048))
    fourier = fb.synthesize("gallery", size=(2000, 2200), method="fourier-fresnel")
    cases = (
        ("motorcycle, object plane", scene, 0.0875),
        ("Fourier gallery, object plane", fourier, fourier.optics.reference_radius),
        ("star target, a camera frame", recorded("microscopy/star-target.png"), None),
    )
    table = Table(
        "hologram", "largest rate error", "most encodes", "CPU time at 0.5, over the whole search's"
    )
    for name, hologram, distance in cases:
        where = {"plane": "object", "distance": distance} if distance else {}
        points, seconds = {}, {}
        for codec, rate in [(Unsampled(), 0.5), *((Hevc(), rate) for rate in CTC_RATES)]:
            start = cpu_seconds()
            points[rate] = encode_hologram(hologram, codec, bitrate=rate, **where)
            seconds[codec, rate] = cpu_seconds() - start
        error = max(abs(point.bpp / rate - 1) for rate, point in points.items())
        encodes = max(point.encodes for point in points.values())
        ratio = seconds[Hevc(), 0.5] / seconds[Unsampled(), 0.5]
        met = error <= 0.05 and encodes <= MOST_SAMPLED_ENCODES
        table.row(name, f"{error:.1%}", f"{encodes:.2f}", f"{ratio:.2f}", met=met)
    table.finish()


def zero_order() -> None:
    frame = fb.synthesize("horses", kind="real", size=(384, 384))
    where, rates = {"plane": "object", "distance": frame.optics.reference_radius}, (0.1, 0.5, 1, 2, 4)
    table = Table("SNR in dB at bpp", *rates)
    for name, options in (("hevc", {}), ("hevc", {"same_step": True}), ("jpeg2000", {})):
        cells = []
        for rate in rates:
            point = encode_hologram(frame, make_codec(name, options), bitrate=rate, **where)
            snr = fb.metrics.snr(frame.data, fb.decode(point.stream).data)
            cells.append(f"{snr:.1f}" + ("" if point.status == "ok" else f" at {point.bpp:.1f}"))
        table.row(", ".join(f"`{word}`" for word in (name, *options)), *cells)
    table.finish()


if __name__ == "__main__":
    if sys.argv[1:] == ["--large"]:
        large()
    elif sys.argv[1:] == ["--zero-order"]:
        zero_order()
    else:
        sys.exit(main(sys.argv[1:] or ["hevc", "jpeg2000"]))
