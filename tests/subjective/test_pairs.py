import json
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm
from simulated_observers import votes_file

from fringebench.subjective import thurstone
from fringebench.subjective.analysis import analyse
from fringebench.subjective.pairs import case_v, case_v_half_width
from fringebench.support.errors import FringebenchError


@pytest.mark.parametrize("name", ["guilford_vegetables", "krasula_sharpening", "pwcmp_video_tone_mapping"])
def test_public_pair_comparisons(public_data, name):
    folder = public_data / "scores" / "pairwise"
    expected = json.loads((folder / "expected.json").read_text())["sets"][name]["computed"]
    scale = analyse(folder / f"{name}.csv").tables["scale"]
    found = dict(list(scale.groupby("source"))) if "source" in scale else {None: scale}
    for source, values in (expected if "source" in scale else {None: expected}).items():
        means = values["case_v_plus_one"]
        sums = {stimulus: mean * len(means) for stimulus, mean in means.items()}
        assert found[source].set_index("stimulus")["score"].to_dict() == pytest.approx(sums, abs=1e-7)


def test_intervals_cover_95_percent_of_simulated_tests():
    quality, generator = np.array([0, 0.3, 0.5, 0.9]), np.random.default_rng(0)
    first = np.triu(generator.binomial(32, norm.cdf(quality[:, None] - quality), (2000, 4, 4)), 1)
    tests = first + np.triu(32 - first, 1).transpose(0, 2, 1)
    scores = np.array([case_v(wins) for wins in tests])
    widths = np.array([case_v_half_width(wins) for wins in tests])
    assert (abs(scores - scores.mean(axis=0)) <= widths).mean(axis=0) == pytest.approx([0.95] * 4, abs=0.015)


def simulated_choices(qualities, noise=0.0):
    """Each subject sees every pair in both orders, and has their own idea of the qualities."""
    generator = np.random.default_rng(1)
    return [
        {
            "subject": f"simulated {subject}",
            "a": f"s{a}",
            "b": f"s{b}",
            "winner": f"s{a if quality[a] - quality[b] > noise * generator.normal() else b}",
        }
        for subject, quality in enumerate(qualities)
        for a, b in permutations(range(len(quality)), 2)
    ]


def test_a_contrary_subject_is_screened_out_before_scaling(tmp_path):
    quality = np.linspace(0, 1, 9)
    rows = simulated_choices([quality] * 15 + [-quality], noise=0.5)
    tables = analyse(votes_file(tmp_path / "all.csv", rows)).tables
    assert list(tables["subjects"]["rejected"]) == [False] * 15 + [True]
    without = analyse(votes_file(tmp_path / "rest.csv", rows[: 15 * 72]), screening="none").tables
    assert list(tables["scale"]["score"]) == list(without["scale"]["score"])


def test_a_subject_who_repeats_themselves_does_not_narrow_the_interval(tmp_path):
    rows = simulated_choices([(0, 1)] * 12 + [(1, 0)] * 8)
    once, often = (analyse(votes_file(tmp_path / f"{n}.csv", rows * n)).tables["scale"] for n in (1, 10))
    # Twenty people split 12 to 8, however often they are asked.
    people = 1.96 * np.sqrt(0.6 * 0.4 / 20) / norm.pdf(norm.ppf(0.6))
    assert [once["ci95"][0], often["ci95"][0]] == pytest.approx([people, people], rel=0.12)


@pytest.mark.parametrize(
    "text",
    [
        "a,b,a_wins,b_wins\nb,a,2,0\na,b,0,1\n",
        "subject,a,b,winner\ns,b,a,b\ns,a,b,b\nt,a,b,b\nt,b,a,\nt,a,a,a\n",
        "subject,a,b,winner\ns,x,y,A\ns,y,x,b\nt,x,y,X\n",
    ],
)
def test_three_wins_of_three_in_any_form(tmp_path, text):
    (tmp_path / "v.csv").write_text(text)
    assert list(analyse(tmp_path / "v.csv").tables["scale"]["score"]) == pytest.approx(
        norm.ppf([4 / 5, 1 / 5])
    )


def test_a_pair_never_compared_is_named(cli, tmp_path):
    (tmp_path / "v.csv").write_text("source,a,b,a_wins,b_wins\ndice,x,y,3,1\ndice,y,z,3,1\n")
    outcome = cli("subjective", "analyse", tmp_path / "v.csv", "--output", tmp_path, "--no-figures")
    assert outcome.status == 0
    assert "'x' and 'z' of dice were never compared" in outcome.err
    assert not (tmp_path / "subjects.csv").exists()


