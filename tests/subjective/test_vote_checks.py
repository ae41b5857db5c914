import shutil

import numpy as np
import pytest
from simulated_observers import votes_file

from fringebench.subjective.votes import read_votes


def ratings(low, high, subjects=4, stimuli=5):
    generator = np.random.default_rng(0)
    return [
        {"subject": f"simulated {s}", "stimulus": f"x{n}", "score": int(generator.integers(low, high + 1))}
        for s in range(subjects)
        for n in range(stimuli)
    ]


def warnings_for(tmp_path, rows):
    return " ".join(read_votes([votes_file(tmp_path / "v.csv", rows)]).warnings)


@pytest.mark.parametrize(
    ("low", "high", "slip"),
    [(1, 5, 44), (1, 5, -9), (1, 7, 66), (0, 10, 99), (0, 100, 850), (-3, 3, 22), (200, 900, 9999)],
)
def test_a_score_far_off_the_scale_is_named_by_its_line(tmp_path, low, high, slip):
    rows = ratings(low, high, subjects=3)
    assert not warnings_for(tmp_path, rows)
    rows[6]["score"] = slip
    assert f"{slip} ({tmp_path / 'v.csv'}, line 8)" in warnings_for(tmp_path, rows)


def test_a_subject_who_stopped_early_is_named(tmp_path):
    rows = ratings(1, 5, stimuli=20)
    assert not warnings_for(tmp_path, rows[:-1])
    assert "of 20 votes, simulated 3 has 6" in warnings_for(tmp_path, rows[:-14])


def test_an_unfinished_session_of_our_own_test_is_named(cli, data, tmp_path):
    test = shutil.copy(data / "subjective-1/simulated-votes.sqlite", tmp_path / "votes.sqlite")
    (warning,) = read_votes([test]).warnings
    assert warning.count(" after ") == warning.count("after 1 of 4 trials") == 1
    assert "abandoned" in cli("subjective", "export", test, tmp_path / "v.csv").err


def test_a_mean_is_no_subject(tmp_path):
    rows = [*ratings(1, 5), {"subject": "Mean", "stimulus": "x0", "score": 3.5}]
    votes = read_votes([votes_file(tmp_path / "v.csv", rows)])
    assert len(votes.votes) == 20
    assert "'Mean' were left out" in votes.warnings[0]


def test_units_and_totals_are_no_pairs(tmp_path):
    (tmp_path / "v.csv").write_text("a,b,a_wins,b_wins\n,,votes,votes\nmean,median,3,1\nTotal,,3,1\n")
    votes = read_votes([tmp_path / "v.csv"])
    assert (list(votes.stimuli["stimulus"]), len(votes.votes), len(votes.warnings)) == (
        ["mean", "median"],
        1,
        2,
    )
