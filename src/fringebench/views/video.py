"""Lossless H.264 video."""

import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from fringebench.support.errors import FringebenchError
from fringebench.support.files import replacing

LARGEST_SIDE = 8192


def check_video(shape: tuple[int, ...], fps: float) -> None:
    """Refuse frames of `shape`, rows x cols, or a rate of `fps` a second that a video cannot have."""
    if not 0.01 <= fps <= 1000:
        raise FringebenchError(f"fps is {fps:g}. Give frames a second, from 0.01 to 1000.")
    if max(shape[:2]) > LARGEST_SIDE:
        raise FringebenchError(
            f"Frames of {shape[0]}x{shape[1]} are above the limit of {LARGEST_SIDE} a side for video. "
            "Give a target resolution."
        )


def write_video(path: str | Path, frames: Iterable[np.ndarray], fps: float = 10) -> int:
    """Write frames of one shape, rows x cols (x 3), as an MP4 at QP 0, and return their number.

    Frames are taken one at a time. Those of 8 bits are kept exactly, colour as RGB; H.264 has no 16 bits,
    so those are rounded to 8 first.
    """
    frames = iter(frames)
    first = next(frames, None)
    if first is None:
        raise FringebenchError("A video needs at least one frame.")
    check_video(first.shape, fps)
    count = 0
    with replacing(path) as partial, tempfile.TemporaryFile() as log:
        with subprocess.Popen(
            _command(partial, first.shape, fps), stdin=subprocess.PIPE, stderr=log
        ) as encoder:
            assert encoder.stdin
            # If ffmpeg stops early, its own message says why.
            with suppress(BrokenPipeError), encoder.stdin:
                for frame in chain([first], frames):
                    encoder.stdin.write(_eight_bits(frame, first.shape).data)
                    count += 1
        if encoder.returncode:
            log.seek(0)
            raise FringebenchError(f"ffmpeg could not write {path}: {log.read(300).decode(errors='replace')}")
    return count


def _eight_bits(frame: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if frame.shape != shape or frame.shape[2:] not in ((), (3,)) or frame.dtype not in (np.uint8, np.uint16):
        raise FringebenchError("A video's frames must be grey or RGB images of one size, with 8 or 16 bits.")
    if frame.dtype == np.uint16:
        frame = (frame.astype(np.uint32) + 128) // 257
    return np.ascontiguousarray(frame, np.uint8)


def _command(path: Path, shape: tuple[int, ...], fps: float) -> list[str]:
    import ffmpeg
    from imageio_ffmpeg import get_ffmpeg_exe

    pixels, encoder = ("gray", "libx264") if len(shape) == 2 else ("rgb24", "libx264rgb")
    raw = {"format": "rawvideo", "pix_fmt": pixels, "color_range": "pc", "s": f"{shape[1]}x{shape[0]}"}
    lossless = {"vcodec": encoder, "qp": 0, "pix_fmt": pixels, "color_range": "pc", "preset": "veryfast"}
    # x264's bytes depend on its number of threads.
    container = {"format": "mp4", "threads": 1, "fflags": "+bitexact", "movflags": "+faststart"}
    stream = ffmpeg.input("pipe:", framerate=fps, **raw).output(f"file:{path}", **lossless, **container)
    return stream.global_args("-loglevel", "error").compile(get_ffmpeg_exe(), overwrite_output=True)
