"""The sections `speckle` and `filtered`."""

import json
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from speckle_samples import AMPLITUDE_CONTRAST, speckle_field
from studies import OPTICS, Workbench

import fringebench as fb
from fringebench.metrics.no_reference.assessment import assess
from fringebench.report.contact_sheet import REGION_COLOUR, busiest_detail
from fringebench.speckle.filters import despeckle
from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.subjective.analysis import analyse
from fringebench.subjective.plan import VOTES_FILE, read_plan
from fringebench.subjective.store import Subject, Vote, VoteStore
from fringebench.support.csv_writer import write_csv
from fringebench.support.images import read_png

NAME = "a <die>"
TWO = {"lee": {"window": [3, 9]}, "fourier": {"window": 24}}
CODED = {"codecs": {"jpeg2000": {}}, "bitrates": [1], "planes": ["hologram"], "viewpoints": ["centre"]}


@pytest.fixture
def bench(tmp_path):
    np.save(tmp_path / "field.npy", speckle_field((96, 96)).astype(np.complex64))
    hologram = {"path": "field.npy", **OPTICS, "distances": [0.001], "aperture": [96, 96], "zero_pad": False}
    return Workbench(tmp_path, {"holograms": {NAME: hologram}})


def planned(bench, rule=None, **sections):
    bench.study |= sections
    jobs = plan_study(load_study(bench.file, Ledger())).jobs
    return [job for job in jobs if job.rule == rule] if rule else Counter(job.rule for job in jobs)


def vote(path, rankings):
    """Four simulated subjects who agree on each source's ranking, best first."""
    rows = [
        {"subject": subject, "source": source, "a": a, "b": b, "winner": min(a, b, key=ranking.index)}
        for subject in "pqrs"
        for source, ranking in rankings.items()
        for a, b in permutations(ranking, 2)
    ]
    write_csv(path, list(rows[0]), rows)


def prefer_the_strongest(folder):
    """Three simulated subjects take the test, as the voting page would record it."""
    plan = read_plan(folder)
    store = VoteStore(folder / VOTES_FILE, plan)
    for name in "pqr":
        token = store.sign_in(Subject(name, "desk", "passed", "passed"))
        for position, trial in enumerate(store.session(token).trials):
            left, right = (plan.stimuli[index].columns["level"] for index in trial)
            store.record(token, Vote(position, "left" if left > right else "right", False, 6, True, 0, 1e9))


def test_without_the_sections_no_job_is_added(bench):
    assert not [rule for rule in planned(bench, **CODED) if "filter" in rule or "speckle" in rule]


def test_the_default_is_the_papers_grids_and_first_phase(bench):
    jobs = planned(bench, "speckle_filter", speckle={})
    grids = [
        [job.settings.filter.get(key) for job in jobs[at : at + 4]]
        for at, key in ((0, "window"), (4, "window"), (8, "h"))
    ]
    assert grids == [[3, 5, 9, 15], [3, 7, 11, 17], [0.25, 0.5, 1, 1]]
    (test,) = planned(bench, "speckle_test")
    assert test.settings.about == {"phase": 1, "stimuli": 3 * 5, "pairs": 3 * 20}


def test_a_new_parameter_leaves_the_other_pictures_as_they_are(bench):
    before = planned(bench, "speckle_filter", speckle={"filters": {"lee": {"window": [5, 9]}}})
    after = planned(bench, "speckle_filter", speckle={"filters": {"lee": {"window": [3, 5, 9]}}})
    assert [(job.key, job.identity) for job in before] == [(j.key, j.identity) for j in after[1:]]


def test_phase_two_takes_named_winners_before_votes_and_leaves_training_out(bench):
    bench.study["holograms"] |= dict.fromkeys(("other", "practice"), bench.study["holograms"][NAME])
    rankings = {"lee": ["window=9", "unfiltered", "window=3"], "fourier": ["unfiltered", "window=24"]}
    vote(
        bench.folder / "votes.csv",
        {f"{h} {f}": order for h in (NAME, "other") for f, order in rankings.items()},
    )
    own = {"other": {"winners": {"fourier": 1}}, "practice": {"training": True}}
    _, second = planned(
        bench, "speckle_test", speckle={"filters": TWO, "votes": "votes.csv", "holograms": own}
    )
    stimuli = second.settings.stimuli
    assert [(entry.source, entry.stimulus) for entry in stimuli if not entry.training] == [
        *((NAME, "lee window=9"), (NAME, "fourier unfiltered")),
        *(("other", "lee window=9"), ("other", "fourier window=24")),
    ]
    assert {entry.source for entry in stimuli if entry.training} == {"practice"}
    with pytest.raises(fb.FringebenchError, match="Keep `filters` as they were"):
        planned(bench, speckle={"filters": TWO | {"lee": None}, "votes": "votes.csv"})


def test_each_hologram_may_have_its_own_filter(bench):
    bench.study["holograms"] |= dict.fromkeys(("b", "c"), bench.study["holograms"][NAME])
    own = {"b": "mean", "c": {"window": 16, "region": [8, 8, 20, 40]}}
    section = {"filter": "fourier", "window": 32, "subsample": True, "holograms": own}
    jobs = planned(bench, "score_filtered", **CODED, filtered=section)
    assert [(*job.settings.filter.values(), job.settings.region) for job in jobs] == [
        ("fourier", 32, True, None),
        ("mean", False, None),
        ("fourier", 16, True, (4, 4, 10, 20)),
    ]


