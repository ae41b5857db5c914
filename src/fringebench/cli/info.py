"""`fringebench info`"""

from typing import Any

from fringebench.cli.options import HologramFiles, Json, reads_hologram
from fringebench.cli.output import show


@reads_hologram
def command(hologram: HologramFiles, described: dict[str, Any], as_json: Json = False) -> None:
    """Check a hologram, and print its size, kind and range of values; or list a folder of Pleno downloads."""
    from fringebench.holograms.summary import downloads_at, summarise

    if downloads := downloads_at(hologram, **described):
        show({"pleno": downloads} if as_json else downloads, as_json)
        if not as_json:
            print("These have the names of JPEG Pleno holograms. To check one, add --pleno NAME.")
        return
    summary = summarise(hologram, **described)
    notes = [] if as_json else summary.pop("notes")
    show(summary, as_json)
    for note in notes:
        print(f"Note: {note}")
