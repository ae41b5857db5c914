"""Scoring a view by the metrics that the study's `metrics` section adds."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fringebench.metrics.table import METRICS
from fringebench.stages.benchmark.settings import FurtherMetric
from fringebench.support.errors import FringebenchError


def further_scores(
    metrics: Mapping[str, FurtherMetric], reference: np.ndarray, test: np.ndarray
) -> dict[str, float]:
    scores: dict[str, float] = {}
    for name, metric in metrics.items():
        if metric.path:
            scores[name] = _call(name, metric, reference, test)
        elif min(reference.shape[:2]) >= METRICS[name].smallest_side:
            scores[name] = METRICS[name].load()(reference, test)
    return scores


def _call(name: str, metric: FurtherMetric, reference: np.ndarray, test: np.ndarray) -> float:
    from fringebench.coding.calls import describe
    from fringebench.coding.plugins.classes import load_file

    try:
        function = getattr(load_file(Path(str(metric.path))), str(metric.function))
        # Copies, as a function that works in place would spoil the views for the next.
        value = function(reference.copy(), test.copy())
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise FringebenchError(f"Metric '{name}' failed. {' '.join(describe(error).split())}") from error
    try:
        if isinstance(value, str | bytes):
            raise TypeError
        score = float(value.item() if hasattr(value, "item") else value)  # also a tensor of one element
    except (TypeError, ValueError, RuntimeError):
        raise FringebenchError(
            f"Metric '{name}' returned {type(value).__name__}. Return one number."
        ) from None
    return score