@pytest.mark.parametrize(
    ("for_all", "own", "window"), [({"window": 3}, {"preset": 4}, 15), ({"preset": 4}, {"window": 3}, 3)]
)
def test_a_holograms_own_preset_or_parameter_overrides_the_sections(bench, for_all, own, window):
    section = {"filter": "lee", "noise": 0.4, **for_all, "holograms": {NAME: own}}
    (job,) = planned(bench, "score_filtered", **CODED, filtered=section)
    assert job.settings.filter == {"filter": "lee", "window": window, "noise": 0.4, "subsample": False}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"speckle": {"filter": "lee"}}, "Did you mean 'filters'"),
        ({"speckle": {"filters": ["frots"]}}, "Did you mean 'frost'"),
        ({"speckle": {"filters": {"lee": [3, 5]}}}, "names no parameter"),
        ({"speckle": {"filters": {"lee": {"window": [3, 4]}}}}, "odd"),
        ({"speckle": {"filters": {"lee": [{"window": 3}, {"preset": 1}]}}}, "twice"),
        ({"speckle": {"filters": {"lee": {"window": list(range(3, 63, 2))}}}}, "more than 24"),
        ({"speckle": {"filters": "fourier"}}, "smaller window"),
        ({"speckle": {"holograms": {"a die": {}}}}, "Did you mean 'a <die>'"),
        ({"speckle": {"holograms": {NAME: {"regions": [[90, 0, 16, 16]]}}}}, "regions: .* outside"),
        ({"speckle": {"holograms": {NAME: {"training": True}}}}, "no vote would count"),
        ({"speckle": {"winners": {"lee": 1}}}, "no winner for 'a <die> frost'"),
        ({"speckle": {"winners": {"lee": 5}}}, "0 to 4"),
        ({"speckle": {"votes": "later.csv"}}, "until phase one"),
        ({"speckle": {"viewing_seconds": 0}}, "viewing_seconds"),
        ({"filtered": "lee"}, "no decoded view"),
        ({**CODED, "filtered": {"window": 3}}, "No filter is named"),
        ({**CODED, "filtered": {"filter": "lee", "windw": 3}}, "Did you mean 'window'"),
        ({**CODED, "filtered": {"filter": "lee", "sigma": 3}}, "no parameter 'sigma'"),
        ({**CODED, "filtered": {"filter": "lee", "region": [0, 0, 450, 450]}}, "outside"),
    ],
)
def test_mistakes_are_found_before_any_job(bench, sections, message):
    with pytest.raises(fb.FringebenchError, match=message):
        planned(bench, **sections)


def test_the_sheet_shows_the_object():
    picture = np.zeros((800, 900), np.uint8)
    picture[500:600, 120:220] = 200
    assert busiest_detail(picture).of(picture).sum() == picture.sum()


@pytest.mark.slow
def test_both_phases_in_a_study_without_codecs(bench):
    bench.study["speckle"] = {"filters": TWO, "holograms": {NAME: {"regions": [[8, 8, 64, 80]]}}}
    bench.run()
    rows = bench.table("speckle")
    assert [row["level"] for row in rows] == ["0", "1", "2", "0", "1"]
    plain, lee = (read_png(bench.results / row["image"]) for row in rows[:2])
    assert float(rows[0]["sc"]) == pytest.approx(AMPLITUDE_CONTRAST, rel=0.04)
    assert float(rows[2]["ssi"]) < float(rows[1]["ssi"]) < 1
    for name, value in assess(lee, plain, [(8, 8, 64, 80)]).items():
        assert float(rows[1][name]) == pytest.approx(value)
    (sheet,) = (bench.results / "speckle/sheets").iterdir()
    drawn = np.argwhere((read_png(sheet) == REGION_COLOUR).all(axis=-1))
    assert list(np.ptp(drawn, axis=0) + 1) == [64, 80]
    report = (bench.results / "report.html").read_text()
    assert "a &lt;die&gt;" in report and NAME not in report

    votes = bench.results / "speckle/phase-1"
    prefer_the_strongest(votes)
    assert "enl" in analyse(votes, metrics=bench.results / "speckle/phase-1.csv").tables["scale"]
    bench.study["speckle"] |= {
        "votes": str(votes),
        "instructions": "Choose one.",
    }  # phase one is written again
    assert "speckle_filter" not in bench.forecast()["jobs"]
    bench.run()
    plan = json.loads((bench.results / "speckle/phase-2/plan.json").read_text())
    assert [entry["name"] for entry in plan["stimuli"]] == ["lee window=9", "fourier window=24"]
    assert len(VoteStore(votes / VOTES_FILE, read_plan(votes)).sessions()) == 3


@pytest.mark.slow
def test_filtered_scores_stand_beside_the_plain_ones(bench):
    bench.study |= CODED | {"filtered": {"filter": "mean", "subsample": True, "region": [10, 20, 60, 40]}}
    bench.run()
    (point,), (view,) = bench.table("rate_distortion"), bench.table("views")
    decoded = fb.decode((bench.results / point["bitstream"]).read_bytes()).data
    crops = []
    for field in (np.load(bench.folder / "field.npy"), decoded):
        plain = fb.reconstruct(fb.Hologram(field, **OPTICS, zero_pad=False), 0.001, keep_amplitude=True)
        crop = despeckle(plain.amplitude, "mean", subsample=True)[5:35, 10:30]
        crops.append(crop / crop.mean())
    assert float(view["filtered_error"]) == pytest.approx(np.abs(crops[0] - crops[1]).mean(), rel=1e-4)
    assert point["filtered_error"] == view["filtered_error"]
    assert float(view["filtered_psnr"]) > float(view["psnr"]) + 3
    assert not bench.forecast()["jobs"]
