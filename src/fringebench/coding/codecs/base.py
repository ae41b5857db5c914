"""The interface of a codec.

A codec is a frozen dataclass whose fields are its options, as typed in a study or after `--set`. The
container holds shapes and side information; the codec's payload holds whatever else its decoder needs,
because a built-in codec is decoded with default options. Tiles are coded on several threads at once, so a
codec keeps no state.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fringebench.holograms.hologram import Hologram
from fringebench.support.errors import FringebenchError

PRECISIONS = ("binary", "int16", "int32", "float32")


class CodecError(FringebenchError):
    """A codec failed: it is missing, crashed, hung or returned the wrong thing. Other codecs may go on."""


class Knob(NamedTuple):
    """The parameter that rate control turns. The rate rises from `coarsest` to `finest`."""

    coarsest: float
    finest: float
    integer: bool = False  # a PictureCodec's gaps are then filled with a gain on the samples
    logarithmic: bool = False  # searched on a logarithmic scale, as suits a step size or a rate
    # The last two are hints that save a PictureCodec about half of its encodes.
    is_rate: bool = False  # the setting is the picture's rate in bits per sample; tiles get a share each
    # The quantiser steps at `coarsest` and `finest`, in grey levels of an orthonormal transform, where the
    # step changes geometrically along the knob (a QP, or a step on a logarithmic knob).
    steps: tuple[float, float] | None = None


@dataclass(frozen=True)
class Codec(ABC):  # noqa: B024
    def version(self) -> str:
        """The version of the library or program that does the coding; empty for code of our own."""
        return ""

    def missing(self) -> str | None:
        """What must be installed before this codec can run, or None."""
        return None

    def files(self) -> tuple[Path, ...]:
        """Programs and data outside Python packages whose change must rerun this codec."""
        return ()

    def lossy(self) -> bool:
        """Whether it codes at a bit rate or at fixed settings, and not only without loss."""
        return True

    def precisions(self) -> tuple[str, ...]:
        """What it can code without loss: any of `binary`, `int16`, `int32` and `float32`."""
        return ()

    def fixed_settings(self) -> dict[str, float]:
        """Settings to run at in place of bit rates, by the name of their point, such as `levels=7`."""
        return {}

    def tile_side(self) -> int:
        """The longest side that a picture or bilevel codec is given. Larger pictures are tiled."""
        return 4096

    def working_bytes(self) -> int:
        """A bound on the memory of one call, child processes included, in bytes per sample given to it."""
        return 96


@dataclass(frozen=True)
class PictureCodec(Codec):
    """An anchor: it codes one grey picture. Planes, quantiser, tiles and rate control are done for it.

    Options:
        bits: the depth of the quantiser in lossy coding, from 8 to the codec's own, which is the default.
        same_step: code the real and the imaginary part at one step in the hologram's units. By default each
            fills the depth on its own, as in the CTC, so one setting gives them different steps.
    """

    bits: int | None = field(default=None, kw_only=True)
    same_step: bool = field(default=False, kw_only=True)

    @abstractmethod
    def depth(self) -> int:
        """The most bits per sample that it takes: 8 to 16."""

    @abstractmethod
    def knob(self, bits: int) -> Knob: ...

    def sample_block(self) -> int | None:
        """Twice the side of its largest coding block, a multiple of 16, if its knob has `steps`.

        On a picture of 256 such blocks or more, rate control then searches on a sample of them.
        """
        return None

    @abstractmethod
    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        """Code uint16 rows x cols, each below `2**bits`, at a setting of the knob; None means lossless.

        `bits` is from 8 to `depth()`.
        """

    @abstractmethod
    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        """The picture, as unsigned integers of the given shape."""


@dataclass(frozen=True)
class FieldCodec(Codec):
    """A codec under test: it takes the whole hologram, and does its own transforms."""

    def knob(self) -> Knob | None:
        """The parameter for rate control, or None if the codec meets a rate itself."""
        return None

    @abstractmethod
    def encode(self, hologram: Hologram, setting: float, distance: float | None) -> bytes:
        """Code all channels, which are complex64 or float32.

        `setting` is a value of the knob or of `fixed_settings`; with neither, the payload's bit rate in
        bits per sample and channel. `distance` (metres) is the study's hint at where the scene is.
        """

    @abstractmethod
    def decode(self, payload: bytes, shape: tuple[int, ...], is_complex: bool) -> np.ndarray:
        """The samples, as complex64 or float32 of the given shape: rows x cols, or rows x cols x 3."""

    def encode_lossless(self, samples: np.ndarray) -> bytes:
        """Code rows x cols x parts exactly; the dtype is one of `precisions()`, with bool for `binary`.

        The parts are the channels in order, each as real then imaginary if the hologram is complex.
        """
        raise CodecError("it lists precisions, but has no encode_lossless method. Add one.")

    def decode_lossless(self, payload: bytes, shape: tuple[int, int, int], dtype: np.dtype) -> np.ndarray:
        """The array that `encode_lossless` was given."""
        raise CodecError("it lists precisions, but has no decode_lossless method. Add one.")


@dataclass(frozen=True)
class BilevelCodec(Codec):
    """A lossless codec for one tile of one channel of a binary hologram."""

    def lossy(self) -> bool:
        return False

    def precisions(self) -> tuple[str, ...]:
        return ("binary",)

    @abstractmethod
    def encode(self, picture: np.ndarray) -> bytes:
        """Code bool rows x cols."""

    @abstractmethod
    def decode(self, payload: bytes, shape: tuple[int, int]) -> np.ndarray:
        """The picture, as bool of the given shape."""
