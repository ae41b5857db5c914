"""Every metric that compares a result with its reference. A new metric is one function and one row here.

Importing this loads no array library: a metric's function is imported when it is first called.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Literal

PHASE_LIMIT = 0.05  # rad: the wrapped phase error that the CTC accepts for quantitative phase imaging

# What a metric is measured on: the samples, a view, retrieved phase, a despeckled view, or a view against the
# picture that the hologram was made to show.
Subject = Literal["hologram", "view", "phase", "filtered", "target"]


@dataclass(frozen=True)
class Metric:
    name: str  # its column in every table
    label: str
    unit: str
    on: Subject
    # MODULE.NAME in this package, of f(reference, test) -> float. Empty if a stage measures it itself.
    function: str = ""
    higher_is_better: bool = True
    smallest_side: int = 1  # pixels; the metric is left out for anything smaller
    kinds: tuple[str, ...] = ()  # the kinds of hologram that `score_hologram` measures it on
    optional: bool = False  # measured only if asked for by name
    ctc: bool = False  # its column stands in the tables of every study, in the order of the rows here
    leading: bool = False  # the report's answer ranks the codecs by it
    digits: str = ""  # how tables for people print it; by default two decimals for dB, otherwise four

    @property
    def axis(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def sign(self) -> int:
        """What turns a difference of scores into a gain."""
        return 1 if self.higher_is_better else -1

    @property
    def number_format(self) -> str:
        return self.digits or (".2f" if self.unit == "dB" else ".4f")

    def load(self) -> Callable[..., float]:
        module, name = self.function.rsplit(".", 1)
        return getattr(import_module(f"fringebench.metrics.{module}"), name)


_WAVES = ("complex", "real")
# fmt: off
_ROWS = (
    Metric("snr", "Hologram SNR", "dB", "hologram", "fidelity.snr",
           kinds=(*_WAVES, "binary", "metrology", "phase"), ctc=True, leading=True),
    Metric("psnr_hologram", "Hologram PSNR", "dB", "hologram", "fidelity.psnr_hologram",
           kinds=_WAVES, ctc=True),
    Metric("ssim_hologram", "Hologram SSIM", "", "hologram", "structure.ssim_hologram",
           kinds=_WAVES, smallest_side=11, ctc=True),
    Metric("hamming", "Hamming distance", "", "hologram", "fidelity.hamming",
           kinds=("binary",), higher_is_better=False, digits=".4g"),
    Metric("psnr", "View PSNR", "dB", "view", "fidelity.psnr", ctc=True, leading=True),
    Metric("ssim", "View SSIM", "", "view", "structure.ssim", smallest_side=11, ctc=True),
    Metric("vifp", "View VIFp", "", "view", "information.vifp", smallest_side=17, ctc=True),
    Metric("ms_ssim", "View MS-SSIM", "", "view", "multiscale.ms_ssim", smallest_side=161, optional=True),
    Metric("first_order_snr", "First-order SNR", "dB", "phase", ctc=True, leading=True),
    # Of a metrology frame's unwrapped phase, and round the circle of a phase-only hologram's samples.
    Metric("phase_rmse", "Phase RMSE", "rad", "phase", "phase_error.phase_rmse",
           kinds=("phase",), higher_is_better=False, ctc=True),
    Metric("wrapped_phase_rmse", "Wrapped phase RMSE", "rad", "phase", higher_is_better=False, ctc=True),
    Metric("psnr_target", "PSNR against the target", "dB", "target", leading=True),
    Metric("ssim_target", "SSIM against the target", "", "target", smallest_side=11),
    Metric("psnr_target_amplitude", "Amplitude PSNR against the target", "dB", "target"),
    Metric("filtered_psnr", "Filtered view PSNR", "dB", "filtered"),
    Metric("filtered_ssim", "Filtered view SSIM", "", "filtered"),
    Metric("filtered_vifp", "Filtered view VIFp", "", "filtered"),
    Metric("filtered_error", "Mean-normalised absolute error", "", "filtered", higher_is_better=False),
)
# fmt: on
METRICS = {metric.name: metric for metric in _ROWS}
LEADING = tuple(metric.name for metric in _ROWS if metric.leading)


def metrics_with(asked: Mapping[str, Mapping[str, Any]]) -> dict[str, Metric]:
    """The table, with what a study's `metrics` section adds. The report's answer goes by those too."""
    metrics = dict(METRICS)
    for name, entry in asked.items():
        if name in METRICS:
            metrics[name] = replace(METRICS[name], leading=True)
        else:
            own = Metric(name, entry.get("label") or name, entry.get("unit") or "", "view", digits=".4g")
            metrics[name] = replace(own, higher_is_better=entry["higher_is_better"], leading=True)
    return metrics


def measured_on(subject: Subject) -> list[Metric]:
    return [metric for metric in _ROWS if metric.on == subject]


def ctc_columns(*subjects: Subject) -> tuple[str, ...]:
    """The columns that a table of scores on these subjects has in every study."""
    return tuple(metric.name for subject in subjects for metric in measured_on(subject) if metric.ctc)
