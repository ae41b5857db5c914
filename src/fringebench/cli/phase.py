"""`fringebench phase`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.cli.options import Json, reads_hologram
from fringebench.cli.output import show
from fringebench.support.errors import FringebenchError

Carrier = Annotated[str | None, typer.Option(help="ROW,COLUMN bins from the spectrum's centre.")]
Bandwidth = Annotated[str | None, typer.Option(help="The first order's full size in bins, ROWSxCOLS.")]
Region = Annotated[str | None, typer.Option(help="The part to unwrap, as TOP:BOTTOM,LEFT:RIGHT.")]
Unwrap = Annotated[
    str | None, typer.Option(help="herraez (default), puma, multiscale-herraez or multiscale-puma.")
]
Background = Annotated[Path | None, typer.Option(help="A frame without the object, to divide by.")]


@reads_hologram
def command(
    hologram: Annotated[
        list[Path], typer.Argument(help="An off-axis camera frame, or a sequence's files with --frame.")
    ],
    out: Annotated[Path, typer.Argument(help="The .npy file to write.")],
    described: dict[str, Any],
    unwrap: Unwrap = None,
    carrier: Carrier = None,
    bandwidth: Bandwidth = None,
    region: Region = None,
    background: Background = None,
    background_variable: Annotated[
        str | None, typer.Option(help="The background's array; by default in HOLOGRAM.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Retrieve the unwrapped phase of an off-axis frame, in radians."""
    from fringebench.holograms.catalogue import entry
    from fringebench.holograms.loading import files_of, load, open_hologram
    from fringebench.holograms.sources import refuse_forgotten_output, refuse_overwrite
    from fringebench.metrology.options import MetrologyOptions
    from fringebench.metrology.scoring import analyse, save_phase

    if out.suffix.lower() != ".npy":
        raise FringebenchError(f"The phase is written as NPY, and {out} is not. End the name in .npy.")
    files = files_of(hologram, **described)
    refuse_overwrite(out, [*files, *filter(None, [background])])
    refuse_forgotten_output(out, files)
    frame = open_hologram(hologram, **{"kind": "metrology"} | described)
    band: Any = bandwidth
    if band is None and "pleno" in described:
        listed = entry(described["pleno"], described.get("revision", "ctc"))
        band = listed.bandwidth_for(frame.samples.shape)
    empty = (
        load(background or hologram, variable=background_variable).data if background_variable else background
    )
    options = MetrologyOptions.of(
        unwrap=unwrap, carrier=carrier, bandwidth=band, region=region, background=empty
    )
    found = analyse(frame, options)
    save_phase(found.phase, out)
    result = {"carrier": found.order.carrier, "bandwidth": found.order.bandwidth, "unwrap": options.unwrap}
    show(result | {"min": found.phase.min(), "max": found.phase.max()}, as_json)
