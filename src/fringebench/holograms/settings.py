"""What is known about a hologram besides its samples. Lengths are in metres."""

from dataclasses import dataclass

METHODS = ("asm", "fresnel", "fourier-fresnel")


@dataclass(frozen=True)
class Optics:
    """What propagation needs. A bitstream coded in the object plane carries it."""

    pitch: float | None = None
    wavelengths: tuple[float, ...] | None = None  # one for each channel
    method: str = "asm"
    reference_radius: float | None = None  # Fourier holograms
    conjugate_chirp: bool = False  # the Fresnel transform of the EmergImg sets
    phase_period: float | None = None  # the stored value of a whole turn; phase-only holograms alone have one
    inverted: bool | None = None  # True: a greater stored value is a smaller phase


@dataclass(frozen=True)
class Rendering:
    """How a view is made from the field. The defaults are those that hold without an NRSH file."""

    zero_pad: bool | None = None  # None: for `asm` only
    apodise: bool = False
    percentile: float = 99.0  # 100 clips nothing
    intensity: bool = False
    bit_depth: int = 16
    sideband: str = "h"  # binary holograms
    binary_norm: tuple[float, ...] = (1.0,)  # one for all channels, or one each
    on_axis: bool = False
    dc_filter_type: str | None = None  # None: no filter
    dc_filter_size: float = 0.5
    twin_filter: str | None = None  # "L" or "R"
    # (y, x) of red and green. None: the colours are not aligned.
    colour_shifts: tuple[tuple[float, float], ...] | None = None
    band_limit: bool | None = None  # None: for phase-only holograms by `asm`
    fourier_filter: float | None = None  # the radius of the disc that passes, over the Nyquist frequency
    crop: tuple[int, int] | None = None  # rows and columns of the view's central part
