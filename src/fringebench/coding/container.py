"""The .fbh file: a header, one record for each frame, and a checksum. Layout: docs/formats/container.md."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fringebench.coding.byte_reader import ByteReader, DamagedStream, decimal, sized, varint
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.phase_only import PERIOD_RANGE
from fringebench.holograms.settings import Optics
from fringebench.support.errors import FringebenchError
from fringebench.support.reading import check_size

MAGIC = b"\x89FBH"
VERSION = 2  # which adds the phase period. A stream without one is written as version 1
SMALLEST_TILE = 32
MOST_FRAMES = 10**6

# Files store positions in these tables: add at their ends only.
_FAMILIES = ("picture", "field", "bilevel")
_PRECISIONS = (None, "binary", "int16", "int32", "float32")
_DTYPES = (
    *("complex64", "complex128", "float32", "float64", "bool"),
    *("uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64"),
)
_METHODS = ("asm", "fresnel", "fourier-fresnel")
_KIND_OF_CODE = {kind.code: name for name, kind in KINDS.items()}
_COLOUR, _BUILT_IN, _CONJUGATE_CHIRP, _PITCH, _WAVELENGTHS, _RADIUS, _OBJECT_PLANE = (2**n for n in range(7))


@dataclass(frozen=True)
class Header:
    codec: str  # the type of a built-in codec, or the name that a user's codec had in its study
    built_in: bool
    family: str
    kind: str
    dtype: np.dtype  # of the decoded samples
    shape: tuple[int, ...]  # of one frame
    optics: Optics
    precision: str | None = None  # None: lossy
    object_distance: float | None = None  # None: coded in the hologram plane
    bits: int = 0  # the quantiser's depth in lossy coding, and the codec's in lossless; picture codecs only
    tile_side: int = 0  # picture and bilevel codecs only

    @property
    def channels(self) -> int:
        return 1 if len(self.shape) == 2 else self.shape[2]

    @property
    def field_dtype(self) -> np.dtype:
        """The type of what a field codec is given and returns in lossy coding."""
        return np.dtype(np.complex64) if KINDS[self.kind].phase_only else self.dtype

    @property
    def plane(self) -> str:
        return "hologram" if self.object_distance is None else "object"


def pack(header: Header, frames: Sequence[bytes]) -> bytes:
    pieces = [MAGIC, bytes([_version(header)]), _pack_header(header), varint(len(frames))]
    for frame in frames:
        pieces += [varint(len(frame)), frame]
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return b"".join([*pieces, checksum.to_bytes(4, "little")])


def _version(header: Header) -> int:
    return 2 if KINDS[header.kind].phase_only else 1


def record_budget(header: Header, frames: int, file_bytes: float) -> float:
    """The bytes left for one frame's record, if the file may take `file_bytes` for each frame."""
    shared = len(pack(header, [])) - 1 + len(varint(frames))
    return file_bytes - shared / frames - len(varint(int(file_bytes)))


def read_stream(path: Path) -> bytes:
    """The content of a bitstream file. Any other file is refused before it is read whole."""
    with path.open("rb") as file:
        start = file.read(5)
        _check_start(start)
        return start + file.read()


def _check_start(start: bytes) -> None:
    """Refuse what is not a bitstream of ours, from its first five bytes."""
    if not start:
        raise FringebenchError("The bitstream is empty. Copy or encode it again.")
    if not MAGIC.startswith(start[:4]):
        raise FringebenchError("This is not a fringebench bitstream. Give a file that `encode` wrote.")
    if len(start) > 4 and not 1 <= start[4] <= VERSION:
        raise FringebenchError(
            f"The bitstream has format version {start[4]}, and this fringebench reads up to {VERSION}. "
            "Upgrade fringebench, or check that the file is not damaged."
        )


