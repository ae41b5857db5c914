"""Makes tests/data/phase/odak.npz: what odak 0.2.7 shows of a phase picture of ours. It needs odak installed.

odak's distances have the opposite sign to ours. It also evaluates its kernels on a `linspace` that lies half
a step beside the DFT's frequencies and is slightly stretched, which moves a view by up to half a sample. So
that the two can be compared sample by sample, the field is tilted by that half step, and the pitch that odak
is told takes out the stretch.
"""

from pathlib import Path

import numpy as np
import torch
from odak.learn import wave

PITCH, WAVELENGTH, SIDE = 8e-6, 515e-9, 128
PADDED = 2 * SIDE
METHODS = {
    "limited": ("Bandlimited Angular Spectrum", (PADDED - 0.5) / (PADDED - 1), 0.048),
    "unlimited": ("Angular Spectrum", PADDED / (PADDED - 1), 0.012),
}

stored = np.random.default_rng(16).integers(0, 256, (SIDE, SIDE), np.uint8)
tilt = -np.pi * np.indices(stored.shape).sum(axis=0) / PADDED
phase = torch.from_numpy(stored / 255 * 2 * np.pi + tilt).float()
field = wave.generate_complex_field(torch.ones_like(phase), phase)
views = {
    name: wave.propagate_beam(
        field, wave.wavenumber(WAVELENGTH), -distance, PITCH * stretch, WAVELENGTH, method
    )
    for name, (method, stretch, distance) in METHODS.items()
}
amplitudes = {
    name: view.abs().squeeze().numpy()[32:96, 32:96].astype(np.float16) for name, view in views.items()
}
file = Path(__file__).parents[1] / "data" / "phase" / "odak.npz"
np.savez_compressed(file, stored=stored, **amplitudes)
