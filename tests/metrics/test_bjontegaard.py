import json
import math

import pytest

from fringebench.metrics.bjontegaard import INTERPOLATIONS, bjontegaard_delta

RATES = (0.25, 0.5, 1, 2, 4)
# 6 dB for each doubling of the rate: half the rate is a gain of exactly 6 dB.
ANCHOR = [(rate, 20 + 6 * math.log2(rate)) for rate in RATES]
HALF_RATE = [(rate / 2, quality) for rate, quality in ANCHOR]


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_agrees_with_published_cases(public_data, interpolation):
    cases = json.loads((public_data / "scores/bjontegaard.json").read_text())["cases"]
    assert len(cases) == 7
    for case in cases:
        anchor, test = (zip(case[c]["rate"], case[c]["quality"], strict=True) for c in ("anchor", "test"))
        delta = bjontegaard_delta(anchor, test, interpolation)
        for name, expected in case["computed"][interpolation].items():
            assert getattr(delta, name) == pytest.approx(expected, abs=1e-6), case["name"]


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_half_the_rate_whatever_the_order_and_repeats(interpolation):
    delta = bjontegaard_delta(ANCHOR, [*reversed(HALF_RATE), HALF_RATE[0], (9, math.inf)], interpolation)
    assert (delta.bd_rate_percent, delta.bd_quality, delta.overlap) == pytest.approx((-50, 6, 0.6))
    assert "low overlap" in delta.note


def test_an_error_measure_falls_with_the_rate():
    anchor, test = ([(rate, 50 - quality) for rate, quality in curve] for curve in (ANCHOR, HALF_RATE))
    delta = bjontegaard_delta(anchor, test, higher_is_better=False)
    assert (delta.bd_rate_percent, delta.bd_quality) == pytest.approx((-50, -6))


@pytest.mark.parametrize(
    ("test", "cause"),
    [
        (ANCHOR[:3] * 2, "too few points"),
        ([*ANCHOR, (8, 0)], "not monotonic"),
        ([(100 * rate, quality + 100) for rate, quality in ANCHOR], "no overlap"),
    ],
)
def test_no_number_is_given_without_grounds(test, cause):
    delta = bjontegaard_delta(ANCHOR, test)
    assert (delta.bd_rate_percent, delta.bd_quality) == (None, None)
    assert all(cause in note for note in (delta.note, delta.rate_note, delta.quality_note))


def test_each_delta_needs_only_its_own_overlap():
    above = bjontegaard_delta(ANCHOR, [(rate, quality + 100) for rate, quality in ANCHOR])
    assert (above.bd_rate_percent, above.bd_quality, above.overlap) == (None, pytest.approx(100), 0)
    assert (above.note, above.quality_note) == ("BD-rate: no overlap in quality", "")
    left = bjontegaard_delta(ANCHOR, [(rate / 100, quality) for rate, quality in ANCHOR])
    assert (left.bd_rate_percent, left.bd_quality) == (pytest.approx(-99), None)
    assert (left.rate_note, left.quality_note) == ("", "no overlap in rate")


def test_low_overlap_is_noted_for_the_delta_that_it_affects():
    delta = bjontegaard_delta(ANCHOR, [(rate, quality + 8) for rate, quality in ANCHOR])
    assert delta.overlap == pytest.approx(16 / 32)
    assert delta.note.startswith("BD-rate: low overlap")
    assert not delta.quality_note


def test_a_fit_that_overshoots_is_withheld_or_noted():
    def rate_of(anchor, test, interpolation):
        curves = (zip(RATES[1:], qualities, strict=True) for qualities in (anchor, test))
        delta = bjontegaard_delta(*curves, interpolation)
        return delta.bd_rate_percent, "overshoots" in delta.rate_note

    saturating = (0.95, 0.995, 0.9993, 0.9998), (0.956, 0.9968, 0.9997, 0.99985)
    assert rate_of(*saturating, "cubic") == (None, True)
    percent, noted = rate_of(*saturating, "pchip")
    assert percent < 0
    assert not noted
    bent = (0.8, 0.93, 0.97, 0.98)
    assert rate_of(bent, bent, "cubic") == (0, True)


def test_command(cli, tmp_path):
    for name, curve in (("anchor", ANCHOR), ("test", HALF_RATE), ("short", ANCHOR[:2])):
        (tmp_path / name).write_text("rate,quality\n" + "".join(f"{r},{q}\n" for r, q in curve))
    assert cli("bd", tmp_path / "anchor", tmp_path / "test", "--json").json["bd_quality"] == pytest.approx(6)
    refused = cli("bd", tmp_path / "anchor", tmp_path / "short")
    assert refused.status == 2
    assert "too few points" in refused.err


def table(curve, label=""):
    return "".join(f"{label},{rate},{quality}\n" for rate, quality in curve)


@pytest.fixture
def against_anchor(cli, tmp_path):
    def compare(text, *options):
        (tmp_path / "anchor.csv").write_text(",rate,quality\n" + table(ANCHOR))
        (tmp_path / "test.csv").write_text(text)
        return cli("bd", tmp_path / "anchor.csv", tmp_path / "test.csv", "--json", *options)

    return compare


@pytest.mark.parametrize("heading", ["codec", "qp", ""])
@pytest.mark.parametrize(
    "last",
    [
        "Average,0.775,14",
        "Grand total:,9,99",
        "x,Mean,20",
        "Std. Dev.,,3",
        ",0.78,20.0",
        "Keskiarvo,3.875,100",
    ],
)
def test_a_summary_row_is_left_out_with_a_warning(against_anchor, heading, last):
    outcome = against_anchor(f"{heading},rate,quality\n{table(HALF_RATE, 'mean-scale')}{last}\n")
    assert outcome.json["bd_rate_percent"] == pytest.approx(-50)
    assert "line 7" in outcome.err


@pytest.mark.parametrize("heading", ["Codec", "hologram", "plane", "preset", ""])
def test_several_curves_are_refused_by_name(against_anchor, heading):
    outcome = against_anchor(f"{heading},rate,quality\n{table(HALF_RATE, 'ours')}{table(ANCHOR, 'theirs')}")
    assert outcome.status == 2
    assert "'ours', 'theirs'" in " ".join(outcome.err.split())


def test_one_curve_is_picked_though_only_its_first_row_names_it(against_anchor):
    text = f"codec,rate,quality\ntheirs{table(ANCHOR)}ours{table(HALF_RATE)}Mean,1,2\n"
    assert against_anchor(text, "--test-rows", "codec=ours").json["bd_quality"] == pytest.approx(6)
    assert against_anchor(text, "--test-rows", "codec=other").status == 2


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("codec", "q1 q2 q3 q4 q5"),
        ("codec", "HEVC hevc hevc hevc hevc"),
        ("point", "min low mid high max"),
        ("status", "unreachable ok ok ok ok"),
    ],
)
def test_labels_of_points_are_not_taken_for_curves(against_anchor, heading, labels):
    rows = (table([point], label) for point, label in zip(HALF_RATE, labels.split(), strict=True))
    outcome = against_anchor(f"{heading},rate,quality\n,(bpp),(dB)\n{''.join(rows)}")
    assert (outcome.json["bd_quality"], outcome.json["overlap"]) == pytest.approx((6, 0.6))


def test_the_lines_of_a_curve_that_turns_back_are_named(against_anchor):
    outcome = against_anchor(f",rate,quality\n{table(ANCHOR)},3,0\n")
    assert "line 5 against line 7" in " ".join(outcome.err.split())
