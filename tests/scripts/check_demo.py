"""Check the demo's results folder against the CTC's rate rule and against physics."""

import sys
from pathlib import Path

import pandas as pd

results = Path(sys.argv[1])
points = pd.read_csv(results / "tables/rate_distortion.csv")
assert set(points.status) == {"ok"}, points[points.status != "ok"]
error = (points.bpp / points.target_bpp - 1).abs()
encodes = points[points.codec != "stft"].encodes.mean()
print(f"{len(points)} points: largest rate error {error.max():.1%}, {encodes:.2f} encodes an anchor point")
assert error.max() <= 0.05
assert encodes <= 6
for curve, rows in points.groupby(["hologram", "codec", "plane"]):
    assert rows.sort_values("bpp").snr.is_monotonic_increasing, curve

deltas = pd.read_csv(results / "tables/bjontegaard.csv").query("metric == 'snr'")
# A scene is a picture in its object plane, and noise in the hologram's, so each anchor does better there.
for scene in ("motorcycle", "astronaut"):
    gain = deltas[deltas.hologram == scene].set_index(["codec", "plane"]).bd_quality
    assert gain["hevc", "object"] > 0
    assert gain["jpeg2000", "object"] > gain["jpeg2000", "hologram"]
assert (deltas.query("codec == 'stft'").bd_quality > 0).sum() == 5
shown = points[points.hologram == "phase only"]
assert (shown.psnr_target < shown.uncoded_psnr_target).all()
assert set(shown.loc[shown.groupby("point").psnr_target.idxmax()].codec) == {"stft"}
assert "stft" in (results / "report.html").read_text(encoding="utf-8")

exact = pd.read_csv(results / "tables/lossless.csv").set_index("codec")
assert exact.exact.all()
assert exact.bpp["bilevel"] < 0.8 * exact.bpp["jbig2"]
