"""`fringebench reconstruct`: views of a hologram, a video of them, or its complex field."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.cli import value_lists
from fringebench.cli.options import (
    BandLimit,
    Crop,
    FourierFilter,
    HologramFiles,
    Json,
    Target,
    naming_flags,
    reads_hologram,
)
from fringebench.cli.output import show, warn
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.loading import files_of, open_hologram
from fringebench.holograms.nrsh_config import parse_switch, read_nrsh_config
from fringebench.holograms.sources import refuse_overwrite
from fringebench.metrics.pairs import mean
from fringebench.support.errors import FringebenchError, choose
from fringebench.support.units import parse_length
from fringebench.views import saving, series
from fringebench.views.geometry import ViewGeometry
from fringebench.views.reconstruct import Clip, View

Many = list[str] | None
Text = str | None
Switch = bool | None

# A hologram up to this size is checked whole. Of a larger one, only the aperture is read.
_CHECKED_SAMPLES = 2**24


def _help(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, show_default=False)


@reads_hologram
@naming_flags("mode", "output")
def command(
    hologram: HologramFiles,
    distance: Annotated[list[str], _help("Focus distance: metres, with a unit (20mm), or auto.")],
    output: Annotated[Path, _help("A .png, .mat, .mp4, .npy or folder.", "--output", "-o")],
    described: dict[str, Any],
    focus_range: Annotated[Many, _help("Where --distance auto searches: FROM,TO.")] = None,
    aperture: Annotated[Many, _help("ROWSxCOLS; by default the whole hologram.")] = None,
    aperture_angle: Annotated[Many, _help("Half-opening in degrees; positions are then degrees.")] = None,
    h_pos: Annotated[Many, _help("Position of the aperture, from left (-1) to right (1).")] = None,
    v_pos: Annotated[Many, _help("Position of the aperture, from bottom (-1) to top (1).")] = None,
    grid: Annotated[Text, _help("ROWSxCOLS of evenly spaced viewpoints for a light field: 1x72.")] = None,
    mode: Annotated[str, _help("exhaustive (default), individual, dynamic or complex.")] = "exhaustive",
    direction: Annotated[str, _help("forward (default) or inverse, for --mode complex.")] = "forward",
    orthographic: Annotated[bool, _help("Put the aperture in the spectrum.", "--orthographic")] = False,
    resize: Annotated[Text, _help("dr: shrink the view to its diffraction limit.")] = None,
    target_resolution: Annotated[Text, _help("ROWSxCOLS of a resized view; decides the aperture.")] = None,
    clip_min: Annotated[Many, _help("Lower clip value; by default the minimum.")] = None,
    clip_max: Annotated[Many, _help("Upper clip value; by default the percentile.")] = None,
    use_first_frame_reference: Annotated[bool, _help("Clip all views as the first (default).")] = True,
    fps: Annotated[float, _help("Frames a second of a video (10).")] = 10,
    name_prefix: Annotated[str, _help("Goes before the names of the files in a folder.")] = "",
    save_as_mat: Annotated[Switch, _help("Write a .mat beside each .png.")] = None,
    zero_pad: Annotated[Switch, _help("Pad to twice the size; by default for asm only.")] = None,
    apodise: Annotated[Switch, _help("Taper the aperture with a Hann window.")] = None,
    percentile: Annotated[Text, _help("Percentile to clip at (99); 100 clips nothing.")] = None,
    intensity: Annotated[Switch, _help("Square the amplitude.")] = None,
    bit_depth: Annotated[Text, _help("8 or 16 (default).")] = None,
    sideband: Annotated[Text, _help("h (default) or v, of a binary hologram.")] = None,
    binary_norm: Annotated[Text, _help("Norm of a binary hologram's field, for each channel.")] = None,
    on_axis: Annotated[Switch, _help("Move an on-axis hologram's image a quarter aside.")] = None,
    conjugate_chirp: Annotated[Switch, _help("The Fresnel transform of the EmergImg holograms.")] = None,
    dc_filter_size: Annotated[Text, _help("Block the zero order over this share of each side.")] = None,
    dc_filter_type: Annotated[Text, _help("Shape of that filter: wut, hann, hamming, ..., none.")] = None,
    twin_filter: Annotated[Text, _help("Cut off the twin image on the left (L) or right (R).")] = None,
    colour_shifts: Annotated[Text, _help("Align the colours: Y,X of red and Y,X of green.")] = None,
    band_limit: BandLimit = None,
    fourier_filter: FourierFilter = None,
    crop: Crop = None,
    target: Target = None,
    speckle_filter: Annotated[Text, _help("lee, frost, nlm, bm3d, mean or fourier.", "--filter")] = None,
    filter_set: Annotated[Many, _help("KEY=VALUE for the speckle filter; may be repeated.")] = None,
    as_json: Json = False,
) -> None:
    """Render views of a hologram, as the JPEG committee's NRSH does.

    Distances, apertures, positions and clip values may be lists: repeated, with commas, or as
    FIRST:LAST:COUNT.
    """
    settings = {"zero_pad": zero_pad, "apodise": apodise, "percentile": percentile, "intensity": intensity}
    settings |= {"bit_depth": bit_depth, "sideband": sideband, "binary_norm": binary_norm, "on_axis": on_axis}
    settings |= {
        "dc_filter_size": dc_filter_size,
        "dc_filter_type": dc_filter_type,
        "twin_filter": twin_filter,
    }
    settings |= {"colour_shifts": colour_shifts, "conjugate_chirp": conjugate_chirp}
    of_the_display = {"band_limit": band_limit, "fourier_filter": fourier_filter, "crop": crop}
    viewing: dict[str, Any] = {
        "apertures": value_lists.sizes(aperture),
        "aperture_angles": value_lists.numbers(aperture_angle, "--aperture-angle"),
        "h_pos": value_lists.numbers(h_pos, "--h-pos"),
        "v_pos": value_lists.numbers(v_pos, "--v-pos"),
        "clip_min": value_lists.numbers(clip_min, "--clip-min"),
        "clip_max": value_lists.numbers(clip_max, "--clip-max"),
        "grid": grid,
        "orthographic": orthographic,
        "resize": resize,
        "target_resolution": target_resolution,
    }
    mode = choose("mode", mode, (*series.SERIES_MODES, "complex"))
    if choose("direction", direction, ("forward", "inverse")) == "inverse" and mode != "complex":
        raise FringebenchError("Only a complex field can be taken back. Add --mode complex.")
    refuse_overwrite(output, [*files_of(hologram, **described), *(target or ())])
    opened = _opened(hologram, described | settings | of_the_display)
    distances = _distances(opened, distance, focus_range)
    if mode == "complex":
        _warn_of_unused(viewing | of_the_display | {"filter": speckle_filter, "target": target})
        show(_save_field(opened, distances, direction, output), as_json)
        return

    shots = series.list_shots(opened, distances, mode=mode, **viewing)
    if any([*(viewing["h_pos"] or ()), *(viewing["v_pos"] or ())]) and not (
        aperture or aperture_angle or target_resolution
    ):
        warn(
            "Without an aperture, every position shows the whole hologram. Give one, such as --aperture 256."
        )
    render, scores = _renderer(opened, speckle_filter, filter_set), list[dict[str, float]]()
    if target:
        if speckle_filter or clip_min or clip_max:
            raise FringebenchError(
                "--target sets the brightness of a plain view. Leave out --filter and clips."
            )
        render = _target_renderer(opened, distances, target, shots, scores)
    views = series.render_shots(shots, render, use_first_frame_reference)
    config = described.get("nrsh_config")
    if save_as_mat is None:
        save_as_mat = bool(config) and parse_switch(
            read_nrsh_config(config or "").get("save_as_mat", 0), "save_as_mat"
        )
    name = (config or hologram[0]).resolve().stem
    destination = saving.Destination(output, name, name_prefix, save_as_mat)
    if mode == "dynamic":
        written = destination.video(shots, fps)
        records = saving.save_video(written, shots, views, fps)
    else:
        records = saving.save_views(destination, shots, views)
        written = records[0]["file"] if len(records) == 1 else records[0]["file"].parent
        if grid and len(records) > 1:
            saving.write_log(written / f"{name_prefix}{name}_grid.csv", records)
    for record, of_view in zip(records, scores, strict=False):
        record.update(of_view)
    means = {name: mean([each[name] for each in scores]) for name in (scores[0] if scores else ())}
    show(_summary(written, records, as_json) | means, as_json)


def _opened(paths: list[Path], described: dict[str, Any]) -> Hologram:
    hologram = open_hologram(paths[0] if len(paths) == 1 else paths, **described)
    if hologram.frames > 1:
        raise FringebenchError(
            f"{hologram.name} is a sequence of {hologram.frames} frames. Choose one with --frame."
        )
    return hologram.check() if hologram.rows * hologram.cols <= _CHECKED_SAMPLES else hologram


def _distances(hologram: Hologram, distance: list[str], focus_range: Many) -> list[float]:
    if [text.strip().lower() for text in distance] == ["auto"]:
        from fringebench.views.focus import find_focus

        ends = [text.replace(":", ",") for text in focus_range or ()]
        return [find_focus(hologram, value_lists.numbers(ends, "--focus-range", parse_length))]
    if focus_range:
        raise FringebenchError("--focus-range is for --distance auto. Leave it out, or give that.")
    return value_lists.numbers(distance, "--distance", parse_length) or []


def _warn_of_unused(options: dict[str, Any]) -> None:
    flags = [
        "--" + re.sub(r"(aperture|angle)s", r"\1", name).replace("_", "-")
        for name, value in options.items()
        if value
    ]
    if flags:
        warn(f"--mode complex propagates the whole hologram, and ignores {', '.join(flags)}.")


def _save_field(hologram: Hologram, distances: list[float], direction: str, output: Path) -> dict[str, Any]:
    from fringebench.holograms.writing import check_writable, save
    from fringebench.views.complex_mode import reconstruct_field

    if len(distances) > 1:
        raise FringebenchError("--mode complex writes one field. Give one distance.")
    check_writable(output)
    field = reconstruct_field(hologram, distances[0], direction)
    save(field, output)
    size = {"rows": field.shape[0], "cols": field.shape[1]}
    return {"output": output, "distance": distances[0], **size, "clip_min": None, "clip_max": None}


def _renderer(hologram: Hologram, name: Text, pairs: Many) -> Callable[[ViewGeometry, Clip], View]:
    if name is None:
        if pairs:
            raise FringebenchError("--filter-set is for a speckle filter. Name one with --filter.")
        return series.plain_renderer(hologram)
    from fringebench.speckle.filters import filter_from
    from fringebench.views.despeckled import despeckled_view

    if not all("=" in pair for pair in pairs or ()):
        raise FringebenchError("Write --filter-set as KEY=VALUE, such as window=256.")
    chosen = filter_from({**dict(pair.split("=", 1) for pair in pairs or ()), "filter": name})
    return lambda geometry, clip: despeckled_view(hologram, geometry, chosen, clip).view


def _target_renderer(
    hologram: Hologram,
    distances: list[float],
    targets: list[Path],
    shots: list[series.Shot],
    scores: list[dict[str, float]],
) -> Callable[[ViewGeometry, Clip], View]:
    """It adds each view's scores to `scores`."""
    from fringebench.views.target import one_for_each, read_target, render_against

    at = dict(zip(distances, one_for_each(targets, len(distances)), strict=True))
    for geometry in {shot.geometry.distance: shot.geometry for shot in shots}.values():
        read_target(at[geometry.distance], hologram.kind, geometry)

    def render(geometry: ViewGeometry, _: Clip) -> View:
        view, of_view = render_against(
            hologram, geometry, read_target(at[geometry.distance], hologram.kind, geometry)
        )
        scores.append(of_view)
        return view

    return render


def _summary(written: Path, records: list[saving.Record], as_json: bool) -> dict[str, Any]:
    """The first view's figures; JSON also lists every view."""
    keys = ("distance", "rows", "cols", "clip_min", "clip_max")
    summary = {"output": written} | {key: records[0][key] for key in keys}
    return summary | {"views": records if as_json else len(records)}
