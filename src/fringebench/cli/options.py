"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.support.errors import FringebenchError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
HologramFiles = Annotated[
    list[Path], typer.Argument(help="A file, a folder, a zip, or the several files that make one hologram.")
]
Target = Annotated[
    list[Path] | None,
    typer.Option(
        help="The picture that a phase-only hologram should show; or repeated, one for each distance."
    ),
]
BandLimit = Annotated[
    bool | None,
    typer.Option(
        help="Drop what the grid undersamples; by default for phase-only holograms.", show_default=False
    ),
]
FourierFilter = Annotated[str | None, typer.Option(help="Pass a disc of this radius over Nyquist: 0.5.")]
Crop = Annotated[str | None, typer.Option(help="ROWSxCOLS of the central part of the view to keep.")]

_HOLOGRAM_OPTIONS: dict[str, tuple[Any, str]] = {
    "pitch": (str | None, "Sample pitch: metres, or with a unit (4.8um)."),
    "wavelength": (list[str] | None, "Wavelength (532nm); three for colour, with commas or repeated."),
    "method": (str | None, "Propagation: asm (default), fresnel or fourier-fresnel."),
    "reference_radius": (str | None, "Radius of the reference wave of a Fourier hologram."),
    "variable": (list[str] | None, "The array to read, where the file has several; may be repeated."),
    "kind": (str | None, "complex, real, binary, metrology or phase; the first three are inferred."),
    "layout": (str | None, "colour, real-imag, amplitude-phase, phase-steps or sequence."),
    "nrsh_config": (Path | None, "An NRSH configuration file."),
    "dataset": (str | None, "NRSH's name for the data set, such as bcom32 or wut_disp."),
    "pleno": (str | None, "A hologram of the JPEG Pleno catalogue, for its parameters."),
    "revision": (str | None, "Whose values --pleno takes: ctc (default) or software."),
    "phase_shifts": (str | None, "The reference's shifts for phase-steps, with commas: 0,-pi/2,-180deg,..."),
    "phase_period": (str | None, "The stored value of a whole turn of phase: 255, 256, 1, 2pi."),
    "inverted": (bool | None, "A greater stored value is a smaller phase."),
    "frame": (int | None, "One frame of a sequence, counted from 0."),
}


@contextmanager
def naming_flags(*arguments: str, **renamed: str) -> Iterator[None]:
    """Reword the library's refusals for the command line: `object_distance` becomes --object-distance.

    Only these `arguments` are reworded, and those whose flag is `renamed`.
    """
    try:
        yield
    except FringebenchError as error:
        message = str(error)
        for argument, flag in ({name: name for name in arguments} | renamed).items():
            message = message.replace(f"`{argument}`", "--" + flag.replace("_", "-"))
        error.args = (message,)
        raise


def reads_hologram(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that describe a hologram. Those given reach `command` as `described`, for `load`."""
    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "described"]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, typer.Option(help=text)],
        )
        for name, (kind, text) in _HOLOGRAM_OPTIONS.items()
    ]

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        described = {
            name: value for name in _HOLOGRAM_OPTIONS if (value := arguments.pop(name)) not in (None, [], ())
        }
        if "wavelength" in described:
            described["wavelength"] = [part for item in described["wavelength"] for part in item.split(",")]
        if len(described.get("variable", ())) == 1:
            described["variable"] = described["variable"][0]
        with naming_flags("pitch", "wavelength"):
            command(**arguments, described=described)

    with_options.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return with_options
