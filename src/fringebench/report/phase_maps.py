"""Phase maps and their errors as pictures, each with its scale."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps

from fringebench.metrics.table import PHASE_LIMIT

# Every error map has the same scale, so that codecs and rates can be compared by eye.
ERROR_LIMIT = 5 * PHASE_LIMIT


@dataclass(frozen=True)
class Map:
    """Values in radians, and the scale on which they are drawn. Values beyond it get its end's colour."""

    values: np.ndarray
    low: float
    high: float
    colours: str  # a colour map of matplotlib's
    caption: str

    @property
    def image(self) -> np.ndarray:
        """rows x cols x 3, uint8: a pixel for each value."""
        shares = np.clip((self.values - self.low) / (self.high - self.low), 0, 1)
        return np.ascontiguousarray(colormaps[self.colours](shares, bytes=True)[..., :3])


def phase_picture(phase: np.ndarray, like: Map | None = None) -> Map:
    """An unwrapped phase, on the scale of `like` (the reference's picture) or else on its own."""
    # A few stray samples, as at the frame's edge, must not take up the scale.
    low, high = (like.low, like.high) if like else np.percentile(phase, [0.1, 99.9]).tolist()
    high = max(high, low + PHASE_LIMIT)
    caption = f"Phase from {low:.2f} rad (dark violet) to {high:.2f} rad (yellow)"
    return Map(phase, low, high, "viridis", caption)


def error_picture(error: np.ndarray, limit: float = ERROR_LIMIT) -> Map:
    """A phase error, white where there is none. The caption says how much of it is off the scale."""
    beyond = np.mean(np.abs(error) > limit)
    caption = f"Phase error from −{limit:g} rad (blue) to +{limit:g} rad (red); {beyond:.1%} lies beyond"
    return Map(error, -limit, limit, "RdBu_r", caption)
