"""Train the network and the first tables of `stft`, and write them to the file that the argument names.

They are part of the stream's format: a new coding/stft/trained.npz needs a new version of the stream.
The weights ship under the project's licence, so training takes computed holograms only: those in the tuning
half of stft.yaml, and scenes of its own. It takes about three CPU-minutes.
"""

import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import skimage.data
from scipy.ndimage import gaussian_filter
from skimage.io import imread
from skimage.transform import resize
from stft_gain import STUDY, TUNING, hologram_of

import fringebench as fb
from fringebench.coding.stft import encoder, estimates, network, probabilities, rangecoder, regions
from fringebench.coding.stft.network import INPUT_UNIT, SUM_UNIT, WEIGHT_UNIT, WIDTHS
from fringebench.coding.stft.partition import Choice, fitted
from fringebench.coding.stft.tile_coder import Region, Scanner

PICTURES = Path(skimage.data.__file__).parent
SIDE, DRAWN, BATCH = 288, 12000, 2048
EPOCHS = (2, 7)  # in each round; a round learns from the levels that the one before chose
DEAD_ZONE = 1.3  # steps
DENSE_FROM = (270, 170, 110, 70)
PRIOR = 300  # what a first table weighs, in symbols
OUTPUT_BIAS = (0, -4, -4, 2)
random = np.random.default_rng(0)


def computed_scenes(folder):
    """Diffuse scenes, with a random relief or in layers."""
    relief = folder / "relief.npy"
    for pictures, options in (
        ("camera", {}),
        ("chelsea", {"colour": True, "size": 192}),
        ("ihc", {"colour": True, "size": 192, "method": "fourier-fresnel"}),
        ("coins", {"method": "fourier-fresnel"}),
        ("phantom", {"scene_depth": 0.008, "size": 512}),
        ("clock_motion", {"kind": "real"}),
        ("phantom logo text", {}),
        ("moon", {"kind": "metrology"}),
        ("cell", {"kind": "metrology"}),
    ):
        paths = [str(PICTURES / f"{name}.png") for name in pictures.split()]
        if len(paths) == 1 and options.get("kind") != "metrology":
            np.save(relief, gaussian_filter(random.normal(size=imread(paths[0]).shape[:2]), 60))
            options |= {"depth_map": str(relief)}
        yield fb.synthesize(paths if len(paths) > 1 else paths[0], **{"size": SIDE} | options)


def propagated(field, defocus, pupil):
    """`defocus` is wavelength times distance over pitch squared; `pupil` is in cycles per sample."""
    frequency = np.hypot(*np.ix_(*map(np.fft.fftfreq, field.shape)))
    return np.fft.ifft2(
        np.fft.fft2(field) * np.exp(1j * np.pi * defocus * frequency**2) * (frequency < pupil)
    )


