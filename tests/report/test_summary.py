"""Means over holograms, and the paper's table."""

import re
import subprocess

import pytest
from ideal_curves import ANCHOR, RATES, SNR, curve, published, scope_of, tables_from

from fringebench.report.styling import Styling
from fringebench.report.summary_table import summary_latex
from fringebench.stages.summary.standings import standings_of
from fringebench.stages.summary.times import time_rows


def study(**gains):
    """Each codec's gain on the holograms a, b, c, ...; None where it has no curve."""
    points = [row for name in "abcdefgh"[: max(map(len, gains.values()))] for row in curve("hevc", 0, name)]
    for codec, own in gains.items():
        points += [
            row
            for name, gain in zip("abcdefgh", own, strict=False)
            if gain is not None
            for row in curve(codec, gain, name)
        ]
    return points


def table_of(points, styling=None, **groups):
    scope = scope_of(points, **groups)
    tables = tables_from(points, scope)
    standings = standings_of(tables["bjontegaard"], tables["rate_distortion"], scope.groups, SNR)
    return summary_latex(standings, styling or Styling(scope.codecs))


def rows_of(table):
    """The cells by their row's name, with a star for bold."""
    upright = re.sub(r"\\mathit\{(.*?)\}", r"\1", table)
    plain = re.sub(r"\\textbf\{\\boldmath(.*?)\}", r"\1*", upright).replace("$", "")
    rows = [line.removesuffix(r" \\").split(" & ") for line in plain.splitlines() if " & " in line]
    return {row[0]: row[1:] for row in rows}


def test_the_means_of_all_and_of_each_group_say_how_many_are_behind_them():
    points = study(mine=[6, 12, 30])  # the last lies wholly above the anchor, and has no BD-rate
    rows = tables_from(points, scope_of(points, deep=["a", "b"]))["summary"]
    columns = ("bd_rate_percent", "bd_quality", "holograms", "rate_holograms", "quality_holograms")
    assert {row["group"]: [row[name] for name in columns] for row in rows} == {
        "all": pytest.approx([-62.5, 16, 3, 2, 3]),
        "deep": pytest.approx([-62.5, 9, 2, 2, 2]),
    }


def test_the_best_of_each_row_is_bold():
    rows = rows_of(table_of(study(mine=[6, 0.5], other=[-6, 6]), deep=["a"]))
    assert rows["a"] == rows["Mean, deep"] == ["-50.0*", "+6.00*", "+100.0", "-6.00"]
    assert rows["b"][2:] == ["-50.0*", "+6.00*"]
    assert rows["Mean"] == ["-27.8*", "+3.25*", "+25.0", rows["Mean"][3]]


def test_means_over_different_holograms_are_never_ranked():
    rows = rows_of(table_of(study(mine=[1, 6], easy=[None, 4])))
    assert rows["Mean"][1::2] == ["+3.50", "+4.00"]
    assert rows["Mean, shared (1)"][1::2] == ["+6.00*", "+4.00"]
    assert "*" not in "".join(rows_of(table_of(study(mine=[1, None], other=[None, 4])))["Mean (1)"])


def test_the_runner_up_is_not_bold_where_the_best_has_no_bd_rate():
    assert rows_of(table_of(study(fair=[6], superb=[30])))["a"] == ["-50.0", "+6.00", "--", "+30.00*"]


def test_nothing_is_bold_beside_a_better_curve_without_a_delta():
    points = study(fair=[6]) + curve("short", 9, "a", rates=(1, 2))
    assert rows_of(table_of(points))["a"] == ["-50.0", "+6.00", "--", "--"]


def test_low_overlap_is_italic_only_in_the_delta_that_it_affects_and_in_its_mean():
    assert re.findall(r"\\mathit\{(.*?)\}", table_of(study(near=[1], far=[12]))) == ["-75.0"] * 2


