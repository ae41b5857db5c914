"""The columns that every study's tables have. Further scores follow them, and new columns go last."""

from fringebench.metrics.table import ctc_columns
from fringebench.report.rows import POINT_KEY
from fringebench.stages.summary.times import TIMES, ratio_column

_PLANE, _VIEW, _PHASE = ctc_columns("hologram"), ctc_columns("view"), ctc_columns("phase")
_ORIGIN = ("origin", "reused_from")
_MEAN_KEY = ("group", "codec", "plane", "metric")
COLUMNS = {
    "rate_distortion": (
        *(*POINT_KEY, "target_bpp", "bpp", "channels", "status", "bitstream", *_PLANE, *_VIEW, *_PHASE),
        *("bits", "encodes", "round_trip_snr", "stretched", "note"),
    ),
    "views": (*POINT_KEY, "target_bpp", "viewpoint", "distance", *_VIEW, "stretched"),
    "bjontegaard": (
        *("hologram", "codec", "plane", "anchor_codec", "anchor_plane", "metric"),
        *("bd_rate_percent", "bd_quality", "overlap", "note", "origin", "stalled"),
    ),
    "summary": (
        *(*_MEAN_KEY, "bd_rate_percent", "bd_quality", "holograms"),
        *("rate_holograms", "quality_holograms", "stalled_holograms", "origin"),
    ),
    "mean_curves": (
        *(*_MEAN_KEY, "point", "target_rate", "rate", "per_channel"),
        *("score", "uncoded", "holograms", "origin"),
    ),
    "frames": (*POINT_KEY, "target_bpp", "frame", "bpp", *_PLANE, *_VIEW, *_PHASE),
    "lossless": (
        *("hologram", "codec", "precision", "bpp", "exact", "hamming", "bitstream", *_PLANE, *_VIEW),
        *("channels", "status", "note", *_ORIGIN),
    ),
    "timings": (
        *("rule", *POINT_KEY, "viewpoint", "distance"),
        *("seconds", "cpu_seconds", "threads", "peak_memory_mb", *TIMES),
    ),
    "timings_by_codec": ("codec", "plane", "holograms", *TIMES, *map(ratio_column, TIMES)),
}
LAST_COLUMNS = (*_ORIGIN, "stalled")  # of rate_distortion, after its further scores

# Those that may look like numbers or like a missing value, and are neither.
TEXT_COLUMNS = (
    *(*POINT_KEY, "group", "anchor_codec", "metric", "viewpoint", "bitstream", "note", "reused_from"),
    *("filter", "parameters", "image"),
)
