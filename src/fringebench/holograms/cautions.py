"""What a user should know about a hologram's files before trusting scores on them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fringebench.holograms.formats.lossy import lossy_coding
from fringebench.support.errors import FringebenchError

_MOST_FILES = 16  # the frames of a long sequence are stored alike


def cautions_about(files: Sequence[Path]) -> list[str]:
    """Notes, as whole sentences of plain text, on the files of one hologram (`loading.files_of`).

    Only headers are read. A file that cannot be read gets no note: reading it gives the error.
    """
    lossy: dict[str, list[str]] = {}
    for path in files[:: -(-len(files) // _MOST_FILES) or 1]:
        with suppress(FringebenchError, OSError):
            if coding := lossy_coding(path):
                lossy.setdefault(coding, []).append(path.name)
    return [_lossy_note(coding, names) for coding, names in lossy.items()]


def _lossy_note(coding: str, names: list[str]) -> str:
    files = f"{names[0]} is" if len(names) == 1 else f"{names[0]} and others are"
    favoured = (
        "block codecs, whose grid matches its 8 x 8 blocks" if coding == "JPEG" else "codecs of that kind"
    )
    return (
        f"{files} stored as lossy {coding}. That flatters {favoured}, by up to several dB. "
        "Compare codecs on a recording that was never compressed with loss."
    )
