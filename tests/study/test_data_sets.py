"""Many holograms in few lines: `each`, `defaults` and `group`. No job runs here."""

import numpy as np
import pytest
from studies import speckle

from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.support.errors import FringebenchError

DEFAULTS = "pitch: 4.8 um, wavelength: 532 nm, distances: [4 mm]"
SET = "scenes: {each: data/*.npy}"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "data").mkdir()
    for seed, name in enumerate(("h10", "h2", "H1.v2")):
        np.save(tmp_path / f"data/{name}.npy", speckle((32, 40), seed))
    (tmp_path / "data/._h2.npy").write_bytes(b"what macOS leaves on a foreign disk")

    def load(*holograms, defaults=DEFAULTS, more=""):
        text = f"defaults: {{{defaults}}}\nholograms: {{{', '.join(holograms)}}}\ncodecs: [jpeg2000]\n{more}"
        (tmp_path / "study.yaml").write_text(text)
        return load_study(tmp_path / "study.yaml", Ledger())

    return load


def facts(study):
    return {name: (one.group, one.source.optics.pitch) for name, one in study.holograms.items()}


def encodes(study):
    return {str(job): job.identity for job in plan_study(study).jobs if job.rule == "encode"}


def test_each_match_is_a_hologram_as_if_it_were_typed_out(study):
    names = ["H1.v2", "h2", "h10"]
    assert list(facts(study(SET)).items()) == [(name, ("scenes", 4.8e-6)) for name in names]
    typed = study(*(f"{name}: {{path: data/{name}.npy, {DEFAULTS}}}" for name in names), defaults="")
    assert encodes(study(SET)) == encodes(typed)


def test_an_entry_overrides_the_defaults_and_amends_a_match(study):
    loaded = study(
        "h2: {pitch: 2 um, group: fine}",
        "scenes: {each: data/h*.npy, pitch: 3 um}",
        "one: {path: data/H1.v2.npy}",
        defaults=f"{DEFAULTS}, group: rest",
    )
    assert facts(loaded) == {"h2": ("fine", 2e-6), "h10": ("scenes", 3e-6), "one": ("rest", 4.8e-6)}


def test_a_default_reaches_only_the_holograms_that_can_have_it(study, tmp_path):
    np.save(tmp_path / "phase.npy", np.random.default_rng(0).integers(0, 256, (32, 40), np.uint8))
    loaded = study(
        "slm: {path: phase.npy}",
        "field: {path: data/h2.npy, kind: complex}",
        "bike: {synthetic: motorcycle, kind: complex}",
        defaults=f"{DEFAULTS}, kind: phase, phase_period: 256, frame: 0, size: 64",
    )
    found = {name: (h.source.shape, h.source.optics.phase_period) for name, h in loaded.holograms.items()}
    assert found == {"slm": ((32, 40), 256), "field": ((32, 40), None), "bike": ((64, 64), None)}


def test_a_pattern_may_be_typed_on_windows_or_have_brackets_in_a_folder(study, tmp_path):
    assert list(study(r"s: {each: 'data\h[12]*.npy'}").holograms) == ["h2", "h10"]
    (tmp_path / "data").rename(tmp_path / "scans [2024]")
    assert len(study("s: {each: 'scans [2024]/*.npy'}").holograms) == 3


def test_skip_missing_lists_a_pattern_without_a_match(study):
    loaded = study(SET, "later: {each: new/*.mat}", "h3: {pitch: 2 um}", more="skip_missing: true")
    assert (len(loaded.holograms), loaded.missing) == (3, ["later", "h3"])


@pytest.mark.parametrize(
    ("holograms", "message"),
    [
        (["scenes: {each: data/*.mat}"], r"holograms\.scenes: no file matches data/\*\.mat"),
        (["scenes: {path: data/*.npy}"], "Write `each`"),
        (["scenes: {each: data/*.npy, path: data/h2.npy}"], "Give one of them"),
        ([SET, "h2: {path: data/h10.npy}"], "would both be called 'h2'"),
        ([SET, "h2: {path: data/h2.npy}"], "an entry without `path`"),
        ([SET, "h3: {pitch: 2 um}"], r"holograms\.h3: give either `path`"),
        (["all: {each: data/h*.npy}", "one: {path: data/H1.v2.npy}"], "the group `all`"),
    ],
)
def test_mistakes_are_named(study, holograms, message):
    with pytest.raises(FringebenchError, match=message):
        study(*holograms)


def test_a_mistake_in_the_defaults_is_told_once(study):
    with pytest.raises(FringebenchError, match=r"^[^\n]*\(and 'h2', 'h10'\): pitch is 4.8 metres[^\n]*$"):
        study(SET, defaults=DEFAULTS.replace(" um", ""))
