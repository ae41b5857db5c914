"""What a study's `figures` section asks of the figures and of the paper's tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fringebench.metrics.table import Metric
from fringebench.report.rows import Curve

COLUMN_INCHES = 3.5
FORMATS = ("pdf", "svg", "png")


@dataclass(frozen=True)
class Styling:
    codecs: Sequence[str]  # the study's whole list, which fixes each codec's colour and marker
    labels: Mapping[str, str] = field(default_factory=dict)  # of codecs, holograms, groups and metrics
    colours: Mapping[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()  # the codecs that come first
    width: float = COLUMN_INCHES  # of one plot, in inches
    height: float | None = None  # with its legend; by default what the legend needs
    axis: str = "log"  # of the rate
    limits: Mapping[str, Sequence[float]] = field(default_factory=dict)  # by metric, or `bpp`
    formats: Sequence[str] = FORMATS

    @property
    def page_width(self) -> float:
        """Of a figure that spans both columns."""
        return 2 * self.width if self.width < 1.4 * COLUMN_INCHES else self.width

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def relabelled(self, metric: Metric) -> Metric:
        return replace(metric, label=self.labels.get(metric.name, metric.label))

    def ordered(self, curves: Iterable[Curve]) -> list[Curve]:
        codecs = [*self.order, *self.codecs]
        return sorted(set(curves), key=lambda curve: (codecs.index(curve[0]), curve[1]))
