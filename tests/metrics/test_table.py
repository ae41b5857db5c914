import subprocess
import sys

import numpy as np
import pytest

from fringebench.metrics.table import METRICS
from fringebench.support.errors import FringebenchError


def test_the_table_loads_no_array_library():
    script = "import sys, fringebench.metrics.table; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("name", [name for name, row in METRICS.items() if row.function])
def test_a_row_tells_the_truth_about_its_function(name):
    metric = METRICS[name]
    side, random = metric.smallest_side, np.random.default_rng(1)
    reference = (random.random((max(side, 48),) * 2) < 0.5).astype(np.uint8) * 255
    near, far = (np.where(random.random(reference.shape) < p, ~reference, reference) for p in (0.02, 0.3))
    function = metric.load()
    assert (function(reference, near) > function(reference, far)) == metric.higher_is_better
    if side > 1:
        assert np.isfinite(function(reference[:side, :side], far[:side, :side]))
        with pytest.raises(FringebenchError, match=f"at least {side} x {side}"):
            function(reference[: side - 1], far[: side - 1])