def counted(tmp_path, rows):
    pd.DataFrame(rows, columns=["a", "b", "a_wins", "b_wins"]).to_csv(tmp_path / "counts.csv", index=False)
    return analyse(tmp_path / "counts.csv")


def test_a_chain_has_the_sum_of_its_steps_and_of_their_variances(tmp_path):
    shares = np.array([0.65, 0.75, 0.85, 0.95])
    rows = [(f"s{n}", f"s{n + 1}", round(2000 * p), round(2000 * (1 - p))) for n, p in enumerate(shares)]
    scale = counted(tmp_path, rows).tables["scale"]
    below = -np.tri(5, 4, -1)
    to_scores = 5 * (below - below.mean(axis=0))
    variances = shares * (1 - shares) / 2000 / norm.pdf(norm.ppf(shares)) ** 2
    assert list(scale["score"]) == pytest.approx(to_scores @ norm.ppf(shares), abs=0.02)
    assert list(scale["ci95"]) == pytest.approx(1.96 * np.sqrt(to_scores**2 @ variances), rel=0.005)


def test_a_sparse_design_agrees_with_a_general_optimiser(tmp_path):
    generator, quality = np.random.default_rng(2), np.linspace(0, 3, 12)
    a, b = np.array([(n, n + step) for step in (1, 3) for n in range(12 - step)]).T
    wins = generator.binomial(200, norm.cdf(quality[a] - quality[b]))
    best = minimize(
        lambda v: -wins @ norm.logcdf(v[a] - v[b]) - (200 - wins) @ norm.logcdf(v[b] - v[a]), np.zeros(12)
    ).x
    scale = counted(tmp_path, zip(a, b, wins, 200 - wins, strict=True)).tables["scale"]
    assert list(scale["score"] / 12) == pytest.approx(best - best.mean(), abs=0.01)


def test_likelihood_agrees_with_the_published_fit(public_data):
    folder = public_data / "scores" / "pairwise"
    expected = json.loads((folder / "expected.json").read_text())["sets"]["krasula_sharpening"]["computed"]
    for source, rows in pd.read_csv(folder / "krasula_sharpening.csv").groupby("source"):
        values = pd.Series(expected[source]["case_v_max_likelihood"])
        a, b = (values.index.get_indexer(rows[side]) for side in "ab")
        wins = np.zeros((8, 8))
        wins[a, b], wins[b, a] = rows["a_wins"], rows["b_wins"]
        assert thurstone.fit(wins, 0).values == pytest.approx(values.to_numpy(), abs=1e-4)


def test_losing_one_pair_keeps_the_scale(public_data, tmp_path):
    rows = pd.read_csv(public_data / "scores/pairwise/krasula_sharpening.csv").query("source == 'Caps'")
    whole, most = (counted(tmp_path, part).tables["scale"] for part in (rows, rows[:-1]))
    assert most["score"].std() == pytest.approx(whole["score"].std(), rel=0.1)
    assert most["ci95"].mean() == pytest.approx(whole["ci95"].mean(), rel=0.15)


def test_unanimous_pairs_keep_their_order_and_are_named(tmp_path):
    result = counted(tmp_path, [("x", "y", 15, 0), ("y", "z", 15, 0)])
    step = 3 * norm.ppf(15.5 / 16)
    assert list(result.tables["scale"]["score"]) == pytest.approx([step, 0, -step], abs=1e-6)
    assert "Every vote between 'x' and the rest" in result.warnings[0]


def test_unconnected_parts_are_refused_by_name(tmp_path):
    with pytest.raises(FringebenchError, match=r"2 unconnected parts.*\('w', 'x'\) and \('y', 'z'\)"):
        counted(tmp_path, [("w", "x", 3, 1), ("x", "y", 0, 0), ("y", "z", 3, 1)])


def test_repeats_do_not_narrow_the_interval_of_an_incomplete_design(tmp_path):
    rows = simulated_choices([(0, 1, 2)] * 12 + [(2, 1, 0)] * 8)
    rows = [row for row in rows if "s1" in (row["a"], row["b"])]
    scale = analyse(votes_file(tmp_path / "v.csv", rows * 10), screening="none").tables["scale"]
    people = 2.09 * np.sqrt(0.6 * 0.4 / 19) / norm.pdf(norm.ppf(0.6))
    assert scale["ci95"][0] == pytest.approx(3 * people, rel=0.02)
