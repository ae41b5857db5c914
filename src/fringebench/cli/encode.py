"""`fringebench encode`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.cli.codec_choice import Assignments, Study, chosen_codec, prints_aside, require_one_setting
from fringebench.cli.options import HologramFiles, Json, naming_flags, reads_hologram
from fringebench.cli.output import show, warn
from fringebench.coding.api import chosen_precision, encode_as_asked, unreachable_message
from fringebench.holograms.formats.detect import format_of
from fringebench.holograms.loading import open_hologram
from fringebench.support.errors import FringebenchError
from fringebench.support.files import write_bytes


@reads_hologram
def command(
    hologram: HologramFiles,
    out: Annotated[Path, typer.Argument(help="The bitstream to write, by custom .fbh.")],
    codec: Annotated[
        str, typer.Option(help="One that `fringebench codecs` lists, or the study's NAME or NAME:POINT.")
    ],
    bitrate: Annotated[str | None, typer.Option(help="Bits per sample and channel.")] = None,
    lossless: Annotated[bool, typer.Option("--lossless", help="Code without loss, and check that.")] = False,
    precision: Annotated[
        str | None, typer.Option(help="Of --lossless: int16, int32 or float32. Default: the codec's highest.")
    ] = None,
    plane: Annotated[str, typer.Option(help="hologram or object.")] = "hologram",
    object_distance: Annotated[
        str | None, typer.Option(help="Of the object plane (20mm); only a hint in the hologram plane.")
    ] = None,
    assignments: Assignments = None,
    study: Study = None,
    as_json: Json = False,
    *,
    described: dict[str, Any],
) -> None:
    """Encode a hologram at a bit rate, or without loss."""
    # With OUT forgotten, the last part of a hologram would be taken for it.
    if out.is_file() and format_of(out):
        raise FringebenchError(
            f"The bitstream would overwrite the samples in {out}. Give it another name, ending in .fbh."
        )
    with prints_aside(), naming_flags("bitrate", "lossless", "codec", "object_distance"):
        chosen = chosen_codec(codec, assignments, study)
        if study and not (precision or lossless):
            require_one_setting(chosen, codec)
        opened = open_hologram(hologram, **described)
        name = codec if study else None
        encoded = encode_as_asked(
            opened, chosen, bitrate, plane, object_distance, precision or lossless, name
        )
    write_bytes(out, encoded.stream)
    if encoded.status == "unreachable":
        warn(unreachable_message(encoded, opened))
    used = chosen_precision(chosen, opened.kind, precision or lossless)
    result = {
        "bpp": encoded.bpp,
        "status": encoded.status,
        "bytes": len(encoded.stream),
        "channels": opened.channels,
        "encodes": encoded.encodes,
        "bits": encoded.bits,
        "precision": used,
        "exact": True if used else None,  # encode_as_asked refuses a stream that is not
    }
    show(result, as_json)