def unpack(stream: bytes) -> tuple[Header, list[memoryview]]:
    """The header, and each frame's record as a view into `stream`."""
    content = memoryview(stream)
    _check_start(bytes(content[:5]))
    if zlib.crc32(content[:-4]).to_bytes(4, "little") != content[-4:]:
        raise DamagedStream("its checksum is wrong, so it is truncated or corrupt")
    reader = ByteReader(content[5:-4])
    header = _unpack_header(reader)
    if content[4] != _version(header):
        raise DamagedStream("its header contradicts itself")
    frames = [reader.sized() for _ in range(reader.varint(1, min(reader.remaining, MOST_FRAMES)))]
    reader.finish()
    return header, frames


def _pack_header(header: Header) -> bytes:
    optics = header.optics
    flags = (
        _COLOUR * (header.channels == 3)
        | _BUILT_IN * header.built_in
        | _CONJUGATE_CHIRP * optics.conjugate_chirp
        | _PITCH * (optics.pitch is not None)
        | _WAVELENGTHS * (optics.wavelengths is not None)
        | _RADIUS * (optics.reference_radius is not None)
        | _OBJECT_PLANE * (header.object_distance is not None)
    )
    choices = (
        _FAMILIES.index(header.family) << 4 | _PRECISIONS.index(header.precision),
        KINDS[header.kind].code << 4 | _DTYPES.index(header.dtype.name),
        _METHODS.index(optics.method) << 5 | header.bits,
    )
    sizes = (*header.shape[:2], header.tile_side)
    lengths = (optics.pitch, *(optics.wavelengths or ()), optics.reference_radius, header.object_distance)
    period = optics.phase_period and (-optics.phase_period if optics.inverted else optics.phase_period)
    return b"".join(
        [sized(header.codec.encode()), bytes([flags, *choices]), *map(varint, sizes)]
        + [decimal(number) for number in (*lengths, period) if number is not None]
    )


def _unpack_header(reader: ByteReader) -> Header:
    codec = bytes(reader.sized()).decode(errors="replace")
    flags, scheme, samples, method_and_bits = reader.take(4)
    try:
        family, precision = _FAMILIES[scheme >> 4], _PRECISIONS[scheme & 15]
        kind, dtype = _KIND_OF_CODE[samples >> 4], np.dtype(_DTYPES[samples & 15])
        method, bits = _METHODS[method_and_bits >> 5], method_and_bits & 31
    except LookupError:
        raise DamagedStream("its header has an unknown code") from None
    shape = (reader.varint(1), reader.varint(1), *((3,) if flags & _COLOUR else ()))
    check_size(shape, "The bitstream's hologram")
    tile_side = reader.varint(0 if family == "field" else SMALLEST_TILE)
    pitch = reader.decimal() if flags & _PITCH else None
    count = 3 if flags & _COLOUR else 1
    wavelengths = tuple(reader.decimal() for _ in range(count)) if flags & _WAVELENGTHS else None
    radius = reader.decimal() if flags & _RADIUS else None
    distance = reader.decimal() if flags & _OBJECT_PLANE else None
    optics = Optics(pitch, wavelengths, method, radius, bool(flags & _CONJUGATE_CHIRP))
    if KINDS[kind].phase_only:
        period = reader.decimal()
        if not PERIOD_RANGE[0] <= abs(period) <= PERIOD_RANGE[1] or dtype.kind == "c":
            raise DamagedStream("its header contradicts itself")
        optics = replace(optics, phase_period=abs(period), inverted=period < 0 or None)
    built_in = bool(flags & _BUILT_IN)
    header = Header(codec, built_in, family, kind, dtype, shape, optics, precision, distance, bits, tile_side)
    if flags >= 2 * _OBJECT_PLANE or not _is_consistent(header):
        raise DamagedStream("its header contradicts itself")
    return header


def _is_consistent(header: Header) -> bool:
    optics, binary = header.optics, header.precision == "binary"
    if any(length <= 0 for length in (optics.pitch, *(optics.wavelengths or ())) if length is not None):
        return False
    if KINDS[header.kind].bilevel != binary or (header.dtype.kind == "b") != binary:
        return False
    if header.plane == "object" and (header.family != "picture" or header.precision):
        return False
    if header.family == "picture":
        return 8 <= header.bits <= 16 and header.precision in (None, "int16")
    return binary or header.family == "field"
