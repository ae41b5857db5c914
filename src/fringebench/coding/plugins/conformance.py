"""`fringebench codecs --check`: does a codec do what the benchmark relies on?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from fringebench.coding.capabilities import planes_for, precisions_for
from fringebench.coding.codecs.base import Codec
from fringebench.coding.decoding import decode_stream
from fringebench.coding.encoding import Encoded, encode_hologram
from fringebench.coding.frames.lossless import is_exact
from fringebench.coding.plugins.command import points_of
from fringebench.holograms.hologram import Hologram
from fringebench.metrics.fidelity import snr
from fringebench.support.errors import FringebenchError

CTC_RATES = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
_DISTANCE = 0.005
_AMPLE_RATE = 4.0
_LEAST_SNR = 6.0  # dB at the ample rate; a sound codec can be below it, if it is a poor one
_WRONG_SNR = 1.0  # a transposed, mirrored or conjugated output is no better than zeros


class Finding(NamedTuple):
    check: str
    outcome: str  # `pass`, `fail`, or `note` for a limit that the tables will show
    detail: str


def check_codec(codec: Codec, name: str) -> Iterator[Finding]:
    """Run each check that applies, on small computed holograms. If the first fails, the rest are left out."""
    if len(points := points_of(codec)) > 1:
        # A low setting may rightly keep little of the probe, so quality is asked of the highest alone.
        rates = {}
        for point, one in points.items():
            try:
                rates[point], quality = _Subject(one, f"{name}:{point}").rate_and_quality()
            except FringebenchError as error:
                yield Finding(f"setting {point}", "fail", str(error))
            else:
                yield Finding(f"setting {point}", "pass", f"{rates[point]:.3g} bpp: SNR {quality:.1f} dB")
        if not rates:
            return
        codec = points[max(rates, key=rates.__getitem__)]
    subject = _Subject(codec, name)
    for index, (check, run) in enumerate(subject.checks().items()):
        try:
            finding = Finding(check, *run())
        except FringebenchError as error:
            finding = Finding(check, "fail", str(error))
        yield finding
        if index == 0 and finding.outcome == "fail":
            return


def probe_hologram(shape: tuple[int, ...], kind: str = "complex") -> Hologram:
    """Speckle with a falling spectrum, under a bright patch away from the centre."""
    random = np.random.default_rng(0)
    noise = random.standard_normal((*shape[:2], 3, 2)).view(complex)[..., 0]
    fy, fx = np.meshgrid(*map(np.fft.fftfreq, shape[:2]), indexing="ij")
    speckle = np.fft.ifft2(noise / (1 + (fx**2 + fy**2) / 0.08**2)[..., None], axes=(0, 1))
    y, x = np.meshgrid(*(np.linspace(0, 1, side) for side in shape[:2]), indexing="ij")
    field = speckle * (0.3 + np.exp(-((y - 0.3) ** 2 + (x - 0.6) ** 2) / 0.1))[..., None]
    field = (field if len(shape) == 3 else field[..., 0]) / np.abs(field).max()
    samples = {
        "complex": field.astype(np.complex64),
        "real": np.rint(127 * (1 + field.real)).astype(np.uint8),
        "binary": field.real > 0,
    }[kind]
    wavelength = (640e-9, 532e-9, 473e-9) if len(shape) == 3 else 532e-9
    return Hologram(samples, kind=kind, pitch=4.8e-6, wavelength=wavelength)


@dataclass(frozen=True)
class _Subject:
    codec: Codec
    name: str

    def checks(self) -> dict[str, Callable[[], tuple[str, str]]]:
        precisions = (*precisions_for(self.codec, "complex"), *precisions_for(self.codec, "binary"))
        lossy = bool(planes_for(self.codec, "complex"))
        if not lossy and not precisions:
            return {"modes": lambda: ("fail", "it is neither lossy nor lossless at any precision")}
        main = None if lossy else precisions[0]
        checks: dict[str, Callable[[], tuple[str, str]]] = {
            "round trip": partial(self._round_trip, (128, 128), "complex", main),
            "determinism": partial(self._determinism, main),
            "odd sizes": partial(self._round_trip, (67, 101), "complex", main),
            "colour": partial(self._round_trip, (64, 96, 3), "complex", main),
        }
        if main != "binary":
            checks["camera frame"] = partial(self._round_trip, (96, 64), "real", main)
        if lossy and not self.codec.fixed_settings():
            checks["rate range"] = self._rate_range
        for precision in precisions[0 if lossy else 1 :]:
            checks[f"lossless {precision}"] = partial(self._round_trip, (67, 101), "complex", precision)
        return checks

    def rate_and_quality(self) -> tuple[float, float]:
        """Bits per sample and SNR in dB."""
        hologram = probe_hologram((128, 128))
        encoded = self._encode(hologram, None)
        return encoded.bpp, snr(hologram.data, decode_stream(encoded.stream, self.codec).data)

    def _encode(self, hologram: Hologram, precision: str | None, bitrate: float = _AMPLE_RATE) -> Encoded:
        encode = partial(encode_hologram, hologram, self.codec, distance=_DISTANCE, name=self.name)
        if precision:
            return encode(precision=precision)
        fixed = list(self.codec.fixed_settings().values())
        if fixed:
            return max((encode(setting=setting) for setting in fixed), key=lambda encoded: encoded.bpp)
        return encode(bitrate=bitrate)

    def _round_trip(self, shape: tuple[int, ...], kind: str, precision: str | None) -> tuple[str, str]:
        hologram = probe_hologram(shape, "binary" if precision == "binary" else kind)
        encoded = self._encode(hologram, precision)
        decoded = decode_stream(encoded.stream, self.codec)
        size = f"{' x '.join(map(str, shape))} at {encoded.bpp:.3g} bpp"
        if precision:
            exact = is_exact(hologram, decoded, precision)
            return ("pass", f"{size}: exact") if exact else ("fail", f"{size}: samples changed")
        # A camera frame is mostly its mean, which even a mirrored output has.
        mean = hologram.data.mean()
        quality = snr(hologram.data - mean, decoded.data - mean)
        if quality >= _LEAST_SNR:
            return "pass", f"{size}: SNR {quality:.1f} dB"
        return (
            "note" if quality > _WRONG_SNR else "fail",
            f"{size}: SNR only {quality:.1f} dB. Check the scale, and the order of rows and parts.",
        )

    def _determinism(self, precision: str | None) -> tuple[str, str]:
        hologram = probe_hologram((64, 64), "binary" if precision == "binary" else "complex")
        first, second = (self._encode(hologram, precision).stream for _ in range(2))
        if first != second:
            return "fail", "two encodes differ. Leave times, paths and unseeded randomness out of the stream."
        before = decode_stream(first, self.codec).data.copy()
        # A decoder that leans on what its encoder left in memory now meets another hologram's.
        self._encode(probe_hologram((64, 72), hologram.kind), precision)
        if not np.array_equal(before, decode_stream(first, self.codec).data):
            return "fail", "two decodes differ. The decoder must depend on the bitstream alone."
        return "pass", "the same bytes twice, and the same samples"

    def _rate_range(self) -> tuple[str, str]:
        hologram = probe_hologram((256, 256))
        results = {rate: self._encode(hologram, None, rate) for rate in CTC_RATES}
        missed = [f"{rate:g} (got {got.bpp:.3g})" for rate, got in results.items() if got.status != "ok"]
        if not missed:
            worst = max(abs(got.bpp / rate - 1) for rate, got in results.items())
            return "pass", f"all six CTC rates, within {worst:.1%}"
        if len(missed) == len(CTC_RATES):
            return "fail", f"it reaches no CTC rate: {', '.join(missed)}. Check the range and its direction."
        return "note", f"unreachable on 256 x 256: {', '.join(missed)}"
