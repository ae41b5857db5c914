"""Writing the hologram of some files as one file of another format."""

from pathlib import Path
from typing import Any

from fringebench.holograms.loading import files_of, open_hologram
from fringebench.holograms.sources import Paths, refuse_forgotten_output, refuse_overwrite
from fringebench.holograms.writing import check_writable, save


def convert(path: Paths, out: Path, **described: Any) -> None:
    check_writable(out)
    files = files_of(path, **described)
    refuse_overwrite(out, files)
    refuse_forgotten_output(out, files)
    save(open_hologram(path, **described).check(), out)
