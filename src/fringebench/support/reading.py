"""What every reader of files shares: the limits, and the words for a file that cannot be read."""

import errno
import math
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fringebench.support.archives import open_stream
from fringebench.support.errors import FringebenchError

MAX_SAMPLES = 2**31  # rows x cols x channels; the CTC's largest file has 1.6e9
MAX_SIDE = 2**18
DEFLATE_RATIO = 1032  # no deflate stream grows by more

_UNSUPPORTED = re.compile(
    r"unsupported|not supported|not implemented|cannot handle|not a known|requires the", re.I
)
_DAMAGE = re.compile(r"truncat|corrupt|checksum|crc|invalid page offset", re.I)


def head_of(path: Path) -> bytes:
    """The first bytes of a file, which tell its format."""
    if not path.is_file():
        cause = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise FringebenchError(f"{path} {cause}. Check the path.")
    with decoding(path), open_stream(path) as file:
        return file.read(4104)


def check_size(shape: tuple[int, ...], name: object) -> None:
    """Refuse a picture or hologram of rows x cols (x channels) that is empty or above the limit."""
    size = " x ".join(map(str, shape))
    if min(shape) < 1:
        raise FringebenchError(f"{name} is empty ({size} samples). Check how it was made.")
    if math.prod(shape) > MAX_SAMPLES or max(shape) > MAX_SIDE:
        raise FringebenchError(
            f"{name} has {size} samples, above the limit of {MAX_SAMPLES:,} in all and {MAX_SIDE:,} a side. "
            "If its header is right, cut it into parts."
        )


def check_held(claimed: int, held: int, name: object) -> None:
    """Refuse a file whose header promises more bytes than there can be."""
    if claimed > held:
        raise FringebenchError(
            f"{name} is truncated or damaged: its header claims more data than it holds. Copy it again."
        )


@contextmanager
def decoding(name: object) -> Iterator[None]:
    """Report whatever a decoder raises by its cause, as far as that is known."""
    try:
        yield
    except (FringebenchError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise FringebenchError(f"{name} {_cause(error)}") from None


def _cause(error: Exception) -> str:
    detail = str(error).partition("\n")[0][:120] or type(error).__name__
    # A damaged offset makes a seek fail with EINVAL; the system's other errors say nothing of the content.
    if isinstance(error, OSError) and error.errno and error.errno > 0 and error.errno != errno.EINVAL:
        return f"cannot be read ({detail}). Check that it is still there, and the disk."
    if isinstance(error, EOFError | struct.error | zlib.error) or _DAMAGE.search(detail):
        return f"is truncated or damaged ({detail}). Copy or save it again."
    if isinstance(error, NotImplementedError | ImportError) or _UNSUPPORTED.search(detail):
        return f"uses a feature that fringebench cannot read ({detail}). Save it more plainly, or as NPY."
    return (
        f"cannot be read ({detail}). If other programs open it, save it in another format; "
        "if not, it is truncated or damaged."
    )
