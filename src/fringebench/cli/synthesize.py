"""`fringebench synthesize`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.cli.options import Json, naming_flags, reads_hologram
from fringebench.cli.output import show

_SCENE = (
    "motorcycle, astronaut, gallery, horses or cell; a PLY file; a picture, or several from near to far; "
    "or a complex hologram to convert with --kind real or --kind binary."
)


@reads_hologram
def command(
    scene: Annotated[list[Path], typer.Argument(help=_SCENE)],
    out: Annotated[Path, typer.Argument(help="The file to write: .npy, .h5, .mat, or .png unless complex.")],
    described: dict[str, Any],
    size: Annotated[str | None, typer.Option(help="ROWSxCOLS; 512x512 by default.")] = None,
    colour: Annotated[bool, typer.Option("--colour", "--color", help="Red, green and blue.")] = False,
    seed: Annotated[int | None, typer.Option(help="Of the random phase; 0 by default.")] = None,
    distance: Annotated[str | None, typer.Option(help="Of the scene's centre from the hologram.")] = None,
    depth: Annotated[str | None, typer.Option(help="From the scene's front to its back.")] = None,
    depth_map: Annotated[Path | None, typer.Option(help="A picture's depths: an image or NPY.")] = None,
    disparity: Annotated[bool, typer.Option("--disparity", help="Greater values are nearer.")] = False,
    sideband: Annotated[str | None, typer.Option(help="Of a binary hologram: h (default) or v.")] = None,
    algorithm: Annotated[
        str | None, typer.Option(help="Of --kind phase: iterative (default) or double-phase.")
    ] = None,
    iterations: Annotated[int | None, typer.Option(help="Of that algorithm; 100 by default.")] = None,
    as_json: Json = False,
) -> None:
    """Compute a hologram, and print the settings and distances with which to view it.

    Here --kind is the kind to write, and --method fourier-fresnel gives a Fourier hologram.
    """
    from fringebench.holograms.synthesis.export import synthesize_file

    options = {
        "size": size,
        "colour": colour or None,
        "seed": seed,
        "scene_distance": distance,
        "scene_depth": depth,
        "depth_map": depth_map,
        "disparity": disparity or None,
        "sideband": sideband,
        "algorithm": algorithm,
        "iterations": iterations,
    }
    with naming_flags("kind", *options, scene_distance="distance", scene_depth="depth"):
        show(synthesize_file(scene, out, options | described), as_json)
