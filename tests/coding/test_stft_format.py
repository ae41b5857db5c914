"""Kept `stft` streams, and a second decoder that follows docs/formats/stft.md and shares no code.

The streams in tests/data/stft/ are never made anew: every later version must decode them.
"""

import hashlib
import io
import struct
from functools import partial
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.fft

import fringebench as fb
from fringebench.coding import container

KEPT = ["colour", "fresnel", "frame", "folded-rows", "folded-columns"]
KEPT += ["2-colour", "2-staggered", "2-halo", "2-wavelet"]
TRAINED_FILE = files("fringebench.coding.stft") / "trained.npz"
TRAINED = {name: array.astype(np.int64) for name, array in np.load(TRAINED_FILE).items()}
LARGEST = 2**24 - 1
REAL_WEIGHTS = [16, 16, 16, 16, 24, 12, 16, 16, 16, 16, 12, 12, 8, 8, 16, 24, 24, 16, 16, 16]
IMAGINARY_WEIGHTS = [144, 24, 20, 20, 20, 12, 12]


class Bytes(io.BytesIO):
    def take(self, layout):
        return struct.unpack("<" + layout, self.read(struct.calcsize("<" + layout)))

    def varint(self):
        (byte,) = self.read(1)
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def zigzag(self):
        number = self.varint()
        return ~(number >> 1) if number & 1 else number >> 1


