"""Reading holograms from files."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fringebench.holograms import checks
from fringebench.holograms.assembly import AmbiguousError, Assembled, Request, assemble
from fringebench.holograms.folders import NoHologram, is_zip
from fringebench.holograms.formats.detect import format_of
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.layouts import LAYOUTS
from fringebench.holograms.nrsh_config import config_notes
from fringebench.holograms.phase_only import PhaseScale, as_pure_phase, optics_with_phase
from fringebench.holograms.phase_shifts import QUARTER_TURNS, parse_shifts
from fringebench.holograms.resolve import resolve_settings
from fringebench.holograms.samples import ArraySamples, channels_of
from fringebench.holograms.sources import MissingFiles, Paths, existing, find_files
from fringebench.holograms.wrapped_phase import looks_like_wrapped_phase
from fringebench.support.archives import on_disk
from fringebench.support.errors import FringebenchError, FringebenchWarning, choose
from fringebench.support.units import as_list

if TYPE_CHECKING:
    from fringebench.holograms.catalogue import Entry

# What `load` takes besides the settings of `resolve_settings`.
READING_KEYS = (
    "variable",
    "layout",
    "kind",
    "pleno",
    "revision",
    "phase_shifts",
    "frame",
    "phase_period",
    "inverted",
)
_HOW_TO_READ = ("kind", "layout", "phase_period", "inverted")  # of what a file says of itself
PICTURES = ("png", "bmp", "jpeg", "tiff", "netpbm", "exr")
DATABASE_VARIABLES = ("Hol", "CGH.Hol", "HH.Hol", "H", "cghF", "dh", "data", "u1", "Hbin")


class Found(NamedTuple):
    files: list[Path]  # those within an archive are `ZipPath`s
    unnamed: bool = False  # a folder had nothing with the name of the catalogue's entry, and is taken whole


def load(path: Paths, **described: Any) -> Hologram:
    """Read and check a hologram. Its samples are in memory afterwards; a sequence's are read on demand.

    Args:
        path: a file, a folder, a zip archive or a list of files.
        described: the keys of a hologram in a study. `pitch` and `wavelength` (metres, or with a unit),
            `method` and the other settings; `variable`, `layout` and `kind` where the files leave them open;
            `phase_shifts`; `phase_period` and `inverted` for a stored phase; `pleno` and `revision` for the
            JPEG Pleno catalogue; and `frame` for one frame of a sequence, counted from 0.
    """
    hologram = open_hologram(path, **described)
    if hologram.frames == 1:
        hologram.samples = ArraySamples(hologram.data)
    return hologram.check()


def open_hologram(path: Paths, **described: Any) -> Hologram:
    """As `load`, but samples are read only when they are needed, as far as the format allows.

    Each window is checked as it is read; `Hologram.check` checks them all.
    """
    return open_with_origin(path, **described)[0]


def open_with_origin(
    path: Paths,
    *,
    variable: str | list[str] | None = None,
    layout: str | None = None,
    kind: str | None = None,
    pleno: str | None = None,
    revision: str | None = None,
    phase_shifts: Any = None,
    frame: int | None = None,
    phase_period: Any = None,
    inverted: Any = None,
    **settings: Any,
) -> tuple[Hologram, Assembled]:
    """As `open_hologram`, with the layout and variables that were found."""
    entry = _entry(pleno, revision)
    given = {key: value for key, value in settings.items() if value is not None}
    kind = choose("kind", kind, KINDS) if kind is not None else entry.kind if entry else None
    files, unnamed = _find(path, entry)
    paths = as_list(path)
    place = files[0] if len(files) == 1 else files[0].parent
    own_variable = [entry.variable] if entry and entry.variable else []
    request = Request(
        name=f"{paths[0]} and the rest" if len(paths) > 1 else str(place),
        variables=[] if variable is None else [str(name) for name in as_list(variable)],
        preferred=[own_variable, DATABASE_VARIABLES] if entry or "dataset" in given else (),
        layout=_layout(layout, phase_shifts),
        shifts=QUARTER_TURNS if phase_shifts is None else parse_shifts(phase_shifts),
        metrology=kind is not None and KINDS[kind].metrology,
        phase_scale=PhaseScale.parse(
            _usual_period(files) if phase_period is None else phase_period, inverted
        ),
    )
    found = _assemble(files, request, files == [Path(each) for each in paths], entry if unnamed else None)
    saved = {key: value for key, value in found.settings.items() if key not in _HOW_TO_READ}
    defaults = entry.settings_for(found.samples.shape) if entry else saved
    if "nrsh_config" in given:
        defaults = {key: value for key, value in defaults.items() if key == "dataset"}
    optics, rendering = resolve_settings(**(dict(defaults) | given))
    for note in config_notes(given["nrsh_config"]) if "nrsh_config" in given else ():
        warnings.warn(note, FringebenchWarning, stacklevel=2)
    if entry:
        entry.check_size(found.samples.shape, request.name)
    checks.check_wavelengths(optics.wavelengths, channels_of(found.samples), request.name)
    stated = kind or found.settings.get("kind")
    samples, kind = checks.settle_kind(found.samples, stated, given.get("dataset"), request.name)
    if "amplitude-phase" not in request.joined:
        optics = optics_with_phase(optics, _scale(request, found, kind), samples, kind, request.name)
    if not stated and format_of(files[0]) in PICTURES and looks_like_wrapped_phase(samples):
        message = (
            f"{request.name} looks like wrapped phase, but is read as a camera frame. "
            "If it is a phase-only hologram, give `kind: phase`; `kind: real` ends this warning."
        )
        warnings.warn(message, FringebenchWarning, stacklevel=2)
    hologram = Hologram.assemble(samples, kind, optics, rendering)
    hologram.name = request.name
    return hologram if frame is None else hologram.frame(frame), found


def open_decoded_phase(path: Paths, original: Hologram, **described: Any) -> Hologram:
    """What another program made of a phase-only `original`, as pure phase at the original's depth.

    The files hold the complex field, or values in the original's units. Other units are stated by a .h5 file,
    or by `phase_period` and `inverted`.
    """
    reading = {key: described.get(key) for key in ("variable", "layout", "frame")}
    files, paths = find_files(path), as_list(path)
    request = Request(
        name=str(files[0]),
        variables=[] if reading["variable"] is None else [str(name) for name in as_list(reading["variable"])],
        layout=_layout(reading["layout"], None),
        phase_scale=PhaseScale.parse(described.get("phase_period"), described.get("inverted")),
    )
    found = assemble(files, request, listed=files == [Path(each) for each in paths])
    own = request.phase_scale
    if own == PhaseScale():
        own = PhaseScale.parse(found.settings.get("phase_period"), found.settings.get("inverted"))
    elif own.inverted is None and original.optics.inverted and found.samples.dtype.kind != "c":
        raise FringebenchError(
            f"The original is inverted. Say with `inverted` whether {request.name} is too."
        )
    else:
        own = own._replace(period=own.period or original.optics.phase_period)
    samples = as_pure_phase(found.samples, original.optics, original.dtype, request.name, own)
    hologram = Hologram.assemble(samples, original.kind, original.optics, original.rendering)
    hologram.name = request.name
    return hologram if reading["frame"] is None else hologram.frame(reading["frame"])


def _scale(request: Request, found: Assembled, kind: str) -> PhaseScale:
    """What the user said, and else what the file of a phase-only hologram says."""
    given, saved = request.phase_scale, found.settings if KINDS[kind].phase_only else {}
    inverted = saved.get("inverted") if given.inverted is None else given.inverted
    return PhaseScale.parse(given.period or saved.get("phase_period"), inverted)


def files_of(path: Paths, **described: Any) -> list[Path]:
    """The files that `load` would read with these arguments, an NRSH configuration file included.

    An archive stands for its members.
    """
    files = list(dict.fromkeys(map(on_disk, found_at(path, **described).files)))
    return files + ([Path(described["nrsh_config"])] if described.get("nrsh_config") else [])


def found_at(path: Paths, **described: Any) -> Found:
    return _find(path, _entry(described.get("pleno"), described.get("revision")))


def _find(path: Paths, entry: "Entry | None") -> Found:
    place, *more = paths = existing(path)
    if entry is None or more or not (place.is_dir() or is_zip(place)):
        return Found(find_files(paths))
    from fringebench.holograms.downloads import files_named

    if files := files_named(entry, place):
        return Found(files)
    try:
        return Found(find_files(paths), unnamed=True)
    except NoHologram:
        raise MissingFiles(f"{place} has no file of {entry.name}. Download it, or check the path.") from None


def _assemble(files: list[Path], request: Request, listed: bool, sought: "Entry | None") -> Assembled:
    """`sought` is the entry that the files were taken for, as none had its name. They may be anything."""
    absent = f"No file is named as {sought.name}'s, and" if sought else ""
    try:
        found = assemble(files, request, listed)
    except AmbiguousError as error:
        raise MissingFiles(f"{absent} {error}") if sought else error from None
    try:
        if sought:
            sought.check_size(found.samples.shape, request.name)
    except FringebenchError as error:
        raise MissingFiles(f"{absent} {error}") from None
    return found


def _usual_period(files: list[Path]) -> float | None:
    if len(files) != 2 or files[0].suffix.lower() != ".exr":
        return None
    from fringebench.holograms.downloads import phase_is_in_turns

    return 1 if phase_is_in_turns(files) else None


def _entry(pleno: str | None, revision: str | None) -> "Entry | None":
    if pleno is None:
        if revision is not None:
            raise FringebenchError(
                "revision chooses values of the Pleno catalogue. Give pleno too, or leave it out."
            )
        return None
    from fringebench.holograms.catalogue import entry

    found = entry(pleno, revision or "ctc")
    if found.tiled:
        raise FringebenchError(
            f"{found.name} is a print in tiles, above the size limit and rendered by rays, which fringebench "
            "cannot do. To code one tile, name its file and leave out pleno."
        )
    return found


def _layout(layout: str | None, phase_shifts: Any) -> str | None:
    if layout is None:
        return None if phase_shifts is None else "phase-steps"
    layout = choose("layout", "colour" if str(layout).lower() in ("color", "rgb") else layout, LAYOUTS)
    if phase_shifts is not None and layout != "phase-steps":
        raise FringebenchError(
            f"phase_shifts belongs to layout 'phase-steps', not '{layout}'. Leave one out."
        )
    return layout
