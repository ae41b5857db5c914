"""The words for a file that a library cannot read."""

import errno
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from fringebench.support.errors import FringebenchError

_UNSUPPORTED = re.compile(
    r"unsupported|not supported|not implemented|cannot handle|not a known|requires the", re.I
)
_DAMAGE = re.compile(r"truncat|corrupt|checksum|crc|invalid page offset", re.I)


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
