"""JPEG 2000 by Kakadu, the CTC's own anchor."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fringebench.coding.codecs.base import CodecError, Knob, PictureCodec
from fringebench.coding.codecs.outside import OutsideCodec, raw_bytes, read_raw
from fringebench.coding.external.programs import run_program, scratch_folder

_CTC_SETTINGS = ("-precise", "-no_weights")
_CTC_STEP = f"Qstep={2**-16:.16f}"
_ONE_THREAD = ("-num_threads", "0")


@dataclass(frozen=True)
class Kakadu(OutsideCodec, PictureCodec):
    """JPEG 2000 by Kakadu at 16 bits, with the CTC's settings."""

    ENCODER = ("kdu_compress",)
    DECODER = ("kdu_expand",)
    SOURCE = "Kakadu's demonstration programs"

    def depth(self) -> int:
        return 16

    def precisions(self) -> tuple[str, ...]:
        return ("int16",)

    def tile_side(self) -> int:
        """Whole pictures, as in the CTC: Kakadu then shares the bits over all of one."""
        return 65536

    def working_bytes(self) -> int:
        return 24

    def knob(self, bits: int) -> Knob:
        return Knob(1e-4, bits + 2, logarithmic=True, is_rate=True)

    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        # Raw samples, because not every release of Kakadu keeps more than 8 bits of a PGM file.
        rows, cols = picture.shape
        prefix = _raw_prefix(self.program(self.ENCODER))
        layout = [f"Sdims={{{rows},{cols}}}", f"{prefix}precision={bits}", f"{prefix}signed=no"]
        quality = ["Creversible=yes"] if setting is None else [_CTC_STEP, "-rate", f"{setting:.8f}"]
        options = ["-i", "in.rawl", "-o", "out.jp2", *_CTC_SETTINGS, *quality, *layout, *_ONE_THREAD]
        with scratch_folder() as folder:
            (folder / "in.rawl").write_bytes(raw_bytes(picture, bits))
            return run_program(
                [self.program(self.ENCODER), *options], folder=folder, writes=folder / "out.jp2"
            )

    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        options = ["-i", "in.jp2", "-o", "out.rawl", "-precise", *_ONE_THREAD]
        with scratch_folder() as folder:
            (folder / "in.jp2").write_bytes(payload)
            raw = run_program(
                [self.program(self.DECODER), *options], folder=folder, writes=folder / "out.rawl"
            )
        return read_raw(raw, shape, bits)


@functools.cache
def _raw_prefix(encoder: Path) -> str:
    """From 7.8, raw samples need `Nprecision` and `Nsigned`. Earlier versions refuse those, and need `S`."""
    said: list[str] = []
    try:
        said.insert(0, run_program([encoder, "-version"], timeout=60, messages=said).decode(errors="replace"))
    except CodecError:
        return "N"  # coding will show what is wrong
    version = re.search(r"version\D{0,8}(\d+)\.(\d+)", " ".join(said))
    return "S" if version and (int(version[1]), int(version[2])) < (7, 8) else "N"