def laboratory_scenes():
    """Smooth or rough objects out of focus, as fields or as noisy frames under an uneven reference wave."""
    y, x = np.ix_(*[np.linspace(-0.5, 0.5, SIDE)] * 2)
    for name, phase, roughness, defocus, pupil, carrier, noise in (
        ("page", 0, 0, 200, 0.12, (0.3, 0.2), 1),
        ("text", 3, 0, 0, 0.1, (-0.2, 0.27), 2),
        ("microaneurysms", 9, 0, 60, 0.08, (0.15, 0.33), 0.5),
        ("coins", 1, 0, 400, 0.5, (0, 0), 1),
        ("phantom", 0, 9, 1500, 0.1, (0.25, 0.05), 3),
        ("camera", 0, 9, 600, 0.16, (0.22, -0.3), 1.5),
        ("brick", 2, 0, 100, 0.3, None, 0.3),
        ("cell", 12, 0, 0, 0.2, None, 0.3),
        ("clock_motion", 5, 0, 0, 0.5, None, 0.1),
        ("coins", 2, 0, 0, 0.5, None, 0.1),
    ):
        picture = resize(imread(PICTURES / f"{name}.png", as_gray=True), (SIDE, SIDE))
        angle = phase * picture + roughness * random.normal(size=picture.shape)
        field = np.pad((picture + phase / 4) * np.exp(1j * angle), SIDE // 2, mode="reflect")
        field = propagated(field, defocus, pupil)[SIDE // 2 : -SIDE // 2, SIDE // 2 : -SIDE // 2]
        field *= 4 / abs(field).mean()
        if carrier is None:
            yield fb.Hologram(field + noise / 10 * random.normal(size=(SIDE, SIDE, 2)) @ [1, 1j])
            continue
        turns = SIDE * (carrier[0] * y + carrier[1] * x) + random.uniform(0, 12) * (x**2 + y**2)
        uneven = 1 + 0.4 * gaussian_filter(random.normal(size=field.shape), 5)
        frame = abs(field + 7 * uneven * np.exp(2j * np.pi * turns - x**2 - y**2)) ** 2
        yield fb.Hologram(np.rint(frame + noise * np.sqrt(frame / 60) * random.normal(size=frame.shape)))


def texture(grain):
    """Noise of unit variance, smooth over `grain` samples."""
    noise = gaussian_filter(random.normal(size=(SIDE, SIDE)), grain)
    return noise / noise.std()


def microscope_field(pupil):
    """A round, grainy cell in nearly even light, as a phase microscope retrieves it."""
    y, x = np.ix_(*[np.linspace(-0.5, 0.5, SIDE)] * 2)
    thickness = np.sqrt(np.maximum(0, 1 - (x**2 + y**2) / 0.3**2 + 0.05 * texture(15)))
    cell = np.exp(thickness * (-0.05 + 1j * (3 + 0.2 * texture(6) + 0.1 * texture(2))))
    light = 1 + 0.02 * (texture(1) + 1j * texture(1)) + 0.02 * (texture(5) + 1j * texture(5))
    field = propagated(cell * light, 20, pupil)
    return fb.Hologram(field[16:-16, 24:-24])  # a cut field is not periodic


def electron_frame(dose, carrier):
    """A tip under a biprism's faint fringes. `dose` electrons fall on a pixel; the detector blurs them."""
    y, x = np.ix_(*[np.arange(SIDE) - SIDE / 2] * 2)
    thickness = np.sqrt(np.maximum(0, 20 * (x + 60) - (y - 0.3 * x) ** 2)) * (1 + 0.05 * texture(4))
    wave = np.exp(thickness * (-0.02 + 0.08j) + 1j * np.arctan2(y, np.hypot(x + 60, 40)))
    across = carrier[0] * y + carrier[1] * x
    edge_fringes = 1 + 0.08 * np.cos(2 * np.pi * (across / np.hypot(*carrier) + SIDE) ** 2 / (80 * SIDE))
    fringes = 1 + abs(wave) ** 2 + 0.5 * (wave * np.exp(2j * np.pi * across)).real
    electrons = random.poisson(dose / 2 * edge_fringes * fringes).astype(float)
    return fb.Hologram(np.rint(8 * gaussian_filter(electrons, 0.6) + 4 * texture(0)))


def smooth_scene(defocus):
    """Two flat cut-outs with no diffuser, one behind the other."""
    field = 0
    for name, corner, depth in (("horse", SIDE - 110, 1), ("text", SIDE - 10, 1.4)):
        picture = resize(imread(PICTURES / f"{name}.png", as_gray=True), (120, 120))
        cut_out = np.pad(picture < 0.8 * picture.mean(), (corner, 2 * SIDE - 120 - corner))
        field = field + propagated(cut_out, depth * defocus, 1)
    return fb.Hologram(field[SIDE // 2 : -SIDE // 2, SIDE // 2 : -SIDE // 2])


def stand_ins():
    """Kinds that the other scenes lack."""
    yield from (microscope_field(0.12), microscope_field(0.3))
    yield from (electron_frame(400, (0.11, -0.17)), electron_frame(60, (0.07, 0.05)))
    yield from (smooth_scene(150), smooth_scene(600))


def cases_of(hologram, distances=()):
    """Regions and a step: at each rate as the encoder would have them, and once more in some other basis."""
    for rate in STUDY["bitrates"]:
        rate *= random.uniform(0.8, 1.5)
        (tile,) = encoder.transform(hologram, rate, np.mean(distances) if distances else None).analysed
        price = estimates.price_for(tile.counts, rate * hologram.data.size / 1.1)
        step = (price / encoder.PRICE) ** 0.5
        yield tile.regions, step
        (window, basis), region = next(regions.leaves(tile.tree, tile.window)), tile.regions[0]
        is_complex = region.size == basis.size
        pieces = [
            np.empty(regions.shape_of(window), "c8" if is_complex else "f4") for _ in region.coefficients
        ]
        for coefficients, piece in zip(region.coefficients, pieces, strict=True):
            regions.synthesise(coefficients, basis, piece)
        family = random.choice([0, 1, 2, 3, 3] if is_complex else [1, 1, 2])
        other = fitted(
            Choice(int(family), *[int(max(2, basis.size[0] * random.choice([0.5, 1, 2])))] * 2), pieces[0]
        )
        coefficients = [regions.analyse(piece, other) for piece in pieces]
        yield [Region(other.family, regions.coded_size(other, is_complex), coefficients)], step


def traced(cases, net, tables):
    """Code the cases. For each, gives its channels' traces and coefficients, in steps."""
    for listed, step in cases:
        room = np.empty(20 * sum(c.size for region in listed for c in region.coefficients), np.uint8)
        first = probabilities.tables_of(tables["roots"].astype(int) ** 2, tables["lifts"])
        scanner, traces = Scanner(first, net, (0, rangecoder.FULL, 0), room, encoder.PRICE), []
        for region in listed:
            channels = len(region.coefficients)
            course = np.zeros((channels * len(region.coefficients[0]), 2))
            scanner.code(region, [step] * channels, course, traces)
        yield traces, [c / step for region in listed for c in region.coefficients]


def examples_of(coded_cases):
    """For each part: the network's inputs, and the two earlier magnitudes, the true size and a weight."""
    examples = [], []
    for traces, coded in coded_cases:
        total = sum(c.size for c in coded)
        # A bit is worth more decibels where the error is small.
        worth = 1 / (0.05 + sum(np.minimum(abs(c) ** 2, 0.7).sum() for c in coded) / total)
        for (places, lines), values in zip(traces, coded, strict=True):
            for part, target in enumerate((values.real, values.imag)):
                # Most places are dark and teach little, so few of those are drawn, and they weigh more.
                chance = np.minimum(2.0 ** (places[:, part, network.LEVEL] / INPUT_UNIT), 1) + 0.15 * (
                    abs(target) > 1
                )
                chance = np.minimum(chance * DRAWN * values.size / total / chance.sum(), 1)
                y, i = np.nonzero(random.random(chance.shape) < chance)
                rows = places[y, part, :, i]
                rest = (
                    rows[:, -4] / 256,
                    rows[:, -3] / 256,
                    abs(target[y, i]),
                    worth * DRAWN / max(total, 40_000) / chance[y, i],
                )
                examples[part].append(
                    (np.hstack([rows[:, :-4], lines[y]]).astype("i2"), np.array(rest, "f4").T)
                )
    return [[np.concatenate(column) for column in zip(*part, strict=True)] for part in examples]


def surprise(mean, shape, size):
    """Nats for a value of this `size`, to the nearest step. A greater `shape` has lighter tails."""
    freedom, scale = 2 ** (1.5 * np.clip(shape, -1, 5) + 0.5), 1.2 * mean + 0.45
    odds = mean**2 / (0.85 * mean + 0.9)  # of leaving the dead zone

    def hazard(edge):
        return freedom * np.log1p(edge / scale * (0.8 + 0.37 * edge / scale) / freedom)

    width = 1 + size // 32
    edge = DEAD_ZONE + np.maximum(size - DEAD_ZONE, 0) // width * width
    low = hazard(edge)
    beyond = (
        np.log1p(1 / odds) + low - hazard(DEAD_ZONE) - np.log(1e-12 - np.expm1(low - hazard(edge + width)))
    )
    return np.where(size < DEAD_ZONE, np.log1p(odds), beyond)


def first_layers():
    """Each layer's weights: on the layer before, then on the line's inputs."""
    layers = []
    for inputs, units in pairwise(WIDTHS):
        layer = np.zeros((inputs + network.LINE_INPUTS, units), "f4")
        layer[:inputs] = random.normal(size=(inputs, units)) * inputs**-0.5 * (0.7 if units > 4 else 0.02)
        layers.append(layer)
    layers[-1][-1] = np.array(OUTPUT_BIAS) / 8
    return layers


def gradients(layers, inputs, rest):
    """The weighted sum of a batch's surprise, and its gradient for each layer."""
    seen, line = [inputs], inputs[:, WIDTHS[0] :]
    for layer in layers[:-1]:
        seen.append(np.hstack([np.clip(seen[-1] @ layer, 0, 32), line]))
    out = (seen[-1] @ layers[-1]).astype(float)
    before, left, size, weight = rest.T
    terms = 2 ** np.clip(out[:, :3], -16, 8) * np.array([2 ** inputs[:, network.LEVEL], before, left]).T
    mean, shape = terms.sum(axis=1) + 1e-4, out[:, 3]
    loss = surprise(mean, shape, size)
    by_mean = (surprise(mean * 1.001, shape, size) - loss) / (0.001 * mean)
    by_shape = (surprise(mean, shape + 0.001, size) - loss) / 0.001 + 0.01 * (
        shape - np.clip(shape, -0.5, 4.5)
    )
    error = (
        np.clip(np.column_stack([terms * by_mean[:, None] * np.log(2), by_shape]), -8, 8) * weight[:, None]
    )
    error, found = error.astype("f4"), []
    for layer, values in zip(layers[::-1], seen[::-1], strict=True):
        found.insert(0, values.T @ error)
        if len(found) < len(layers):
            units = len(layer) - network.LINE_INPUTS
            error = error @ layer[:units].T * (values[:, :units] > 0)
    return loss @ weight, found


def fit(layers, inputs, rest, epochs):
    """Adam with weight decay, at a falling pace. Inputs that are large or constant take smaller steps."""
    means, squares = [0 * layer for layer in layers], [0 * layer for layer in layers]
    sizes = np.maximum(1, np.sqrt(np.mean((inputs[::97] / INPUT_UNIT) ** 2, axis=0))).astype("f4")
    paces = [1 / sizes, *(np.r_[np.ones(n, "f4"), 0.2 / sizes[WIDTHS[0] :]] for n in WIDTHS[1:-1])]
    steps, step = epochs * (len(inputs) // BATCH), 0
    for _ in range(epochs):
        total = 0.0
        for batch in random.permutation(len(inputs))[: len(inputs) // BATCH * BATCH].reshape(-1, BATCH):
            loss, found = gradients(layers, inputs[batch] * np.float32(1 / INPUT_UNIT), rest[batch])
            total, step = total + loss, step + 1
            pace = 0.004 * min(step / 200, 1 - step / steps)
            for layer, gradient, mean, square, own in zip(layers, found, means, squares, paces, strict=True):
                mean += 0.1 * (gradient - mean)
                square += max(0.005, 1 / step) * (gradient**2 - square)
                layer -= pace * own[:, None] * mean / (np.sqrt(square) + 1e-6)
                layer[:-1] *= 1 - 0.02 * pace
                np.clip(layer, -3.99, 3.99, out=layer)
        print(f"{total / rest[:, 3].sum() / np.log(2):.4f} bits", flush=True)


def in_integers(both):
    weights = np.zeros((2, sum(WIDTHS[1:]), WIDTHS[0]), np.int16)
    line_weights = np.zeros((2, sum(WIDTHS[1:]), network.LINE_INPUTS), np.int16)
    for part, layers in enumerate(both):
        for layer, inputs, end in zip(layers, WIDTHS, np.cumsum(WIDTHS[1:]), strict=False):
            whole, units = np.rint(layer.T * WEIGHT_UNIT), slice(end - layer.shape[1], end)
            # A product that is rounded down loses half a unit on average; half of the factors are not zero.
            whole[:, -1] += (
                (inputs * (1 if inputs == WIDTHS[0] else 0.5) + 26) / 2 / SUM_UNIT / 8 * WEIGHT_UNIT
            )
            weights[part, units, :inputs], line_weights[part, units] = whole[:, :inputs], whole[:, inputs:]
    return network.Network(weights, line_weights, np.array(DENSE_FROM, np.int16))


def tables_from(coded_cases):
    """The roots of the first counts, and the lifts. Where little was seen, version 1's tables fill in."""
    shape = network.SHAPES, 2 * probabilities.TABLES, rangecoder.SYMBOLS
    counts, errors = np.zeros(shape), np.zeros(shape)
    for traces, coded in coded_cases:
        for (places, _), values in zip(traces, coded, strict=True):
            (shift, row), index = np.divmod(places[:, :, -2], 1 << 16), places[:, :, -1]
            cells = row * rangecoder.SYMBOLS + np.minimum(abs(index) >> shift, rangecoder.ESCAPE)
            error = np.stack([values.real, values.imag], 1) * np.sign(index) - 2 * abs(index) + row % 2
            counts += np.bincount(cells.ravel(), minlength=counts.size).reshape(shape)
            errors += np.bincount(cells.ravel(), (error * (shift == 0)).ravel(), counts.size).reshape(shape)
    shares = np.tile(probabilities.new_tables(1).counts, (2, 1)).astype(float)
    shares[probabilities.TABLES + 1 : -8 : 2, 0] /= 200  # a dense place has little use for a second zero
    shares, lifts = shares / shares.sum(axis=-1, keepdims=True), 0
    for seen, summed in ((counts.sum(axis=0), errors.sum(axis=0)), (counts, errors)):
        shares = (seen + 300 * shares) / (seen.sum(axis=-1, keepdims=True) + 300)
        number, total = (np.add.reduceat(each, [1, 2], axis=-1) for each in (seen, summed))
        lifts = (total + 100 * lifts) / (number + 100)
    roots = np.maximum(np.rint(np.sqrt(shares * PRIOR * probabilities.ONE)), 4).reshape(
        -1, rangecoder.SYMBOLS
    )
    lifts = np.pad(np.clip(np.rint(256 * lifts), -127, 127).reshape(-1, 2), ((0, 0), (1, 0)))
    return {"roots": roots.astype(np.uint16), "lifts": lifts.astype(np.int8)}


def train(cases):
    both, tables = [first_layers(), first_layers()], tables_from([])
    for epochs in EPOCHS:
        for layers, examples in zip(both, examples_of(traced(cases, in_integers(both), tables)), strict=True):
            fit(layers, *examples, epochs)
        for start in range(3):
            tables = tables_from(traced(cases[start::3], in_integers(both), tables))
    return in_integers(both)._asdict() | tables_from(traced(cases, in_integers(both), tables))


def all_cases():
    with tempfile.TemporaryDirectory() as folder:
        holograms = [
            (hologram,) for hologram in (*computed_scenes(Path(folder)), *laboratory_scenes(), *stand_ins())
        ]
    tuning = [STUDY["holograms"][name] for name in TUNING]
    holograms += [hologram_of(entry, public=None) for entry in tuning if "synthetic" in entry]
    return [case for hologram in holograms for case in cases_of(*hologram)]


if __name__ == "__main__":
    np.savez_compressed(sys.argv[1], **train(all_cases()))