def test_the_table_compiles_and_fits_a_column(tmp_path, need_program):
    odd = r"a_b & \x{y} 5% $ λ #"
    points = study(**{odd: [1, 2]}, mine=[3, 30]) + published("rival", 2, "a")
    points += curve("hevc", 1, "[a]", origin="reused", reused_from="my_pack.zip") + curve(
        "mine", 2, "[a]", "object"
    )
    styling = Styling(scope_of(points).codecs, {"mine": "Proposed"}, order=["mine"])
    (tmp_path / "table.tex").write_text(table_of(points, styling, deep=["a", "b"]), encoding="utf-8")
    for packages, place in (("booktabs", "table*"), ("booktabs,graphicx", "table")):
        (tmp_path / "paper.tex").write_text(
            rf"\documentclass[twocolumn]{{article}}\usepackage{{{packages}}}\begin{{document}}"
            rf"\begin{{{place}}}\centering\input{{table}}\end{{{place}}}\end{{document}}"
        )
        command = [need_program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "paper"]
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert log.returncode == 0, log.stdout
        assert "Overfull" not in log.stdout
    text = " ".join(
        subprocess.check_output(
            [need_program("pdftotext"), "-layout", tmp_path / "paper.pdf", "-"], text=True
        ).split()
    )
    assert text.index("Proposed") < text.index("5% $") < text.index("rival")
    assert all(words in text for words in ("[a]", "not measured here", "taken over from my", "+30.00"))


def means_of(points):
    rows = tables_from(points)["mean_curves"]
    return {codec: [row for row in rows if row["codec"] == codec] for codec in {row["codec"] for row in rows}}


def test_mean_curves_are_over_the_same_holograms():
    means = means_of(study(mine=[2, 4, None], other=[0, 0, 9]) + published("rival", 1, "a"))
    assert means.keys() == {"hevc", "mine", "other"}
    assert [(row["rate"], row["score"], row["holograms"]) for row in means["mine"]][2] == (1, 23, 2)
    assert means["other"][2]["score"] == 20


def test_curves_with_points_of_their_own_are_averaged_between_them():
    points = (
        study(mine=[0, 0]) + published("rival", 1, "a") + published("rival", 3, "b", (0.15, 0.4, 0.9, 1.2))
    )
    rival = means_of(points)["rival"]
    assert (rival[0]["rate"], rival[-1]["rate"]) == pytest.approx((0.3, 1.2))
    expected = curve("", 2, rates=[row["rate"] for row in rival])
    assert [row["score"] for row in rival] == pytest.approx([row["snr"] for row in expected])


def test_grey_and_colour_holograms_are_averaged_per_channel():
    colour = [
        row | {"channels": 3, "bpp": 3 * row["bpp"], "target_bpp": 3 * row["bpp"]}
        for row in curve("hevc", 0, "b")
    ]
    (means,) = means_of(curve("hevc") + colour).values()
    assert [(row["rate"], row["target_rate"], row["per_channel"]) for row in means] == [
        (r, r, True) for r in RATES
    ]


def test_a_stalled_curve_is_flagged_in_every_table():
    def measured(codec, scores):
        return [row | {"snr": snr} for row, snr in zip(curve(codec), scores, strict=True)]

    # A camera frame's zero order in the object plane, and the slowest healthy rise: noise, at 3 dB a bit.
    points = measured("hevc", (0.1, 0.2, 9.7, 11.8, 12.6)) + measured("slow", (0.7, 1.6, 3.2, 6.2, 12.4))
    tables = tables_from(points)
    assert {row["codec"]: row["stalled"] for row in tables["rate_distortion"]} == {
        "hevc": True,
        "slow": False,
    }
    assert [row["stalled"] for row in tables["bjontegaard"]] == ["anchor"]
    assert [row["stalled_holograms"] for row in tables["summary"]] == [1]
    assert "stalls" in table_of(points)


def test_times_are_compared_on_each_hologram_at_the_shared_rates():
    runs = curve("hevc", 0, "a", rates=(1, 2), encode_seconds=1) + curve("hevc", 0, "b", encode_seconds=100)
    runs += curve("mine", 0, "a", rates=(1,), encode_seconds=2) + curve(
        "mine", 0, "a", rates=(8,), encode_seconds=9
    )
    runs += curve("mine", 0, "b", encode_seconds=800)
    anchor, mine = time_rows(runs, ANCHOR)
    assert (anchor["encode_ratio"], mine["encode_ratio"]) == pytest.approx((1, 4))  # of 2 and 8
    assert mine["decode_ratio"] is None
