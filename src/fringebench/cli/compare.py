"""`fringebench compare`: how faithful one picture or hologram is to another."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fringebench.cli.options import Json, reads_hologram
from fringebench.cli.output import show
from fringebench.cli.phase import Background, Bandwidth, Carrier, Region, Unwrap
from fringebench.holograms.hologram import Hologram
from fringebench.holograms.kinds import KINDS
from fringebench.holograms.loading import open_hologram
from fringebench.metrics.pairs import mean
from fringebench.support.errors import FringebenchError
from fringebench.support.images import head_of, picture_format, read_image
from fringebench.views.scores import score_hologram, score_view

# A decoded hologram is one plain array, however its reference was stored.
_OF_THE_STORAGE = ("variable", "layout", "phase_shifts", "pleno", "revision", "frame")


@reads_hologram
def command(
    reference: Annotated[
        Path, typer.Argument(help="The original: a picture, or a hologram's file or folder.")
    ],
    test: Annotated[Path, typer.Argument(help="The one to score.")],
    described: dict[str, Any],
    unwrap: Unwrap = None,
    carrier: Carrier = None,
    bandwidth: Bandwidth = None,
    region: Region = None,
    background: Background = None,
    as_json: Json = False,
) -> None:
    """Score a picture (PSNR, SSIM, VIFp) or a hologram (SNR, ...) against its reference.

    Two picture files count as views, unless --kind says that they are holograms.
    """
    options = {"unwrap": unwrap, "carrier": carrier, "bandwidth": bandwidth, "region": region}
    metrology = {key: value for key, value in (options | {"background": background}).items() if value}
    pictures = (
        not {"kind", *_OF_THE_STORAGE} & set(described) and _is_picture(reference) and _is_picture(test)
    )
    original = None if pictures else open_hologram(reference, **described).check()
    if metrology and (original is None or not KINDS[original.kind].metrology):
        raise FringebenchError(f"--{next(iter(metrology))} is for phase retrieval. Add --kind metrology.")
    if original is None:
        show(score_view(read_image(reference), read_image(test)), as_json)
    else:
        show(_scores(original, _counterpart(original, test, described), metrology), as_json)


def _is_picture(path: Path) -> bool:
    return not path.is_dir() and picture_format(head_of(path)) is not None


def _counterpart(original: Hologram, path: Path, described: dict[str, Any]) -> Hologram:
    """The test, in the first way of reading it that gives the reference's size."""
    described = described if KINDS[original.kind].is_complex else described | {"kind": original.kind}
    plain = {key: value for key, value in described.items() if key not in _OF_THE_STORAGE}
    ways = [described, plain]
    if original.frames > 1 or "frame" in described:
        # NPY and MAT do not record that an array is a sequence, and three frames would pass for colour.
        ways.append(plain | {"layout": "sequence", "frame": described.get("frame")})
    misfits, refusals = [], []
    for way in ways:
        try:
            other = open_hologram(path, **way)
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
