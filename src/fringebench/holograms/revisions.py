"""The revisions of the readers. Add a `Change` when a file that was read before now gives other samples."""

from collections.abc import Sequence
from pathlib import Path

from fringebench.support.revisions import Change

# A case is the files of one hologram. Every run tests each change, so look at their headers only.
READER_CHANGES: list[Change[Sequence[Path]]] = []
