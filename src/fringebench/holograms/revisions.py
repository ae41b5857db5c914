"""The revisions of the readers. Add a `Change` when a file that was read before now gives other samples."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from fringebench.holograms.formats.detect import format_of
from fringebench.holograms.formats.image_files import netpbm_header
from fringebench.support.bitmaps import palette_bitmap
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.revisions import Change


def _any_file(form: str, test: Callable[[Path], bool]) -> Callable[[Sequence[Path]], bool]:
    def holds(path: Path) -> bool:
        # A file that cannot be read has no results to keep.
        with suppress(FringebenchError), decoding(path):
            return format_of(path) == form and test(path)
        return False

    return lambda files: any(map(holds, files))


def _was_transposed(path: Path) -> bool:
    from fringebench.holograms.formats.hdf5 import is_reversed_without_mat_header

    return is_reversed_without_mat_header(path)


def _had_wrong_depth(path: Path) -> bool:
    """Pillow took a palette of black and white for 1 bit a sample, and one that counts for 8."""
    bitmap = palette_bitmap(path)
    if bitmap is None or bitmap.run_lengths or bitmap.bits == 8:
        return False
    return bitmap.bits > 1 if bitmap.is_black_and_white else bitmap.counts and len(bitmap.palette) > 2


def _phase_was_radians(files: Sequence[Path]) -> bool:
    if len(files) != 2 or any(path.suffix.lower() != ".exr" for path in files):
        return False
    from fringebench.holograms.downloads import phase_is_in_turns

    with suppress(FringebenchError):
        return phase_is_in_turns(files)
    return False


# A case is the files of one hologram. Every run tests each change, so look at their headers only.
READER_CHANGES: list[Change[Sequence[Path]]] = [
    Change(
        2, "HDF5 files of Octave and Julia are no longer read transposed", _any_file("hdf5", _was_transposed)
    ),
    Change(
        3, "BMP files with a grey palette are read at their own depth", _any_file("bmp", _had_wrong_depth)
    ),
    Change(4, "a b<>com phase from 0 to 1 is read as turns", _phase_was_radians),
    Change(
        5,
        "PGM files with Windows line ends are no longer read a byte early",
        _any_file("netpbm", lambda path: netpbm_header(path)[3]),
    ),
]
