"""The layout of an `stft` payload: a header, the regions of each tile, and each tile's coded coefficients."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fringebench.coding.byte_reader import ByteReader, DamagedStream, signed_varint, sized, varint
from fringebench.coding.stft.bases import Size
from fringebench.coding.stft.domains import FOLD_COLS, FRESNEL, PLAIN, PROPAGATED, Domain, folded_shape
from fringebench.coding.stft.halo import CUTOFFS, Halo
from fringebench.coding.stft.regions import (
    ANGLES,
    STAGGERED,
    Basis,
    Tree,
    Window,
    is_possible,
    shape_of,
    split,
    tiles,
)
from fringebench.support.errors import FringebenchError

VERSION = 2
POINTS = 12  # reconstruction points: levels 1, 2 and larger, in four ranges of predicted magnitude
OFFSET_UNIT = 1 / 24  # steps
SHEAR_UNIT = 1 / 16  # samples
STEPS_PER_OCTAVE = 128
UNIT_STEP = 32768  # the code of a step of 1
LARGEST_SHIFT = 32 * STEPS_PER_OCTAVE
LARGEST_SHEAR = 2.0**32
TILE_UNIT, LARGEST_TILE = 64, 2048
_TILE = 1280  # the longest side that this encoder gives a tile
_SPLIT, _TURNED = 3, 4  # in place of a basis, and beside its family
_ROUNDED, _OFFSETS = 4, 8  # flags of the stream, above the fold
_MEAN, _OBLIQUE, _HALO = 4, 8, 16  # flags of a channel, above the kind of domain


class Channel(NamedTuple):
    step_code: int  # 0 to 65535
    mean: complex
    domain: Domain
    halo: Halo | None = None  # its radius is in steps

    @property
    def step(self) -> float:
        return float(2 ** ((self.step_code - UNIT_STEP) / STEPS_PER_OCTAVE))


class Header(NamedTuple):
    version: int
    fold: int
    rounded: bool  # whether decoded samples are rounded to whole numbers
    tile_side: Size
    offsets: tuple[int, ...]  # of the reconstruction points, -8 to 7, in version 1; empty for none
    channels: list[Channel]


class Tile(NamedTuple):
    window: Window
    shift: int  # added to each channel's step code; zero in the first tile
    tree: Tree
    code: bytes


def log_step(step: float) -> int:
    return round(STEPS_PER_OCTAVE * float(np.log2(step)))


def storable(domain: Domain) -> Domain:
    """The nearest domain that a header can hold."""
    down, across = np.rint(np.clip(domain.shear, -LARGEST_SHEAR, LARGEST_SHEAR) / SHEAR_UNIT) * SHEAR_UNIT
    return Domain(domain.kind, (float(down), float(across)), float(np.float32(domain.obliquity)))


def tile_side(shape: Sequence[int]) -> Size:
    """Tiles of about equal size."""
    rows, cols = (
        -(-length // (-(-length // (1024 if length > 4096 else _TILE)) * TILE_UNIT)) * TILE_UNIT
        for length in shape
    )
    return rows, cols


def write(header: Header, coded: list[Tile], is_complex: bool) -> bytes:
    flags = header.fold | _ROUNDED * header.rounded
    fields = [bytes([header.version, flags, *(side // TILE_UNIT for side in header.tile_side)])]
    fields += [_channel_bytes(channel, is_complex) for channel in header.channels]
    for tile in coded:
        fields += [] if tile is coded[0] else [signed_varint(tile.shift)]
        fields += [_tree_bytes(tile.tree), tile.code if tile is coded[-1] else sized(tile.code)]
    return b"".join(fields)


def _channel_bytes(channel: Channel, is_complex: bool) -> bytes:
    mean, domain, halo = channel.mean, channel.domain, channel.halo
    flags = domain.kind | _MEAN * bool(mean) | _OBLIQUE * bool(domain.obliquity) | _HALO * bool(halo)
    fields = struct.pack("<BH", flags, channel.step_code)
    if mean:
        fields += struct.pack("<ff", mean.real, mean.imag) if is_complex else struct.pack("<f", mean.real)
    if domain.kind != PLAIN:
        down, across = (round(shear / SHEAR_UNIT) for shear in domain.shear)
        fields += signed_varint(down) + signed_varint(across - down)
    if domain.obliquity:
        fields += struct.pack("<f", domain.obliquity)
    return fields + (struct.pack("<Bf", 2 * halo.cutoff + halo.axis, halo.radius) if halo else b"")


def _tree_bytes(tree: Tree) -> bytes:
    if isinstance(tree, Basis):
        first = 8 * tree.size[0] + _TURNED * bool(tree.angles) + tree.family
        return b"".join(map(varint, (first, tree.size[1], *tree.angles)))
    return bytes([_SPLIT]) + b"".join(map(_tree_bytes, tree))


def read(payload: bytes, shape: tuple[int, ...], is_complex: bool) -> tuple[Header, list[Tile]]:
    """Parse and check a payload, whole, before anything is decoded."""
    reader = ByteReader(payload)
    header = _read_header(reader, shape[2] if len(shape) > 2 else 1, is_complex)
    rows, cols = folded_shape(shape, header.fold)
    if -(-rows // header.tile_side[0]) * -(-cols // header.tile_side[1]) > reader.remaining // 2:
        raise DamagedStream("it is too short for its tiles")
    windows = tiles((rows, cols), header.tile_side)
    coded: list[Tile] = []
    for window in windows:
        shift = reader.signed_varint() if coded else 0
        if abs(shift) > LARGEST_SHIFT:
            raise DamagedStream("a tile's step is out of range")
        tree = _read_tree(reader, window, is_complex or bool(header.fold), header)
        code = reader.rest() if window is windows[-1] else bytes(reader.sized())
        coded.append(Tile(window, shift, tree, code))
    return header, coded


def _read_header(reader: ByteReader, channels: int, is_complex: bool) -> Header:
    (version,) = reader.unpack("B")
    if not 1 <= version <= VERSION:
        raise FringebenchError(
            f"The stft stream has version {version}, and this fringebench reads 1 to {VERSION}. Upgrade it."
        )
    flags = reader.varint(0, 15 if version == 1 else _OFFSETS - 1)
    fold = flags & 3
    if fold > (0 if is_complex else FOLD_COLS):
        raise DamagedStream("its fold is unknown")
    rows, cols = (TILE_UNIT * reader.varint(1, LARGEST_TILE // TILE_UNIT) for _ in range(2))
    packed = reader.take(POINTS // 2 if flags & _OFFSETS else 0)
    offsets = tuple(nibble - 8 for byte in packed for nibble in divmod(byte, 16))
    listed = [_read_channel(reader, version, is_complex, is_complex or bool(fold)) for _ in range(channels)]
    return Header(version, fold, bool(flags & _ROUNDED), (rows, cols), offsets, listed)


def _read_channel(reader: ByteReader, version: int, is_complex: bool, field_is_complex: bool) -> Channel:
    flags = reader.varint(0, _HALO - 1 if is_complex or version == 1 else 2 * _HALO - 1)
    (code,) = reader.unpack("<H")
    kind = flags & 3
    if kind > (FRESNEL if field_is_complex else PLAIN) or (flags & _OBLIQUE and kind != PROPAGATED):
        raise DamagedStream("its domain is unknown")
    mean = complex(*reader.unpack("<ff" if is_complex else "<f")) if flags & _MEAN else 0j
    down, difference = (reader.signed_varint(), reader.signed_varint()) if kind != PLAIN else (0, 0)
    obliquity = reader.unpack("<f")[0] if flags & _OBLIQUE else 0.0
    domain = Domain(kind, (down * SHEAR_UNIT, (down + difference) * SHEAR_UNIT), obliquity)
    return Channel(code, mean, domain, _read_halo(reader) if flags & _HALO else None)


def _read_halo(reader: ByteReader) -> Halo:
    cutoff, axis = divmod(reader.varint(0, CUTOFFS - 1), 2)
    (radius,) = reader.unpack("<f")
    if radius <= 0:
        raise DamagedStream("its halo is impossible")
    return Halo(axis, cutoff, radius)


def _read_tree(reader: ByteReader, window: Window, is_complex: bool, header: Header) -> Tree:
    first = reader.varint()
    if first == _SPLIT and len(split(window)) > 1:
        return [_read_tree(reader, part, is_complex, header) for part in split(window)]
    family, size = first & 3, (first >> 3, reader.varint())
    if (
        not is_possible(family, size, shape_of(window), is_complex)
        or (first & _TURNED and (family == STAGGERED or not is_complex))
        or (family == STAGGERED and header.version == 1)
    ):
        raise DamagedStream("a region's basis is impossible")
    angles = [reader.varint(0, ANGLES - 1) for _ in range(len(header.channels) if first & _TURNED else 0)]
    return Basis(family, size, tuple(angles))
