"""Grey and colour pictures of 8 or 16 bits, read and written without loss."""

import logging
import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.support.errors import FringebenchError
from fringebench.support.files import write_bytes

MAX_SAMPLES = 2**31  # rows x cols x channels; the CTC's largest file has 1.6e9
MAX_SIDE = 2**18
DEFLATE_RATIO = 1032  # no deflate stream grows by more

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

    return imagecodecs.png_decode(Path(path).read_bytes())


def open_own_picture(path: str | Path) -> Any:
    """One of our own PNGs or JPEGs as a Pillow image. `Image.open` would take one of 16K for an attack."""
    from PIL.JpegImagePlugin import JpegImageFile
    from PIL.PngImagePlugin import PngImageFile

    return (JpegImageFile if picture_format(head_of(Path(path))) == "jpeg" else PngImageFile)(path)


def write_png(path: str | Path, image: np.ndarray) -> None:
    """Write uint8 or uint16, rows x cols (x 3)."""
    import imagecodecs

    # Speckle never repeats, so a search for anything but runs triples the time and saves 3%.
    quick = {"filter": imagecodecs.PNG.FILTER.UP, "strategy": imagecodecs.PNG.STRATEGY.RLE}
    write_bytes(path, bytes(imagecodecs.png_encode(np.ascontiguousarray(image), level=1, **quick)))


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


def head_of(path: Path) -> bytes:
    """The first bytes of a file, which tell its format."""
    if not path.is_file():
        cause = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise FringebenchError(f"{path} {cause}. Check the path.")
    with path.open("rb") as file:
        return file.read(4104)


def picture_format(head: bytes) -> str | None:
    if head.startswith(b"BM") and head[15:18] == bytes(3):
        return "bmp"
    return next((form for form, marks in _SIGNATURES.items() if head.startswith(marks)), None)


def check_size(shape: tuple[int, ...], name: object) -> None:
    """Refuse a picture or hologram of rows x cols (x channels) that is empty or above the limit."""
    size = " x ".join(map(str, shape))
    if min(shape) < 1:
        raise FringebenchError(f"{name} is empty ({size} samples). Check how it was made.")
    if math.prod(shape) > MAX_SAMPLES or max(shape) > MAX_SIDE:
        raise FringebenchError(
            f"{name} has {size} samples, above the limit of {MAX_SAMPLES:,} in all and {MAX_SIDE:,} a side. "
            "If its header is right, cut it into parts."
        )


def check_held(claimed: int, held: int, name: object) -> None:
    """Refuse a file whose header promises more bytes than there can be."""
    if claimed > held:
        raise FringebenchError(
            f"{name} is truncated or damaged: its header claims more data than it holds. Copy it again."
        )


@contextmanager
def decoding(name: object) -> Iterator[None]:
    """Report whatever a decoder raises as damage to the file: each library has exceptions of its own."""
    try:
        yield
    except (FringebenchError, MemoryError, PermissionError):
        raise
    except Exception as error:
        detail = str(error).partition("\n")[0][:120] or type(error).__name__
        raise FringebenchError(f"{name} is truncated or damaged ({detail}). Copy or save it again.") from None


def picture_header(path: Path, form: str) -> tuple[tuple[int, int], np.dtype, bool]:
    """(rows, cols), the sample type, and whether it may be in colour, of a PNG, BMP or JPEG."""
    with decoding(path):
        if form == "png":
            cols, rows, bits, colour_type = struct.unpack(">IIBB", head_of(path)[16:26])
            dtype = "uint16" if bits == 16 else "bool" if (bits, colour_type) == (1, 0) else "uint8"
            coloured, least = colour_type in (2, 3, 6), rows * cols * bits // 8 // DEFLATE_RATIO
        else:
            with open_with_pillow(path, form) as image:
                (cols, rows), dtype = image.size, "bool" if image.mode == "1" else "uint8"
                coloured, least = image.mode not in ("1", "L"), rows * cols // _GREATEST_RATIO
    check_size((rows, cols), path)
    check_held(least, path.stat().st_size, path)
    return (rows, cols), np.dtype(dtype), coloured


def decode_picture(path: Path, form: str) -> np.ndarray:
    """A PNG, BMP or JPEG as rows x cols (x channels), with its palette applied."""
    _, dtype, _ = picture_header(path, form)
    with decoding(path):
        if form == "png":
            samples = read_png(path)
        else:
            with open_with_pillow(path, form) as image:
                samples = np.asarray(image.convert("RGB") if image.mode == "P" else image)
    # Pillow's booleans are bytes of 255, which NumPy does not expect.
    return samples.view(np.uint8) != 0 if dtype.kind == "b" else samples


def open_with_pillow(path: Path, form: str) -> Any:
    # `Image.open` has a size limit below that of the CTC's holograms.
    from PIL.BmpImagePlugin import BmpImageFile
    from PIL.JpegImagePlugin import JpegImageFile

    image = (BmpImageFile if form == "bmp" else JpegImageFile)(path)
    if image.mode == "CMYK":
        image.close()
        raise FringebenchError(f"{path} is a CMYK picture. Save it as grey or RGB.")
    if form == "bmp" and image.mode == "1" and head_of(path)[28] == 8:
        # Pillow takes a black and white palette for one bit a sample, also where there are eight.
        tile = image.tile[0]
        image.tile = [tile._replace(args=("1;8", *tile.args[1:]))]  # type: ignore[index]
    return image


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    """A `TiffFile`. Faults that tifffile only logs, such as a broken chain of pages, are errors here."""
    import tifffile

    def raise_faults(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            raise ValueError(record.getMessage().rpartition("> ")[2])
        return False

    tifffile.logger().addFilter(raise_faults)
    try:
        with decoding(path), tifffile.TiffFile(path) as tiff:
            yield tiff
    finally:
        tifffile.logger().removeFilter(raise_faults)


def check_tiff_page(page: Any, path: Path) -> None:
    check_size(page.shape, path)
    ends = [start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
    check_held(max(ends), path.stat().st_size, path)
    check_held(1, min(page.databytecounts), path)
    if page.compression == 1:
        check_held(page.size * page.bitspersample // 8, sum(page.databytecounts), path)
    if page.photometric.name in ("SEPARATED", "CIELAB", "ICCLAB", "ITULAB"):
        raise FringebenchError(f"{path} is a CMYK or Lab picture. Save it as grey or RGB.")


def decode_tiff_page(page: Any, path: Path) -> np.ndarray:
    """A page as stored, but with its palette applied."""
    check_tiff_page(page, path)
    samples = page.asarray(maxworkers=1)
    if page.photometric.name == "PALETTE":
        palette = page.colormap.T
        # Writers widen 8-bit palettes by 256, by 257 or not at all.
        if palette.max() < 256:
            palette = palette.astype(np.uint8)
        elif not (palette % 256).any() or not (palette % 257).any():
            palette = (palette >> 8).astype(np.uint8)
        return palette[samples.view(np.uint8) if samples.dtype == bool else samples]
    return samples


def _read_tiff(path: Path) -> np.ndarray:
    with open_tiff(path) as tiff:
        page, *others = (page for page in tiff.pages if not page.is_reduced)
        if others:
            raise FringebenchError(
                f"{path} has {len(others) + 1} pages. Save the one to use on its own, "
                "or give the kind if it is a hologram."
            )
        samples = decode_tiff_page(page, path)
        if page.axes == "SYX":
            samples = np.moveaxis(samples, 0, -1)
        return ~samples if page.photometric.name == "MINISWHITE" and samples.dtype.kind in "bu" else samples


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
