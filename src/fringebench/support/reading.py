"""What every reader of files shares: the limits, and a file's first bytes."""

import math
from pathlib import Path

from fringebench.support.archives import open_stream
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError

MAX_SAMPLES = 2**31  # rows x cols x channels; the CTC's largest file has 1.6e9
MAX_SIDE = 2**18
DEFLATE_RATIO = 1032  # no deflate stream grows by more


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
