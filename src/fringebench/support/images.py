"""Grey and colour pictures of 8 or 16 bits, read and written without loss."""

import os
import struct
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.support.bitmaps import decode_bitmap, palette_bitmap
from fringebench.support.causes import decoding
from fringebench.support.errors import FringebenchError
from fringebench.support.files import write_bytes
from fringebench.support.reading import DEFLATE_RATIO, check_held, check_size, head_of
from fringebench.support.tiffs import decode_tiff_page, full_pages, open_tiff

_SIGNATURES = {
    "png": (b"\x89PNG\r\n\x1a\n",),
    "jpeg": (b"\xff\xd8\xff",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}
# Samples a byte, with ample room: run lengths end at 255, and a JPEG block of 64 needs a bit.
_GREATEST_RATIO = 1024


def read_png(path: str | Path) -> np.ndarray:
    """One of our own PNGs, as uint8 or uint16, rows x cols (x 3)."""
    # Pillow would silently reduce 16-bit colour to 8 bits.
    import imagecodecs

    return imagecodecs.png_decode((path if isinstance(path, Path) else Path(path)).read_bytes())


def open_own_picture(path: str | Path) -> Any:
    """One of our own PNGs or JPEGs as a Pillow image. `Image.open` would take one of 16K for an attack."""
    from PIL.JpegImagePlugin import JpegImageFile
    from PIL.PngImagePlugin import PngImageFile

    return (JpegImageFile if picture_format(head_of(Path(path))) == "jpeg" else PngImageFile)(path)


def write_png(path: str | Path, image: np.ndarray, *, compress: bool = True) -> None:
    """Write uint8 or uint16, rows x cols (x 3). Uncompressed, it is written and read six times as fast."""
    import imagecodecs

    # Speckle never repeats, so a search for anything but runs triples the time and saves 3%.
    quick = {"level": 1, "filter": imagecodecs.PNG.FILTER.UP, "strategy": imagecodecs.PNG.STRATEGY.RLE}
    options: dict[str, Any] = quick if compress else {"level": 0, "filter": imagecodecs.PNG.FILTER.NONE}
    write_bytes(path, bytes(imagecodecs.png_encode(np.ascontiguousarray(image), **options)))


def read_image(path: str | Path, *, keep_alpha: bool = False, floats: bool = False) -> np.ndarray:
    """A PNG, BMP, JPEG or TIFF, whatever its name, as uint8 or uint16, rows x cols (x 3).

    Grey that is stored as RGB, RGBA or a palette comes back as rows x cols. Transparency is refused, or with
    `keep_alpha` is a second or fourth channel. With `floats`, a floating-point TIFF comes back as it is.
    """
    path = Path(path)
    form = picture_format(head_of(path))
    if form is None:
        raise FringebenchError(f"{path} is not a PNG, BMP, JPEG or TIFF picture. Save it as one of these.")
    image = _read_tiff(path) if form == "tiff" else decode_picture(path, form)
    if image.dtype == bool:
        image = image * np.uint8(255)
    if image.dtype not in (np.uint8, np.uint16) and not (floats and image.dtype.kind == "f"):
        raise FringebenchError(f"{path} holds {image.dtype} samples. Save it with 8 or 16 unsigned bits.")
    if not (keep_alpha and _is_transparent(image)):
        image = without_alpha(image, path)
    if image.shape[2:] == (3,) and (image[..., 1:] == image[..., :1]).all():
        image = image[..., 0]
    return np.ascontiguousarray(image)


def picture_format(head: bytes) -> str | None:
    if head.startswith(b"BM") and head[15:18] == bytes(3):
        return "bmp"
    return next((form for form, marks in _SIGNATURES.items() if head.startswith(marks)), None)


def picture_header(path: Path, form: str) -> tuple[tuple[int, int], np.dtype, bool]:
    """(rows, cols), the sample type, and whether it may be in colour, of a PNG, BMP or JPEG."""
    with decoding(path):
        if form == "png":
            cols, rows, bits, colour_type = struct.unpack(">IIBB", head_of(path)[16:26])
            dtype = "uint16" if bits == 16 else "bool" if (bits, colour_type) == (1, 0) else "uint8"
            coloured, least = colour_type in (2, 3, 6), rows * cols * bits // 8 // DEFLATE_RATIO
        elif form == "bmp" and (bitmap := palette_bitmap(path)):
            (rows, cols), levels = bitmap.size, bitmap.levels()
            dtype, coloured, least = levels.dtype.name, levels.ndim == 2, rows * cols // _GREATEST_RATIO
        else:
            with open_with_pillow(path, form) as image:
                (cols, rows), dtype = image.size, "uint8"
                coloured, least = image.mode != "L", rows * cols // _GREATEST_RATIO
    check_size((rows, cols), path)
    check_held(least, path.stat().st_size, path)
    return (rows, cols), np.dtype(dtype), coloured


def decode_picture(path: Path, form: str) -> np.ndarray:
    """A PNG, BMP or JPEG as rows x cols (x channels), with its palette applied."""
    _, dtype, _ = picture_header(path, form)
    with decoding(path):
        if form == "png":
            samples = read_png(path)
        elif form == "bmp" and (bitmap := palette_bitmap(path)):
            return decode_bitmap(path, bitmap)
        else:
            with open_with_pillow(path, form) as image:
                samples = np.asarray(image)
    return samples != 0 if dtype.kind == "b" else samples


def open_with_pillow(path: Path, form: str) -> Any:
    # `Image.open` has a size limit below that of the CTC's holograms.
    from PIL.BmpImagePlugin import BmpImageFile
    from PIL.JpegImagePlugin import JpegImageFile

    image = (BmpImageFile if form == "bmp" else JpegImageFile)(os.fspath(path))
    if image.mode == "CMYK":
        image.close()
        raise FringebenchError(f"{path} is a CMYK picture. Save it as grey or RGB.")
    return image


def _read_tiff(path: Path) -> np.ndarray:
    with open_tiff(path) as tiff:
        page, *others = full_pages(tiff)
        if others:
            raise FringebenchError(
                f"{path} has {len(others) + 1} pages. Save the one to use on its own, "
                "or give the kind if it is a hologram."
            )
        samples = decode_tiff_page(page, path)
        if page.axes == "SYX" and page.photometric != 3:
            samples = np.moveaxis(samples, 0, -1)
        white_is_zero = page.photometric == 0 and samples.dtype.kind in "bu"
        return ~samples if white_is_zero else samples


def _is_transparent(samples: np.ndarray) -> bool:
    """Whether there is an alpha channel that varies. A constant one hides no part of the picture."""
    return samples.shape[2:] in ((2,), (4,)) and bool((samples[..., -1] != samples[0, 0, -1]).any())


def without_alpha(samples: np.ndarray, path: Path) -> np.ndarray:
    if samples.ndim == 2 or samples.shape[2] == 3:
        return samples
    if samples.shape[2] not in (2, 4) or _is_transparent(samples):
        raise FringebenchError(
            f"{path} has transparent parts, or channels beyond grey or RGB. Save it without an alpha channel."
        )
    return samples[..., 0] if samples.shape[2] == 2 else samples[..., :3]
