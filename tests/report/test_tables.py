import math

import pytest
from ideal_curves import ANCHOR, SNR, curve

from fringebench.metrics.table import METRICS
from fringebench.report.formats import Grid, latex, markdown
from fringebench.stages.summary.answer import corner_rows, phase_limit_rows, verdict
from fringebench.stages.summary.deltas import bjontegaard_rows
from fringebench.stages.summary.rows import gather


def test_view_scores_are_averaged_into_their_point():
    point = {"hologram": "inf", "codec": "hevc", "plane": "object", "point": "1", "target_bpp": 1}
    views = [
        ({**point, "viewpoint": name, "distance": 0.1}, {"scores": {"psnr": psnr, "stretched": stretched}})
        for name, psnr, stretched in (("centre", 30.0, False), ("left", 20.0, True))
    ]
    tables = gather([(point, {"scores": {"status": "ok", "snr": "inf"}}), *views])
    assert tables["rate_distortion"] == [
        {**point, "status": "ok", "snr": math.inf, "psnr": 25, "stretched": True}
    ]
    assert [row["psnr"] for row in tables["views"]] == [30, 20]


def test_a_codecs_floor_counts_once_and_a_failure_not_at_all():
    test = curve("mine", 6)
    floor = {**test[0], "status": "unreachable", "bpp": 0.251, "snr": 0.0}
    failed = {**test[0], "status": "failed", "bpp": 9}
    (row,) = bjontegaard_rows([*curve("hevc"), floor, failed, *test], ANCHOR, "pchip")
    assert (row["codec"], row["metric"]) == ("mine", "snr")
    assert (row["bd_rate_percent"], row["bd_quality"]) == pytest.approx((-50, 6))


def test_no_delta_without_the_anchors_curve():
    (row,) = bjontegaard_rows(curve("mine"), ANCHOR, "pchip")
    assert row["bd_quality"] is None
    assert "anchor has no curve" in row["note"]


def verdict_on(gains):
    points = [
        row for name, gain in enumerate(gains) for row in curve("hevc", 0, name) + curve("mine", gain, name)
    ]
    return verdict(bjontegaard_rows(points, ANCHOR, "pchip"), SNR)


def test_the_verdict_counts_losses_too():
    assert "mine (hologram plane) is best on 2 of 3" in verdict_on([3, 6, -3])
    assert "+2.00 dB" in verdict_on([3, 6, -3])
    assert "hevc (hologram plane) is best on 0; it is the anchor" in verdict_on([-1])
    assert "no codec leads" in verdict_on([1, -1])


def test_a_curve_wholly_above_the_anchors_wins():
    points = curve("hevc") + curve("poor", -1) + curve("superb", 30)  # the anchor's curve spans 24 dB
    sentence = verdict(bjontegaard_rows(points, ANCHOR, "pchip"), SNR)
    assert "superb (hologram plane) is best" in sentence
    assert "+30.00 dB" in sentence


def verdict_of(points, metric=SNR):
    return verdict(bjontegaard_rows(points, ANCHOR, "pchip"), metric)


def test_a_curve_that_shares_no_rate_with_the_anchors_wins_by_its_saving():
    frugal = curve("frugal", 30, rates=[rate / 32 for rate in (0.25, 0.5, 1, 2, 4)])
    sentence = verdict_of(curve("hevc") + curve("fair", 1) + frugal)
    assert "frugal (hologram plane) is best" in sentence
    assert "-96.9% rate" in sentence  # a 32nd


def test_a_curve_above_the_anchors_is_in_the_answer_even_without_a_delta():
    short = curve("short", 9, rates=(0.5, 1, 2))
    assert "short (hologram plane) is best" in verdict_of(curve("hevc") + curve("poor", -1) + short)
    sentence = verdict_of(curve("hevc") + curve("fair", 1) + short + curve("weak", -1, rates=(1, 2)))
    assert "Better than the anchor at every point, but without a delta: short (hologram plane)" in sentence
    assert "for want of a delta: weak (hologram plane)" in sentence


def test_of_errors_the_least_wins():
    points = curve("hevc") + curve("good", 6) + curve("poor", -6)
    points = [{**row, "phase_rmse": 1 - row["snr"] / 50} for row in points]
    assert "good (hologram plane) is best" in verdict_of(points, METRICS["phase_rmse"])


def test_each_plane_has_its_own_lowest_rate():
    rows = [{**row, "wrapped_phase_rmse": 0.04 / row["bpp"]} for row in curve("hevc")]
    rows += [{**row, "wrapped_phase_rmse": 0.01 / row["bpp"]} for row in curve("hevc", plane="object")]
    assert {row["plane"]: row["bpp"] for row in phase_limit_rows(rows)} == {"hologram": 1, "object": 0.25}


def test_the_lowest_rate_within_the_phase_limit():
    rows = [{**row, "wrapped_phase_rmse": 0.04 / row["bpp"]} for row in curve("good")]
    rows += [{**row, "wrapped_phase_rmse": 0.051} for row in curve("poor")]
    assert [(row["codec"], row.get("bpp")) for row in phase_limit_rows(rows)] == [("good", 1), ("poor", None)]


def test_corner_and_centre_are_means_over_distances():
    point = {"codec": "hevc", "plane": "object", "point": "1"}
    views = [
        {**point, "viewpoint": name, "psnr": psnr}
        for name, psnr in zip("aabbc", (30, 32, 20, 24, 1), strict=True)
    ]
    assert corner_rows(views, "a", "b") == [{"codec": "hevc", "plane": "object", "centre": 31, "corner": 22}]


def test_names_stay_text():
    grid = Grid(["Name", "Gain"], [[r"a_b & \input{x} 5% $|<i>", "-1.5"]], numeric={1})
    assert (
        r"a\_b \& \textbackslash{}input\{x\} 5\% \$\textbar{}\textless{}i\textgreater{} & $-1.5$ \\"
        in latex(grid)
    )
    assert r"| a\_b \& \\input{x} 5% \$\|\<i\> | -1.5 |" in markdown(grid)


def test_latex_joins_no_signs_of_a_name():
    assert "x265 -{}-tune !{}` a-b" in latex(Grid(["Name"], [["x265 --tune !` a-b"]]))
