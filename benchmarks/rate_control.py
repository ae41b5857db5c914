"""Rate control on recorded holograms: the error and the encodes at the six CTC rates, in both planes.

Set FRINGEBENCH_PUBLIC_DATA to the folder of public data. Arguments name other codecs than the two anchors.
"""

import os
import sys
from pathlib import Path

import fringebench as fb
from fringebench.coding.capabilities import planes_for
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.plugins.conformance import CTC_RATES
from fringebench.coding.registry import make_codec

MOST_MEAN_ENCODES = 6
# File, optics and object distance.
HOLOGRAMS = (
    ("complex/sh.mat", {"pitch": 20e-6, "wavelength": 632.8e-9}, 0.77),
    ("macroscopic/ulf7.BMP", {"pitch": 6.8e-6, "wavelength": 632.8e-9, "method": "fresnel"}, 1.11),
    ("macroscopic/horse.bmp", {"pitch": 5e-6, "wavelength": 633e-9, "method": "fresnel"}, 0.6),
)


def main(names: list[str]) -> int:
    folder = os.environ.get("FRINGEBENCH_PUBLIC_DATA")
    if not folder:
        sys.exit("Set FRINGEBENCH_PUBLIC_DATA to the folder of public data.")
    print("| hologram | codec | plane | largest rate error | mean encodes | unreachable |")
    print("|---|---|---|---|---|---|")
    met = True
    for file, optics, distance in HOLOGRAMS:
        hologram = fb.load(Path(folder, "holograms", file), **optics)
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


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["hevc", "jpeg2000"]))
