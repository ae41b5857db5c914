"""A stimulus on disk, at the view's full depth: a PNG, or FFV1 video in AVI.

H.264, as in `views.video`, has no 16 bits, and would waste the CTC's 10-bit display. Matroska will not do:
mpv 0.35 does not know the name that ffmpeg now gives FFV1 there.
"""

from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

import imageio_ffmpeg
import numpy as np

from fringebench.support.errors import FringebenchError
from fringebench.support.files import replacing
from fringebench.support.images import read_png, write_png

# FFV1's pixel format and that of the raw frames, by their type. Grey is stored as RGB, which costs FFV1
# next to nothing: mpv would take a grey format for one of limited range, and clip it.
_FORMATS = {"uint16": ("gbrp16le", "rgb48le"), "uint8": ("bgr0", "rgb24")}


def write_frames(path: Path, frames: Iterable[np.ndarray], frame_rate: float | None) -> None:
    """Write uint8 or uint16 frames, rows x cols (x 3), one at a time. Without a rate, there is just one."""
    if frame_rate is None:
        (image,) = frames
        write_png(path, image)
        return
    frames = iter(frames)
    first = next(frames)
    stored, raw = _FORMATS[first.dtype.name]
    with replacing(path.absolute()) as partial:
        writer = imageio_ffmpeg.write_frames(
            str(partial),
            size=(first.shape[1], first.shape[0]),
            pix_fmt_in=raw,
            pix_fmt_out=stored,
            fps=frame_rate,
            codec="ffv1",
            quality=None,
            macro_block_size=1,
            ffmpeg_log_level="error",
            output_params=["-fflags", "+bitexact", "-flags", "+bitexact"],
        )
        with closing(writer):
            writer.send(None)
            count = 0
            for frame in chain([first], frames):
                writer.send(np.ascontiguousarray(frame) if frame.ndim == 3 else np.dstack([frame] * 3))
                count += 1
        # The writer does not look at ffmpeg's exit status.
        if imageio_ffmpeg.count_frames_and_secs(partial)[0] != count:
            raise FringebenchError(f"ffmpeg wrote only part of {path}. Check the free space.")


def read_frames(path: Path, colour: bool) -> Iterator[np.ndarray]:
    """The frames that `write_frames` was given."""
    if path.suffix == ".png":
        yield read_png(path)
        return
    with closing(imageio_ffmpeg.read_frames(path.absolute())) as probe:
        found = next(probe)
    stored = found["pix_fmt"].partition("(")[0]
    dtype, raw = next((np.dtype(name), names[1]) for name, names in _FORMATS.items() if names[0] == stored)
    options = {"bits_per_pixel": 24 * dtype.itemsize, "output_params": ["-fps_mode", "passthrough"]}
    with closing(imageio_ffmpeg.read_frames(path.absolute(), raw, **options)) as reader:
        next(reader)
        for content in reader:
            frame = np.frombuffer(content, dtype).reshape(*found["size"][::-1], 3)
            yield frame if colour else frame[..., 0].copy()
