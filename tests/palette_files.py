"""Palette pictures of every depth, written byte by byte from the formats' definitions."""

import struct
import zlib

import numpy as np


def packed_rows(indices, bits):
    """Rows of bytes, with the leftmost sample in the highest bits."""
    spread = (indices[..., None] >> np.arange(bits)[::-1]) & 1
    return np.packbits(spread.reshape(len(indices), -1).astype(np.uint8), axis=1)


def run_lengths(indices, bits):
    """Each row as one literal stretch of 5 samples, then runs of one sample."""
    content = b""
    for row in indices:
        literal = packed_rows(row[None, :5], bits).tobytes()
        content += b"\0\5" + literal + bytes(len(literal) % 2)
        content += b"".join(bytes([1, index << (8 - bits)]) for index in row[5:].tolist()) + b"\0\0"
    return content + b"\0\1"


def write_bmp(path, indices, palette, bits, header=40, top_down=False, rle=False):
    rows, cols = indices.shape
    indices = indices if top_down else indices[::-1]
    lines = packed_rows(indices, bits)
    body = run_lengths(indices, bits) if rle else np.pad(lines, [(0, 0), (0, -lines.shape[1] % 4)]).tobytes()
    if header == 12:
        info, table = struct.pack("<I4H", 12, cols, rows, 1, bits), palette[:, ::-1]
    else:
        fields = (header, cols, -rows if top_down else rows, 1, bits, rle * {4: 2}.get(bits, 1), len(body))
        info = struct.pack("<IiiHHII8xI4x", *fields, len(palette)).ljust(header, b"\0")
        table = np.pad(palette[:, ::-1], [(0, 0), (0, 1)])
    start = 14 + header + table.size
    path.write_bytes(b"BM" + struct.pack("<I4xI", start + len(body), start) + info + table.tobytes() + body)


def write_png(path, indices, palette, bits, opaque=False):
    def chunk(name, content):
        return (
            struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))
        )

    path.write_bytes(
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">II5B", *indices.shape[::-1], bits, 3, 0, 0, 0))
        + chunk(b"gAMA", struct.pack(">I", 100000))
        + chunk(b"PLTE", palette.tobytes())
        + chunk(b"tRNS", b"\xff") * opaque
        + chunk(b"IDAT", zlib.compress(np.pad(packed_rows(indices, bits), [(0, 0), (1, 0)]).tobytes()))
        + chunk(b"IEND", b"")
    )


def write_tiff(path, indices, palette, bits, widen=257):
    rows, cols = indices.shape
    body = packed_rows(indices, bits).tobytes()
    body += bytes(len(body) % 2)
    table = (
        (np.pad(palette, [(0, 2**bits - len(palette)), (0, 0)]).T.astype(int) * widen).astype("<u2").tobytes()
    )
    tags = {256: cols, 257: rows, 258: bits, 259: 1, 262: 3, 273: 8, 277: 1, 278: rows, 279: len(body)}
    entries = [struct.pack("<HHIH2x", code, 3, 1, value) for code, value in tags.items()]
    entries.append(struct.pack("<HHII", 320, 3, len(table) // 2, 8 + len(body)))
    start = struct.pack("<I", 8 + len(body) + len(table))
    path.write_bytes(b"II*\0" + start + body + table + struct.pack("<H", 10) + b"".join(entries) + bytes(4))


def palettes(bits):
    """By name, as entries x 3."""
    count, rng = 2**bits, np.random.default_rng(bits)
    greys = {
        "counting": np.arange(count),
        "short counting": np.arange(min(3, count)),
        "spread": np.linspace(0, 255, count),
        "inverted": np.linspace(255, 0, count),
        "black and white": np.array([0, 255]),
        "white and black": np.array([255, 0]),
    }
    made = {name: np.repeat(grey[:, None], 3, 1) for name, grey in greys.items()}
    return {
        name: a.astype(np.uint8)
        for name, a in (made | {"colour": rng.integers(256, size=(count, 3))}).items()
    }


WRITERS = {
    "bmp": (write_bmp, (1, 2, 4, 8), {}),
    "bmp top-down v5": (write_bmp, (1, 4, 8), {"header": 124, "top_down": True}),
    "bmp os2": (write_bmp, (1, 4, 8), {"header": 12}),
    "bmp rle": (write_bmp, (4, 8), {"rle": True}),
    "png": (write_png, (1, 2, 4, 8), {}),
    "png trns": (write_png, (1, 2, 4, 8), {"opaque": True}),
    **{f"tiff x{by}": (write_tiff, (1, 2, 4, 8), {"widen": by}) for by in (1, 256, 257)},
}


def cases(writer, path, shape=(13, 22)):
    """Writes `path` anew for each depth and palette, and yields (bits, palette's name, the colours)."""
    write, depths, options = WRITERS[writer]
    for bits in depths:
        for name, palette in palettes(bits).items():
            indices = np.random.default_rng(0).integers(len(palette), size=shape)
            write(path, indices, palette, bits, **options)
            yield bits, name, palette[indices] if name == "colour" else palette[indices, 0]
