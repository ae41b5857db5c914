"""What a study file plans, and how its mistakes are named. No job runs here."""

import os

import numpy as np
import pytest
from studies import speckle

from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.support.errors import FringebenchError

CLEAN = """\
holograms:
  dice:
    path: dice.npy
    pitch: 4.8e-6
    wavelength: 0.000000532
    distances: [0.004]
codecs:
  jpeg2000: {}
bitrates: [0.5]
viewpoints: [centre]
"""


@pytest.fixture
def study(tmp_path):
    np.save(tmp_path / "dice.npy", speckle())

    def load(text=CLEAN, encoding="utf-8", **replaced):
        for key, line in replaced.items():
            lines = [old for old in text.splitlines() if old.strip().startswith(f"{key}:")]
            indent = lines[0][: len(lines[0]) - len(lines[0].lstrip())] if lines else ""
            text = text.replace(lines[0], indent + line) if lines else f"{text}{line}\n"
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return load_study(tmp_path / "study.yaml", Ledger())

    return load


def recipes(study, *rules):
    return {str(job): job.identity for job in plan_study(study).jobs if job.rule in rules}


def test_defaults_are_the_ctcs(study):
    loaded = study(bitrates="", viewpoints="", distances="distances: [0.004, 10 mm]")
    dice = loaded.holograms["dice"]
    assert [rate.value for rate in dice.bitrates] == [0.1, 0.25, 0.5, 1, 2, 4]
    assert dice.viewing.viewpoints == {
        "centre": (0, 0),
        "left": (-1, 0),
        "top-centre": (0, 1),
        "top-left": (-1, 1),
    }
    assert dice.viewing.options == {"aperture": (48, 56)}
    assert dice.object_distance == pytest.approx(0.007)
    assert loaded.anchor == ("jpeg2000", "hologram")
    assert len(recipes(loaded, "encode")) == 6 * 2
    assert len(recipes(loaded, "score_view")) == 6 * 2 * 4 * 2


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {"text": CLEAN.replace("\n", "\r\n")},
        {"pitch": "pitch: 4.8 µm"},
        {"pitch": "pitch: 4.8 µm", "encoding": "cp1252"},
        {"wavelength": "wavelength: 532e-9"},
        {"wavelength": "wavelength: [532nm]"},
        {"distances": "distances: 4 mm"},
        {"bitrates": "bitrates: 0.50"},
        {"viewpoints": "viewpoints: Center"},
        {"viewpoints": "viewpoints: {centre: {h_pos: 0}}"},
        {"jpeg2000": "jpeg2000:"},
        {"jpeg2000": "- jpeg2000"},
        {"path": "path: .\\dice.npy"},
    ],
)
def test_saved_forms_plan_the_same_jobs(study, form):
    rules = ("encode", "reference_view", "score_view")
    assert recipes(study(**form), *rules) == recipes(study(), *rules)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"bitrates": "bitrate: [1]"}, "unknown key 'bitrate'. Did you mean 'bitrates'"),
        ({"pitch": "pich: 4.8e-6"}, "holograms.dice: unknown key 'pich'. Did you mean 'pitch'"),
        ({"pitch": "pitch: 4.8"}, "holograms.dice: pitch .* 4.8 um"),
        ({"pitch": ""}, "holograms.dice: .*pitch"),
        ({"jpeg2000": "jpeg200: {}"}, "codecs.jpeg200: .*Did you mean 'jpeg2000'"),
        ({"jpeg2000": "hevc: {presett: slow}"}, "codecs.hevc: .*Did you mean 'preset'"),
        ({"jpeg2000": "jpeg2000: {}\n  JPEG2000: {}"}, "too alike"),
        ({"jpeg2000": "jbig2: {}"}, "nothing in the study codes"),
        ({"path": "path: dise.npy"}, "holograms.dice: .*Did you mean 'dice.npy'"),
        ({"path": "path: dice.npy\n    path: other.npy"}, "line 4: 'path' is given twice"),
        ({"path": "path: dice.npy\n    aperture: [512, 512]"}, "holograms.dice: .*aperture"),
        ({"path": "path: dice.npy\n    unwrap: puma"}, "needs `kind: metrology`"),
        ({"path": "path: dice.npy\n    size: 64"}, "is for `synthetic`"),
        ({"path": "\tpath: dice.npy"}, "spaces, not tabs"),
        ({"bitrates": "bitrates: [0,25]"}, "bitrates: 0 is not a bit rate"),
        ({"bitrates": "bitrates: [.nan]"}, "bitrates: .*not a number"),
        ({"viewpoints": "viewpoints: [top-lft]"}, "viewpoints: .*Did you mean 'top-left'"),
        ({"viewpoints": "viewpoints: {far: {h_pos: 3}}"}, "viewpoint 'far'"),
        ({"planes": "planes: [objekt]"}, "planes: .*Did you mean 'object'"),
        ({"anchor": "anchor: {codec: hevc}"}, "anchor: .*jpeg2000"),
        ({"anchor": "anchor: {plane: object}\nplanes: hologram"}, "anchor: .*no curve in the object plane"),
        ({"anchor": "anchor: {plane: hologram}\nplanes: object"}, "anchor: .*no curve in the hologram plane"),
        ({"text": "holograms: !!python/object/apply:os.getcwd []"}, "line 1"),
        ({"text": "just words"}, "not a study"),
    ],
)
def test_a_mistake_is_named_with_its_key(study, mistake, message):
    with pytest.raises(FringebenchError, match=message):
        study(**mistake)


