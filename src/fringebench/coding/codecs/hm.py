"""HEVC intra coding by the reference software HM, the CTC's own anchor."""

from dataclasses import dataclass

import numpy as np

from fringebench.coding.codecs.base import Knob, PictureCodec
from fringebench.coding.codecs.outside import OutsideCodec, raw_bytes, read_raw
from fringebench.coding.external.programs import run_program, scratch_folder

# Listings 1 and 2 of the CTC, but for the files, the size and the QP, which are on the command line.
_CTC_SETTINGS = {
    "Profile": "monochrome16",
    "Tier": "main",
    "Level": 8.5,
    "MaxCUWidth": 64,
    "MaxCUHeight": 64,
    "MaxPartitionDepth": 4,
    "QuadtreeTULog2MaxSize": 5,
    "QuadtreeTULog2MinSize": 2,
    "QuadtreeTUMaxDepthInter": 5,
    "QuadtreeTUMaxDepthIntra": 5,
    "IntraPeriod": 1,
    "DecodingRefreshType": 0,
    "GOPSize": 1,
    "InputColourSpaceConvert": "UNCHANGED",
    "InputChromaFormat": 400,
    "InputBitDepth": 16,
    "InternalBitDepth": 16,
    "WaveFrontSynchro": 1,
    "SummaryVerboseness": 1,
    "FrameRate": 1,
    "FrameSkip": 0,
    "FramesToBeEncoded": 1,
}
_LOSSLESS = {"TransquantBypassEnable": 1, "CUTransquantBypassFlagForce": 1, "CostMode": "lossless"}
_SMALLEST_UNIT = 8
# Where both builds are installed, the plain one cannot code 16 bits.
_BUILDS = ("HighBitDepthStatic", "HighBitDepth", "", "Static")


@dataclass(frozen=True)
class Hm(OutsideCodec, PictureCodec):
    """HEVC intra coding by HM at 16 bits, with the CTC's configuration."""

    ENCODER = tuple(f"TAppEncoder{build}" for build in _BUILDS)
    DECODER = tuple(f"TAppDecoder{build}" for build in _BUILDS)
    SOURCE = "HM 16.22, built by cmake -DHIGH_BITDEPTH=ON"

    def depth(self) -> int:
        return 16

    def precisions(self) -> tuple[str, ...]:
        return ("int16",)

    def working_bytes(self) -> int:
        return 256  # a guess, with room to spare

    def knob(self, bits: int) -> Knob:
        # HEVC's QPs start 6 lower for each bit past 8.
        finest, unit = -6 * (bits - 8), 2.0 ** (bits - 8)
        return Knob(51, finest, integer=True, steps=(unit * 2 ** (47 / 6), unit * 2 ** ((finest - 4) / 6)))

    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        settings = _CTC_SETTINGS | {"InputBitDepth": bits}
        if setting is None:
            settings |= {"InternalBitDepth": bits, **_LOSSLESS}
        padded = np.pad(picture, [(0, -side % _SMALLEST_UNIT) for side in picture.shape], mode="edge")
        rows, cols = padded.shape
        options = (
            f"-c ctc.cfg -i in.yuv -b out.bin -o rec.yuv -wdt {cols} -hgt {rows} -q {round(setting or 0)}"
        )
        with scratch_folder() as folder:
            (folder / "ctc.cfg").write_text("".join(f"{key} : {value}\n" for key, value in settings.items()))
            (folder / "in.yuv").write_bytes(raw_bytes(padded, bits))
            command = [str(self.program(self.ENCODER)), *options.split()]
            return run_program(command, folder=folder, writes=folder / "out.bin")

    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        with scratch_folder() as folder:
            (folder / "out.bin").write_bytes(payload)
            command = [str(self.program(self.DECODER)), "-b", "out.bin", "-o", "dec.yuv", "-d", str(bits)]
            raw = run_program(command, folder=folder, writes=folder / "dec.yuv")
        rows, cols = (side + -side % _SMALLEST_UNIT for side in shape)
        return read_raw(raw, (rows, cols), bits)[: shape[0], : shape[1]]
