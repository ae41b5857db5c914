"""JBIG (ITU-T T.82), lossless, by JBIG-KIT's programs."""

import struct
from dataclasses import dataclass

import numpy as np

from fringebench.coding.byte_reader import DamagedStream
from fringebench.coding.codecs.base import BilevelCodec
from fringebench.coding.codecs.outside import OutsideCodec
from fringebench.coding.external.netpbm import pbm_bytes, read_pbm
from fringebench.coding.external.programs import run_program


@dataclass(frozen=True)
class Jbig(OutsideCodec, BilevelCodec):
    """JBIG by JBIG-KIT, for binary holograms, with its default settings as in the CTC.

    Options:
        sequential: code one layer in place of several resolutions, which suits fringes better.
    """

    ENCODER = ("pbmtojbg",)
    DECODER = ("jbgtopbm",)
    SOURCE = "JBIG-KIT; in Debian and Ubuntu, the package jbigkit-bin"

    sequential: bool = False

    def working_bytes(self) -> int:
        return 4

    def encode(self, picture: np.ndarray) -> bytes:
        options = ["-q"] if self.sequential else []
        return run_program([self.program(self.ENCODER), *options], stdin=pbm_bytes(picture))

    def decode(self, payload: bytes, shape: tuple[int, int]) -> np.ndarray:
        # The decoder allocates whatever the header claims: its planes, width and height.
        if payload[2:12] != struct.pack(">BxII", 1, shape[1], shape[0]):
            raise DamagedStream("its JBIG header does not describe this tile")
        return read_pbm(run_program([self.program(self.DECODER)], stdin=payload), shape)
