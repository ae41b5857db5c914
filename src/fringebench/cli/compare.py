"""`fringebench compare`: how faithful one picture or hologram is to another."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.cli import value_lists
from fringebench.cli.options import BandLimit, Crop, FourierFilter, Json, Target, reads_hologram
from fringebench.cli.output import show
from fringebench.cli.phase import Background, Bandwidth, Carrier, Region, Unwrap
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.loading import open_decoded_phase, open_hologram
from fringebench.holograms.phase_only import PHASE_KEYS
from fringebench.metrics.pairs import mean
from fringebench.support.errors import FringebenchError
from fringebench.support.images import head_of, picture_format, read_image
from fringebench.support.units import parse_length
from fringebench.views.scores import score_hologram, score_view

# A decoded hologram is one plain array, however its reference was stored.
_OF_THE_STORAGE = (
    "variable",
    "layout",
    "phase_shifts",
    "pleno",
    "revision",
    "frame",
    *PHASE_KEYS,
)
_MOST_PARTS = 6  # three colours of two parts each


@reads_hologram
def command(
    reference: Annotated[
        list[Path], typer.Argument(help="The original: a picture, or a hologram's file, files or folder.")
    ],
    test: Annotated[Path, typer.Argument(help="The one to score, which may be several files too.")],
    described: dict[str, Any],
    unwrap: Unwrap = None,
    carrier: Carrier = None,
    bandwidth: Bandwidth = None,
    region: Region = None,
    background: Background = None,
    distance: Annotated[
        list[str] | None,
        typer.Option(help="Where to score the views of a phase-only hologram; may be a list."),
    ] = None,
    target: Target = None,
    band_limit: BandLimit = None,
    fourier_filter: FourierFilter = None,
    crop: Crop = None,
    as_json: Json = False,
) -> None:
    """Score a picture (PSNR, SSIM, VIFp) or a hologram (SNR, ...) against its reference.

    Two picture files count as views, unless --kind says that they are holograms.
    """
    options = {"unwrap": unwrap, "carrier": carrier, "bandwidth": bandwidth, "region": region}
    metrology = {key: value for key, value in (options | {"background": background}).items() if value}
    viewing = {"band_limit": band_limit, "fourier_filter": fourier_filter, "crop": crop}
    asked = [
        key
        for key, value in ({"target": target, "distance": distance} | viewing).items()
        if value is not None
    ]
    if asked and not distance:
        raise FringebenchError(f"--{asked[0].replace('_', '-')} is for views. Give their --distance.")
    reference, tested = _divided([*reference, test], described)
    files = [*reference, *tested]
    pictures = (
        not {"kind", *_OF_THE_STORAGE} & set(described) and len(files) == 2 and all(map(_is_picture, files))
    )
    original = None if pictures else open_hologram(reference, **described, **viewing).check()
    if metrology and (original is None or not KINDS[original.kind].metrology):
        raise FringebenchError(f"--{next(iter(metrology))} is for phase retrieval. Add --kind metrology.")
    if asked and (original is None or not KINDS[original.kind].phase_only):
        raise FringebenchError(f"--{asked[0]} is for phase-only holograms. Add --kind phase.")
    if original is None:
        return show(score_view(read_image(reference[0]), read_image(test)), as_json)
    other = _counterpart(original, tested, described)
    scores = _scores(original, other, metrology)
    if distance:
        from fringebench.views.phase_scores import score_phase_views

        distances = value_lists.numbers(distance, "--distance", parse_length) or []
        scores |= score_phase_views(original, other, distances, target or ())
    show(scores, as_json)


def _is_picture(path: Path) -> bool:
    return not path.is_dir() and picture_format(head_of(path)) is not None


def _divided(files: list[Path], described: dict[str, Any]) -> tuple[list[Path], list[Path]]:
    """The reference's files and the test's: the last alone, unless another cut gives two of a size."""
    count = len(files)
    cuts = [count - 1, count // 2, *range(1, min(count, _MOST_PARTS + 1))] if count > 2 else []
    for cut in dict.fromkeys(cuts):
        with suppress(FringebenchError):
            original = open_hologram(files[:cut], **described)
            other = _counterpart(original, files[cut:], described)
            if (other.frames, other.samples.shape) == (original.frames, original.samples.shape):
                return files[:cut], files[cut:]
    return files[:-1], files[-1:]


def _counterpart(original: Hologram, path: list[Path], described: dict[str, Any]) -> Hologram:
    """The test, in the first way of reading it that gives the reference's size."""
    kind = KINDS[original.kind]
    described = described if kind.is_complex else described | {"kind": original.kind}
    if kind.phase_only:  # these flags are the reference's, to whose units the test is then held
        described = {key: value for key, value in described.items() if key not in PHASE_KEYS}
    plain = {key: value for key, value in described.items() if key not in _OF_THE_STORAGE}
    ways = [described, plain]
    if original.frames > 1 or "frame" in described:
        # NPY and MAT do not record that an array is a sequence, and three frames would pass for colour.
        ways.append(plain | {"layout": "sequence", "frame": described.get("frame")})
    misfits, refusals = [], []
    for way in ways:
        try:
            other = (
                open_decoded_phase(path, original, **way) if kind.phase_only else open_hologram(path, **way)
            )
        except FringebenchError as refusal:
            refusals.append(refusal)
            continue
        if (other.frames, other.samples.shape) == (original.frames, original.samples.shape):
            return other
        misfits.append(other)
    if not misfits:
        raise refusals[0]
    return misfits[0]


def _scores(original: Hologram, other: Hologram, metrology: dict[str, Any]) -> dict[str, float]:
    if KINDS[original.kind].metrology:
        from fringebench.metrology.scoring import score_metrology

        return score_metrology(original, other, **metrology)
    if original.frames != other.frames:
        raise FringebenchError(
            f"The reference has {original.frames} frames and the test {other.frames}. Give as many of each."
        )
    frames = [score_hologram(original.frame(k), other.frame(k)) for k in range(original.frames)]
    return {name: mean([scores[name] for scores in frames]) for name in frames[0]}
