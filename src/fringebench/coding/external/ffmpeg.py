"""Coding one grey picture with the ffmpeg that imageio-ffmpeg ships."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from fringebench.coding.codecs.base import CodecError, PictureCodec
from fringebench.coding.external.programs import find_program, run_program

_OTHER_FFMPEG = "IMAGEIO_FFMPEG_EXE"
_BITEXACT = {"fflags": "+bitexact", "flags": "+bitexact"}


@dataclass(frozen=True)
class FfmpegCodec(PictureCodec):
    """A picture codec inside ffmpeg. It knows its version without starting a process."""

    ENCODER: ClassVar[str]  # ffmpeg's name for it

    def missing(self) -> str | None:
        try:
            if self.ENCODER in _encoders(_executable()):
                return None
        except CodecError as error:
            return f"an ffmpeg that runs: {error}"
        return f"an ffmpeg with {self.ENCODER} (upgrade imageio-ffmpeg, or name one in {_OTHER_FFMPEG})"

    def version(self) -> str:
        from importlib.metadata import version

        other = os.environ.get(_OTHER_FFMPEG)
        return f"ffmpeg of {_OTHER_FFMPEG}" if other else f"imageio-ffmpeg {version('imageio-ffmpeg')}"

    def files(self) -> tuple[Path, ...]:
        other = find_program(os.environ.get(_OTHER_FFMPEG, ""))
        return (other,) if other else ()


def grey_format(bits: int) -> str:
    """ffmpeg's name for the smallest grey format that holds `bits`."""
    return "gray" if bits <= 8 else f"gray{format_depth(bits)}le"


def format_depth(bits: int) -> int:
    """The depth of `grey_format(bits)`, by which an encoder scales its quantiser."""
    return next(depth for depth in (8, 10, 12, 16) if depth >= bits)


def run_ffmpeg(
    content: bytes, reading: dict[str, Any], writing: dict[str, Any], folder: Path | None = None
) -> bytes:
    """Pass one frame through ffmpeg, on one thread. The options are ffmpeg-python's, for input and output."""
    import ffmpeg

    source = ffmpeg.input("pipe:", **{"threads": 1, **reading})
    job = source.output("pipe:", **{"threads": 1, "frames:v": 1, **_BITEXACT, **writing})
    program, *arguments = job.compile(_executable())
    quiet = ["-nostdin", "-loglevel", "error", "-xerror", "-filter_threads", "1"]
    return run_program([program, *quiet, *arguments], stdin=content, folder=folder)


def encode_picture(
    picture: np.ndarray, bits: int, stream_format: str, options: dict[str, Any], folder: Path | None = None
) -> bytes:
    """Code unsigned rows x cols as a bare stream, such as `hevc`, with output options such as `vcodec`.

    Files that the options name are in `folder`.
    """
    rows, cols = picture.shape
    reading = {"format": "rawvideo", "pix_fmt": grey_format(bits), "s": f"{cols}x{rows}"}
    return run_ffmpeg(
        picture.astype(_dtype(bits)).tobytes(), reading, {"format": stream_format, **options}, folder
    )


def decode_picture(payload: bytes, shape: tuple[int, int], bits: int, stream_format: str) -> np.ndarray:
    """The uint16 picture of a grey stream, which must have this shape."""
    # The limit keeps a damaged header from claiming memory; decoders round sizes up to whole blocks.
    reading = {"format": stream_format, "max_pixels": (shape[0] + 256) * (shape[1] + 256)}
    raw = run_ffmpeg(payload, reading, {"format": "rawvideo", "pix_fmt": grey_format(bits)})
    if len(raw) != shape[0] * shape[1] * _dtype(bits).itemsize:
        raise CodecError(f"ffmpeg did not decode a picture of {shape[0]} x {shape[1]}.")
    return np.frombuffer(raw, _dtype(bits)).reshape(shape).astype(np.uint16)


def _dtype(bits: int) -> np.dtype:
    return np.dtype("u1" if bits <= 8 else "<u2")


@functools.cache
def _encoders(program: str) -> set[str]:
    """Builds differ by version and platform. Asking costs about as much as starting ffmpeg."""
    listed = run_program([program, "-hide_banner", "-encoders"], timeout=60).decode(errors="replace")
    return {words[1] for words in map(str.split, listed.splitlines()) if len(words) > 1}


@functools.cache
def _executable() -> str:
    import imageio_ffmpeg

    try:
        return imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError:
        raise CodecError(f"ffmpeg was not found. Reinstall imageio-ffmpeg, or set {_OTHER_FFMPEG}.") from None
