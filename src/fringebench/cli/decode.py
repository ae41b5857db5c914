"""`fringebench decode`"""

from pathlib import Path
from typing import Annotated

import typer

from fringebench.cli.codec_choice import Study, chosen_codec, prints_aside
from fringebench.cli.options import Json, naming_flags
from fringebench.cli.output import show
from fringebench.coding.container import Header, read_stream, unpack
from fringebench.coding.decoding import decode_stream
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.sources import refuse_overwrite
from fringebench.holograms.writing import check_writable, save
from fringebench.support.files import write_bytes
from fringebench.support.images import write_png


def command(
    bitstream: Annotated[Path, typer.Argument(help="A file that `encode` or a study wrote.")],
    out: Annotated[
        Path, typer.Argument(help="The hologram to write: .npy, .h5 or .mat; .png for phase; .jb2 for jbig2.")
    ],
    study: Study = None,
    as_json: Json = False,
) -> None:
    """Decode a bitstream. A built-in codec needs nothing else; one of your own needs its study."""
    refuse_overwrite(out, [bitstream])
    stream = read_stream(bitstream)
    header, frames = unpack(stream)
    name, codec = header.codec, None
    if out.suffix.lower() == ".jb2":
        from fringebench.coding.codecs.jbig2 import jbig2_file

        write_bytes(out, jbig2_file(stream))
    else:
        # A display takes a phase-only hologram as a picture.
        as_picture = out.suffix.lower() == ".png" and _fits_a_png(header) and len(frames) == 1
        if not as_picture:
            check_writable(out)
        with prints_aside(), naming_flags(codec="study"):
            if study and not header.built_in:
                from fringebench.study.lookup import name_in_study

                name = name_in_study(study, header.codec, bitstream)
                codec = chosen_codec(name, None, study)
            decoded = decode_stream(stream, codec, name)
            if as_picture:
                write_png(out, decoded.data)
            else:
                save(decoded, out)
    size = {
        "rows": header.shape[0],
        "cols": header.shape[1],
        "channels": header.channels,
        "frames": len(frames),
    }
    show({"codec": name, "plane": header.plane, "kind": header.kind, **size}, as_json)


def _fits_a_png(header: Header) -> bool:
    return KINDS[header.kind].phase_only and header.dtype.name in ("uint8", "uint16")
