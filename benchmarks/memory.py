"""Peak memory of whole commands against the bounds that jobs declare: `memory.py [SIDE]`."""

import sys
import tempfile
from contextlib import chdir

import numpy as np
from measure import Table, process_cost

from fringebench.holograms.loading import open_hologram
from fringebench.holograms.writing import save
from fringebench.views import memory
from fringebench.views.reconstruct import geometry_for

FOURIER = {"method": "fourier-fresnel", "reference_radius": 0.25}


def view_cases(side):
    """Name, file, the hologram's settings, and the view's."""
    small, half = {"aperture": side // 8}, {"aperture": side // 2}
    return [
        ("asm, aperture 1/8", "mono.npy", {}, small),
        ("asm, aperture 1/8, MAT", "mono.mat", {}, small),
        ("asm", "mono.npy", {}, {}),
        ("asm, complex128, apodised", "double.npy", {"apodise": True}, {}),
        ("asm, colour, aperture 1/2", "colour.npy", {}, half),
        ("asm, orthographic", "mono.npy", {}, half | {"orthographic": True}),
        ("asm, resized", "mono.npy", {}, half | {"resize": "dr"}),
        ("asm, binary", "binary.npy", {}, small),
        ("Fresnel", "mono.npy", {"method": "fresnel"}, {}),
        ("Fresnel, padded", "mono.npy", {"method": "fresnel", "zero_pad": True}, {}),
        ("Fourier, aperture 1/2", "mono.npy", FOURIER, half),
        ("Fourier, WUT colour", "colour.npy", FOURIER | {"dataset": "wut_disp_on_axis"}, {}),
    ]


def write_holograms(side):
    field = np.random.default_rng(0).standard_normal((side, 2 * side), np.float32).view(np.complex64)
    save(field, "mono.mat")
    np.save("mono.npy", field)
    np.save("double.npy", field.astype(complex))
    np.save("colour.npy", np.dstack([field, field[::-1], field.conj()]))
    np.save("binary.npy", field.real > 0)


def optics_of(file):
    return {"pitch": "4.8um", "wavelength": "640nm,532nm,473nm" if file == "colour.npy" else "532nm"}


def reconstruct(file, settings, output):
    flags = [f"--{key.replace('_', '-')}" + ("" if on is True else f"={on}") for key, on in settings.items()]
    return ["reconstruct", file, "--distance=0.2", *flags, "-o", output]


def jobs(side):
    """Name, command and bound."""
    for number, (name, file, settings, view) in enumerate(view_cases(side)):
        hologram = open_hologram(file, **optics_of(file), **settings)
        bound = memory.view_bytes(geometry_for(hologram, 0.2, **view), hologram.dtype.itemsize)
        yield f"view: {name}", reconstruct(file, optics_of(file) | settings | view, f"{number}.png"), bound
    for file in ("mono.npy", "double.npy", "colour.npy"):
        hologram, name = open_hologram(file), file.removesuffix(".npy")
        shape, dtype = hologram.samples.shape, hologram.dtype
        command = reconstruct(file, optics_of(file) | {"mode": "complex"}, "field.npy")
        yield f"object plane: {name}", command, memory.object_plane_bytes(shape, dtype)
        bound = memory.score_hologram_bytes(shape, dtype.itemsize)
        yield f"scoring holograms: {name}", ["compare", file, "field.npy"], bound
    yield "scoring views: mono", ["compare", "0.png", "2.png"], memory.score_view_bytes((side, side))
    yield "scoring views: colour", ["compare", "4.png", "11.png"], memory.score_view_bytes((side, side, 3))


def main(side=2048):
    table = Table(f"job on {side} x {side}", "peak (MB)", "bound (MB)")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_holograms(side)
        for name, command, bound in jobs(side):
            peak = process_cost("-m", "fringebench", *command).peak
            table.row(name, round(peak / 1e6), round(bound / 1e6), met=peak <= bound)
    table.finish()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