def test_all_mistakes_come_at_once(study):
    with pytest.raises(FringebenchError, match=r"(?s)holograms\.dice.*codecs\.hevk"):
        study(jpeg2000="hevk: {}", pitch="pitch: 4.8")


@pytest.mark.parametrize(("value", "message"), [(np.nan, "NaN"), (0, "zero")])
def test_bad_samples_are_found_before_any_job(study, tmp_path, value, message):
    np.save(tmp_path / "dice.npy", np.full((96, 112), value, np.complex64))
    with pytest.raises(FringebenchError, match=f"holograms.dice: .*{message}"):
        study()


def test_a_hologram_given_as_the_study_points_to_init(study, tmp_path):
    with pytest.raises(FringebenchError, match="fringebench init"):
        load_study(tmp_path / "dice.npy", Ledger())


def test_a_bomb_of_aliases_is_refused(study):
    lines = ["a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]"]
    lines += [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 8)}]" for n in range(1, 12)]
    with pytest.raises(FringebenchError, match="more than"):
        study("\n".join(lines))


@pytest.mark.parametrize("name", ["007", "1.10", "no", "2021-07-19", "../up", "a b.c", "{x}", "日本"])
def test_any_name_is_kept_and_stays_inside_the_results(study, name):
    typed = f'"{name}"' if name == "{x}" else name
    loaded = study(dice=f"{typed}:")
    assert list(loaded.holograms) == [name]
    paths = [job.key for job in plan_study(loaded).jobs if job.rule == "encode"]
    assert {len(os.path.normpath(path).split("/")) for path in paths} == {5}


def test_viewpoints_with_one_aperture_count_once(study):
    loaded = study(viewpoints="", path="path: dice.npy\n    aperture: [96, 40]")
    assert list(loaded.holograms["dice"].viewing.viewpoints) == ["centre", "left"]


def test_a_codec_under_test_has_the_hologram_plane_only(study):
    loaded = study(jpeg2000="stft: {}\n  jpeg2000: {}", planes="planes: [object]")
    assert list(recipes(loaded, "encode")) == [
        "encode dice/stft/hologram/0.5",
        "encode dice/jpeg2000/object/0.5",
    ]
    assert loaded.anchor == ("stft", "hologram")


def test_the_default_anchor_is_a_curve_that_exists(study):
    assert study(path="path: dice.npy\n    planes: [object]").anchor == ("jpeg2000", "object")


def test_settings_of_views_encode_nothing_again(study):
    before, after = study(), study(path="path: dice.npy\n    percentile: 95\n    aperture: 32")
    assert recipes(after, "encode", "decode") == recipes(before, "encode", "decode")
    assert set(recipes(after, "score_view").values()).isdisjoint(recipes(before, "score_view").values())


def test_the_order_of_viewpoints_changes_no_job(study):
    first, second = (study(viewpoints=f"viewpoints: [{names}]") for names in ("left, centre", "centre, left"))
    assert recipes(first, "score_view") == recipes(second, "score_view")


def test_adding_the_clip_views_viewpoint_renders_no_reference_again(study):
    before, after = (study(viewpoints=f"viewpoints: [{names}]") for names in ("left", "left, centre"))
    assert recipes(before, "reference_view") == recipes(after, "reference_view")


def test_a_files_content_counts_and_its_date_does_not(study, tmp_path):
    ledger, path = Ledger(), tmp_path / "dice.npy"
    first = ledger.checksum(path)
    os.utime(path, (1e9, 1e9))
    assert ledger.checksum(path) == first
    seen = path.stat().st_ctime_ns
    while path.stat().st_ctime_ns == seen:  # until the file system's clock has ticked
        np.save(path, speckle(seed=1))
        os.utime(path, (1e9, 1e9))
    assert ledger.checksum(path) != first