def first_counts(c, q):
    high = c >= 40
    mean = (35, 41, 49, 59)[c % 4] << (c // 4 - high) >> 3
    spread = 21 * mean**2 + 1800 * mean + 150000
    x = [2 * s + 1 if high else max(0, 2 * s - q) for s in range(40)]
    p = [(spread**8 << 40) // (spread + (256 * v) ** 2) ** 8 for v in x]
    if not high:
        p[0] = p[0] * (2 - q) // 4
    if mean < 256:
        p[0] = max(p[0], 512 * sum(map(int.__mul__, p, x)) * (3 - 2 * q) // (3 * mean) - sum(p[1:]))
    return [v * 65536 * (96 + 4096 // mean) // sum(p) + 256 for v in p]


class Table:
    def __init__(self, version, g, c, q):
        row = 88 * g + 2 * c + q
        self.count = first_counts(c, q) if version == 1 else (TRAINED["roots"][row] ** 2).tolist()
        self.lift = [0, 0, 0] if version == 1 else TRAINED["lifts"][row].tolist()
        self.refresh()

    def refresh(self):
        total = sum(self.count)
        self.share, self.due = [1 + count * (2**20 - 40) // total for count in self.count], total >> 20
        if total > 2**29:
            self.count = [(count + 1) >> 1 for count in self.count]


class Code:
    def __init__(self, version, code, offsets):
        self.version = version
        self.rest, self.offsets = io.BytesIO(code), offsets
        self.low, self.width = int.from_bytes(self.rest.read(6).ljust(6, b"\0")), 2**48
        self.tables = {}
        self.state = 0

    def narrow(self, start, size, unit):
        self.low, self.width = self.low - start * unit, size * unit
        while self.width < 2**40:
            self.low, self.width = self.low * 256 + int.from_bytes(self.rest.read(1)), self.width * 256

    def bits(self, count):
        value = self.low // (self.width >> count)
        self.narrow(value, 1, self.width >> count)
        return value

    def symbol(self, table):
        unit, s = self.width >> 20, 0
        while s < 39 and sum(table.share[: s + 1]) * unit <= self.low:
            s += 1
        self.narrow(sum(table.share[:s]), table.share[s], unit)
        table.count[s] += 65536
        table.due -= 1
        return s

    def value(self, predicted, g):
        """The value and its magnitude."""
        e = max(0, predicted.bit_length() - 12)
        c = max(0, ((predicted >> e) ** 4).bit_length() - 9) + (4 if e else 0)
        q = (self.state & 0xF2).bit_count() % 2
        if (g, c, q) not in self.tables:
            self.tables[g, c, q] = Table(self.version, g, c, q)
        k = self.symbol(self.tables[g, c, q])
        if k == 39:
            length = self.bits(5)
            k += 2**length + self.bits(length) - 1
        k = (k << e) + self.bits(e)
        sign = -1 if k and self.bits(1) else 1
        branch = k & 1 ^ (g & q & (sign < 0))
        self.state = (self.state >> 1) + 128 * (branch ^ (self.state & 0x4D).bit_count() % 2)
        level, lift = max(0, 2 * k - q), self.tables[g, c, q].lift[min(k, 2)]
        offset = self.offsets[3 * ((c >= 14) + (c >= 20) + (c >= 26)) + min(level, 3) - 1]
        return sign * (level + lift / 256 + offset) if level else 0, min(256 * level + lift, 256 * 65535)

    def part(self, terms, weights, last_two, network, w, opening, age):
        """Values, magnitudes and predictions. The weights learn in place, unless `age` is None."""
        n = len(terms[0])
        base, (values, m, p, before, left) = np.dot(weights[:-2], terms) >> 16, ([] for _ in range(5))
        base = np.minimum(base, LARGEST)
        if self.version == 1:
            scaled, on_before, on_left, g = base, [last_two[0]] * n, [last_two[1]] * n, [0] * n
        else:
            scaled, on_before, on_left, g = network(base)
        for i in range(n):
            earlier = max(0, i - 2) if w in (1, n) else i - w if i >= w else i - 1
            before.append(m[i - 1 if i % w else i - w] if i else opening)
            left.append(m[earlier] if i else opening)
            p.append(min(int(base[i] + ((last_two[0] * before[i] + last_two[1] * left[i]) >> 16)), LARGEST))
            recent = (on_before[i] * before[i] + on_left[i] * left[i]) >> 16
            value, magnitude = self.value(min(int(scaled[i] + recent), LARGEST), int(g[i]))
            values.append(value)
            m.append(magnitude)
        for table in self.tables.values():
            if table.due <= 0:
                table.refresh()
        m, p = np.array(m), np.array(p)
        if age is not None and (age < 64 or age % 3 == 0):
            learn(weights, np.array([*terms, before, left]), m, p, age)
        return np.array(values), m, p


def learn(weights, terms, m, p, age):
    inverse = 2**30 // (p + 64)
    error = inverse * np.minimum((m - p) * inverse >> 22, 1024) >> 8
    gradient, mass = terms @ error >> 22, terms @ inverse >> 22
    common = (weights @ gradient << 12) // (weights @ mass + 2**31)
    own = ((gradient << 12) - common * mass) // (mass + 2**15)
    change = np.clip((own * (24 + 1024 // (age + 16)) >> 4) + (common >> 3), -1024, 1024)
    weights[:] = np.clip(weights + ((weights * change + 2048) >> 12), 128, 2**17)


def log(x):
    x = np.minimum(x, 2**24)
    e = np.frexp(x)[1] - 1
    return 1024 * (e - 1) + (1024 * x >> e)


def run_network(part, rows, places, line_inputs, base):
    level = log(base + 4) - 8192
    values, first = np.array([*(log(np.array(rows) + 4) - 8192 - level), level, *places]), 0
    for count in (16, 8, 4):
        weights, by_line = (
            TRAINED[name][part, first : first + count] for name in ("weights", "line_weights")
        )
        sums = (weights[:, : len(values), None] * values >> 16).sum(axis=1)
        sums = (sums + (by_line * line_inputs >> 16).sum(axis=1)[:, None] + 2**15) % 2**16 - 2**15
        values, first = 8 * np.clip(sums, 0, 4095), first + count
    t = np.clip(sums[:3] + 2048, 0, 3072)
    gain, on_before, on_left = (128 + t % 128) << t // 128 >> 7
    scaled, shape = np.minimum((base + 4) * gain >> 16, LARGEST), np.clip(sums[3] >> 7, 0, 3)
    is_dense = scaled * (65536 + on_before + on_left) >> 16 >= TRAINED["dense_from"][shape]
    return scaled, on_before, on_left, 2 * shape + is_dense


def place_inputs(i, w, basis):
    p, z = i if basis == 2 else i % w, w // 2 if basis in (0, 3) else 0
    return log(1 + abs(p - z)), log(1 + np.minimum(p, 3))


def neighbour(values, axis, side):
    """Each value's previous (0) or next (1) neighbour, mirrored at the ends."""
    n = values.shape[axis]
    down, up = ([1, *range(n - 1)], [*range(1, n), n - 2]) if n > 1 else ([0], [0])
    return values.take(up if side else down, axis)


def adjacent(values, axis):
    return neighbour(values, axis, 0) + neighbour(values, axis, 1)


def spread(row, w):
    return (adjacent(row.reshape(-1, w), 0) + adjacent(row.reshape(-1, w), 1)).ravel() >> 2


def aligned(row, w, basis, side):
    pairs = row.reshape(-1, w) + neighbour(row.reshape(-1, w), 1, side)
    return (pairs + neighbour(pairs, 0, side)).ravel() >> 2 if basis == 3 else row


def rows_of(m, w):
    blocks = m.reshape(-1, w)
    f, s = adjacent(blocks, 1) >> 1, adjacent(blocks, 0) >> 1
    near = (2 * blocks + 3 * (f + s)) >> 3
    return SimpleNamespace(M=m, F=f.ravel(), S=s.ravel(), N=near.ravel(), W=spread(near, w))


def read_channel(code, shape, h, w, weights, previous, basis):
    """The coefficients, and the finished lines."""
    nothing = SimpleNamespace(**dict.fromkeys("MFSNWABCDERJ", np.zeros(shape[1], np.int64)))
    coefficients, lines, code.state, i = np.zeros(shape, complex), [], 0, np.arange(shape[1])
    for y in range(shape[0]):
        block, f = divmod(y, h)
        lo = y - h if block and not f else y - 1
        up = y - h if block else lo
        sources = lo, y - 2 if f > 1 else lo, up, up - h * (block > 1), up - bool(block and f)
        lower, lower2, above, above2, above_lower, above_higher = (
            lines[k] if y else nothing for k in (*sources, up + bool(block and f < h - 1))
        )
        colour = previous[y] if previous else nothing
        slope = np.minimum(lower.N * (above.B + 128) // (above_lower.B + 128), LARGEST)
        if basis == 2 and y:
            slope = sum(lines[y // 2].M[k >> 1] for k in (np.maximum(0, i - 1), i, i + 1)) >> 3
        terms = [lower.M, lower.F, lower.S, lower.W, lower.A, lower2.N, above.M, above.F, above.S, above.W]
        terms += [above.B, above.C, above2.N, above_lower.N, above_higher.N, colour.M, colour.N, slope]
        lowest = h > 1 and f == 0
        rest = (w, above.M[0], block if lowest else y) if y else (w, 4096, None)
        first, second = weights[lowest]
        shared = [*terms, lower.D, lower.E, lower.J, above.D, above.E, above.J, above_lower.B]
        shared += [
            above_higher.B,
            above_higher.M,
            lower2.A,
            colour.W,
            (previous[y - 1] if previous and y else nothing).W,
        ]
        later = [(previous[min(k, shape[0] - 1)] if previous else nothing).M for k in (y + 1, y + h)]
        shared += [spread(sum(later) >> 1, w), np.repeat(lower.A.reshape(-1, w).sum(axis=1) // w, w)]
        flags = np.array([basis == 1, basis == 2, basis == 3, bool(previous), y == 0])
        sizes = log(1 + np.array([min(block, 3), h, w, y]))
        fixed = (
            place_inputs(i, w, basis),
            np.r_[log(first) - 12288, place_inputs(y, h, basis), sizes, 2048 * flags, 8192],
        )
        network = partial(
            run_network, 0, [*shared, lower.R, above.R, above_lower.J, above_higher.J, lower2.M], *fixed
        )
        real, r, p = code.part(terms, first, first[-2:] if y else (32768, 32768), network, *rest)
        rows = rows_of(aligned(r, w, basis, 1), w)
        terms = [aligned(p, w, basis, 1), rows.M, rows.F, rows.S, rows.W]
        imaginary, j, _ = code.part(
            terms, second, second[-2:], partial(run_network, 1, shared + terms, *fixed), *rest
        )
        j = aligned(j, w, basis, 0)
        coefficients[y] = real + 1j * imaginary
        line = rows_of((5 * np.maximum(r, j) + 2 * np.minimum(r, j)) * 37 >> 8, w)
        line.A, line.B, line.C = (
            (3 * old + new + 1) >> 2 if y else new
            for old, new in ((lower.A, line.W), (above.B, line.N), (above.C, line.W))
        )
        line.D = spread((7 * (lower.D + above.D if y else 2 * line.W) + 2 * line.W + 8) >> 4, w)
        line.R, line.J, line.E = r, j, p
        lines.append(line)
    return coefficients, lines


def undo_gabor(line, s):
    blocks, p = np.fft.ifft(line.reshape(-1, s), norm="ortho"), np.arange(s)
    j = np.arange(len(blocks))[:, None] / len(blocks)
    z = sum(np.exp(-np.pi * (m + (p - (s - 1) / 2) / s) ** 2 - 2j * np.pi * j * m) for m in range(-4, 5))
    window = z / abs(z) * np.exp(-2j * np.pi * (s // 2) * p / s)
    return np.fft.ifft(np.fft.fft(blocks, axis=0) * window, axis=0).ravel()


def undo_staggered(values, block):
    total, power = 0, 0
    for lattice, part in enumerate((values.real, values.imag)):
        squares = []
        for s in block[::-1]:  # along the rows, then, transposed, along the columns
            count, p = part.shape[1] // s, np.arange(s)
            k, n, t = np.arange(count)[:, None], p - s // 2, (p - (s - 1) / 2) / s
            blocks = part.reshape(-1, count, s) * 1j ** -(k + n) * np.exp(-1j * np.pi * n * (s - 1) / s)
            z = sum(
                np.exp(np.pi * (-((t + m - lattice / 2) ** 2) + 1j * lattice * (t + m) - 2j * k * m / count))
                for m in range(-4, 5)
            )
            part = (
                (np.fft.fft(np.fft.ifft(blocks, norm="ortho"), axis=1) * (-1) ** p * z)
                .reshape(len(part), -1)
                .T
            )
            squares.insert(0, abs(z.ravel()) ** 2)
        total, power = total + part, power + np.outer(*squares) / 2
    blocks = (total / np.sqrt(power)).reshape(-1, block[0], values.shape[1] // block[1], block[1])
    return np.fft.ifft2(blocks, axes=(0, 2)).reshape(values.shape)


def undo_cosine(line, s, beta):
    starts, p = range(0, len(line), s), np.arange(s // 2)
    line = np.hstack(
        [scipy.fft.idct(line[x : x + s], 2 if x == starts[-1] else 4, norm="ortho") for x in starts]
    )
    t = (p + 0.5) / max(1, s // 2)
    theta = (np.pi + np.pi * t + beta * np.sin(np.pi * t)) / 4
    for x in starts[1:]:
        u, v = line[x + p], line[x - 1 - p]
        line[x + p], line[x - 1 - p] = (
            u * np.sin(theta) - v * np.cos(theta),
            v * np.sin(theta) + u * np.cos(theta),
        )
    return line


def merge(line):
    if len(line) == 1:
        return line
    merged, half = np.empty_like(line), (len(line) + 1) // 2
    merged[::2], merged[1::2] = line[:half] / 1.149604398860241, line[half:] * 1.149604398860241
    for k, weight in enumerate(
        (0.443506852043971, 0.882911075530934, -0.052980118572961, -1.586134342059924)
    ):
        merged[k % 2 :: 2] -= weight * adjacent(merged, 0)[k % 2 :: 2]
    return merged


def undo_basis(values, basis, block, version):
    if basis == 3:
        return undo_staggered(values, block)
    if basis == 2:
        for level in range(12, -1, -1):
            corner = values[: -(-len(values) >> level), : -(-values.shape[1] >> level)]
            corner[...] = np.apply_along_axis(merge, 0, np.apply_along_axis(merge, 1, corner))
        return values
    undo = partial(undo_cosine, beta=0.4 * (version - 1)) if basis else undo_gabor
    for axis in (0, 1):
        values = np.apply_along_axis(undo, axis, values, block[axis])
    return values


def read_tree(source, area):
    """Regions: a view of the field (rows x cols x channels), the basis, the block and the angles."""
    t = source.varint()
    if t != 3:
        block = t >> 3, source.varint()
        return [(area, t & 3, block, [source.varint() if t & 4 else 0 for _ in range(area.shape[2])])]
    sides = area.shape[:2]
    down, across = ([(n + 16) // 32 * 16] if n >= 64 and 2 * n > max(sides) else [] for n in sides)
    parts = [part for strip in np.split(area, down) for part in np.split(strip, across, axis=1)]
    return [region for part in parts for region in read_tree(source, part)]


def read_region(code, shift, area, basis, block, angles):
    pair = 1 if np.iscomplexobj(area) else 2
    rows, cols = (n + -n % (s << (basis == 3)) for n, s in zip(area.shape, block, strict=False))
    weights = [(256 * np.array(REAL_WEIGHTS), 256 * np.array(IMAGINARY_WEIGHTS)) for _ in range(2)]
    lines = None
    for channel, angle in enumerate(angles):
        layout = (rows, cols // pair), block[0], block[1] // pair
        values, lines = read_channel(code, *layout, weights, lines, basis)
        values *= 2 ** (shift / 128) * np.exp(1j * np.pi * angle / 16384)
        area[..., channel] = undo_basis(values.view(area.dtype), basis, block, code.version)[
            : len(area), : area.shape[1]
        ]


def leave(field, domain, a, b, obliquity):
    if domain == 1:
        v, u = np.ix_(*(np.fft.fftfreq(n) ** 2 for n in field.shape))
        turns = (a * v + b * u) / (1 + np.sqrt(np.maximum(0, 1 - obliquity * (v + u))))
        return np.fft.ifft2(np.fft.fft2(field) * np.exp(-2j * np.pi * turns))
    if domain == 2:
        y, x = np.ix_(*(((np.arange(n) - n // 2) / n) ** 2 for n in field.shape))
        centred = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(field), norm="ortho"))
        return centred * np.exp(1j * np.pi * (a * y + b * x))
    return field


def unfold(line):
    half = np.fft.fftshift(np.fft.fft(line, norm="ortho"))
    return np.fft.irfft([half[0].real, *half[1:] / np.sqrt(2), half[0].imag], norm="ortho")


def halo_of(line, cutoff, rho):
    k = np.arange(len(line))
    r = abs(np.fft.ifft(2 * np.fft.fft(line) * (len(line) * cutoff // 128 < k) * (k < len(line) / 2))) / rho
    return rho * np.minimum(r, 0.7) * (r - np.minimum(r, 0.7) / 2)


def plain_decode(payload, shape, is_complex):
    source = Bytes(payload)
    version, flags, height, width = source.take("4B")
    assert version in (1, 2)
    fold, height, width = flags & 3, 64 * height, 64 * width
    offsets = [(int(digit, 16) - 8) / 24 for digit in source.read(6).hex()] if flags & 8 else [0] * 12
    channels = []
    for _ in range(shape[2] if len(shape) == 3 else 1):
        own, step = source.take("BH")
        mean = complex(*source.take("ff" if is_complex else "f")) if own & 4 else 0
        u, v = (source.zigzag(), source.zigzag()) if own & 3 else (0, 0)
        domain = own & 3, u / 16, (u + v) / 16, source.take("f")[0] if own & 8 else 0
        halo = source.take("Bf") if own & 16 else None
        channels.append((2 ** ((step - 32768) / 128), mean if is_complex else mean.real, domain, halo))
    rows, cols = ((n + 1) // 2 if fold == axis + 1 else n for axis, n in enumerate(shape[:2]))
    field = np.zeros((rows, cols, len(channels)), complex if is_complex or fold else float)
    corners = [(y, x) for y in range(0, rows, height) for x in range(0, cols, width)]
    for y, x in corners:
        shift = source.zigzag() if y or x else 0
        regions = read_tree(source, field[y : y + height, x : x + width])
        code = Code(version, source.read(-1 if (y, x) == corners[-1] else source.varint()), offsets)
        for region in regions:
            read_region(code, shift, *region)
    planes = []
    for index, (step, mean, domain, halo) in enumerate(channels):
        plane = leave(field[..., index], *domain)
        plane = np.apply_along_axis(unfold, fold - 1, plane)[: shape[0], : shape[1]] if fold else plane
        if halo:
            plane = plane + np.apply_along_axis(halo_of, halo[0] & 1, plane, halo[0] >> 1, halo[1])
        planes.append(np.rint(plane * step + mean) if flags & 4 else plane * step + mean)
    return np.dstack(planes).reshape(shape)


def plainly(stream):
    header, (payload,) = container.unpack(stream)
    return plain_decode(bytes(payload), header.shape, header.dtype.kind == "c")


def assert_same(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-5 * abs(expected).max())


@pytest.mark.parametrize("name", KEPT)
def test_kept_streams_decode_as_they_did_and_as_documented(data, name):
    stream = (data / "stft" / f"{name}.fbh").read_bytes()
    decoded = fb.decode(stream).data
    assert_same(decoded[::5, ::5], np.load(data / "stft" / f"{name}.npy"))
    assert_same(decoded, plainly(stream))


def test_the_trained_numbers_are_those_of_version_2():
    """The kept streams do not reach every table, and users' streams do."""
    digest = hashlib.sha256(b"".join(TRAINED[name].astype("<i8").tobytes() for name in sorted(TRAINED)))
    assert digest.hexdigest()[:16] == "d3148ab95958c9fe"


@pytest.mark.parametrize("shape", [(1, 90), (75, 1), (37, 41), (18, 23, 3)])
@pytest.mark.parametrize("parts", [(1,), (1, 1j)])
def test_new_streams_are_as_documented(shape, parts):
    samples = (np.random.default_rng(0).normal(size=(*shape, len(parts))) @ parts).cumsum(axis=0)
    stream = fb.encode(samples, codec="stft", bitrate=12)
    assert_same(fb.decode(stream).data, plainly(stream))
