"""Codecs that do not run here: `type: precomputed` and `type: published`."""

import shutil

import numpy as np
import pytest
import scipy.io
from PIL import Image
from studies import OPTICS, Workbench, costly, speckle

from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.support.errors import FringebenchError

SHAPE = (48, 56)
OURS = {
    "type": "precomputed",
    "bitstream": "out/{hologram}/{point}.bin",
    "decoded": "out/{hologram}/{point}.npy",
}
RIVAL = "hologram,bpp,snr,psnr\ndice,0.25,4.5,18.25\ndice,1,11.5,\n"


def deliver(folder, stem, size, samples, suffix=".npy"):
    path = folder / f"out/{stem}{suffix}"
    path.parent.mkdir(parents=True, exist_ok=True)
    (folder / f"out/{stem}.bin").write_bytes(b"x" * size)
    if suffix == ".mat":
        scipy.io.savemat(path, {"decoded": samples})
    elif suffix == ".png":
        Image.fromarray(samples).save(path)
    else:
        np.save(path, samples)


@pytest.fixture
def bench(tmp_path):
    np.save(tmp_path / "dice.npy", speckle(SHAPE))
    deliver(tmp_path, "dice/fine", 672, 0.99 * speckle(SHAPE))
    deliver(tmp_path, "dice/rough", 84, 0.9 * speckle(SHAPE))
    (tmp_path / "rival.csv").write_text(RIVAL)
    study = {
        "holograms": {"dice": {"path": "dice.npy", **OPTICS, "distances": [0.004]}},
        "codecs": {"ours": dict(OURS), "rival": {"type": "published", "table": "rival.csv"}},
        "viewpoints": ["centre"],
    }
    return Workbench(tmp_path, study)


def loaded(bench, **ledger):
    return load_study(bench.file, Ledger(**ledger))


def identities(bench, *rules):
    return {str(job): job.identity for job in plan_study(loaded(bench)).jobs if job.rule in rules}


def decoded(bench, point):
    return loaded(bench).codecs["ours"].precomputed["dice"][point].delivery.samples()


@pytest.mark.parametrize("file", ["fine.bin", "fine.npy"])
def test_a_changed_file_reruns_its_own_point_and_a_move_nothing(bench, file):
    rules = ("encode", "decode", "score_view")
    before = identities(bench, *rules)
    out = (bench.folder / "out").rename(bench.folder / "moved")
    for suffix in (".bin", ".npy"):
        (out / f"dice/rough{suffix}").rename(out / f"dice/q=1{suffix}")
    bench.study["codecs"]["ours"] = {key: value.replace("out/", "moved/") for key, value in OURS.items()}
    moved = identities(bench, *rules)
    assert list(moved.values()) == list(before.values()) and "encode dice/ours/hologram/q-1" in moved
    np.save(bench.folder / "other.npy", 0.5 * speckle(SHAPE))
    shutil.copy(bench.folder / "other.npy", out / "dice" / file)
    changed = [job for job, identity in identities(bench, *rules).items() if identity != moved[job]]
    assert len(changed) == 3 and all("/fine" in job for job in changed)


def with_nan():
    samples = speckle(SHAPE)
    samples[-1, -1] = np.nan
    return samples


@pytest.mark.parametrize("blind", [False, True], ids=["run", "first dry run"])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda out: (out / "rough.npy").unlink(), r"rough\.npy does not exist.*rough\.bin"),
        (lambda out: (out / "rough.bin").unlink(), r"rough\.bin does not exist.*rough\.npy"),
        (shutil.rmtree, r"no file matches out/dice/\*\.bin"),
        (lambda out: (out / "rough.bin").write_bytes(b""), r"rough\.bin is empty"),
        (lambda out: np.save(out / "rough.npy", speckle(SHAPE).T), r"rough\.npy is 56 x 48.*Transpose"),
        (lambda out: np.save(out / "rough.npy", speckle((64, 64))), r"rough\.npy is 64 x 64.*48 x 56"),
        (lambda out: np.save(out / "rough.npy", with_nan()), r"rough\.npy has NaN"),
        (lambda out: np.save(out / "rough.npy", 1e300j * np.ones(SHAPE)), r"rough\.npy has samples beyond"),
        (lambda out: np.save(out / "rough.npy", speckle(SHAPE).real), r"rough\.npy holds real samples"),
        (lambda out: (out / "rough.npy").write_bytes((out / "fine.npy").read_bytes()[:999]), r"rough\.npy"),
    ],
)
def test_a_missing_or_misshapen_file_is_named_before_any_job(bench, spoil, message, blind):
    spoil(bench.folder / "out/dice")
    with pytest.raises(FringebenchError, match=rf"codecs\.ours: .*{message}"):
        loaded(bench, quick=blind, blind=blind)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bitstream": "out/{hologram}/fine.bin"}, "lacks {point}"),
        ({"decoded": "out/{name}/{point}.npy"}, "cannot use {name}"),
        ({"decoded": OURS["bitstream"]}, "given twice"),
        ({"holograms": ["dise"]}, "Did you mean 'dice'"),
        ({"decode": "x"}, "Did you mean 'decoded'"),
    ],
)
def test_a_wrong_entry_is_refused_by_cause(bench, options, message):
    bench.study["codecs"]["ours"] |= options
    with pytest.raises(FringebenchError, match=message):
        loaded(bench)


def test_files_go_to_the_hologram_and_pattern_that_spell_most_of_their_name(bench):
    bench.study["holograms"]["dice_[big]"] = {**bench.study["holograms"]["dice"], "group": "large"}
    patterns = {"bitstream": "{hologram}_{point}.npy", "decoded": "{hologram}_{point}_dec.npy"}
    bench.study["codecs"]["ours"] |= patterns
    for stem in ("dice_1", "dice_[big]_2"):
        for end in (".npy", "_dec.npy"):
            np.save(bench.folder / f"{stem}{end}", speckle(SHAPE))

    def points():
        return {name: list(own) for name, own in loaded(bench).codecs["ours"].precomputed.items()}

    assert points() == {"dice": ["1"], "dice_[big]": ["2"]}
    bench.study["codecs"]["ours"]["holograms"] = ["large"]
    assert points() == {"dice_[big]": ["2"]}


def test_parts_are_told_apart_by_their_names_which_therefore_count(bench):
    bench.study["codecs"]["ours"]["decoded"] = "parts/{point}"
    for point in ("fine", "rough"):
        (parts := bench.folder / "parts" / point).mkdir(parents=True)
        np.save(parts / "a_real.npy", np.full(SHAPE, 1.0))
        np.save(parts / "b_imag.npy", np.full(SHAPE, 2.0))
    before = identities(bench, "decode")
    (parts / "a_real.npy").rename(parts / "a_imag.npy")
    (parts / "b_imag.npy").rename(parts / "b_real.npy")
    values = [decoded(bench, point).read(0, slice(1), slice(1)).item() for point in ("fine", "rough")]
    assert values == [1 + 2j, 2 + 1j]
    assert [job[-5:] for job, now in identities(bench, "decode").items() if now != before[job]] == ["rough"]


@pytest.mark.parametrize("scale", [1 / 255, 257])
def test_grey_levels_on_another_scale_are_refused(bench, scale):
    frame = np.random.default_rng(0).integers(0, 256, SHAPE, np.uint8)
    np.save(bench.folder / "dice.npy", frame)
    deliver(bench.folder, "dice/rough", 84, np.zeros(SHAPE))  # a codec may well return nothing
    deliver(bench.folder, "dice/fine", 672, frame * float(scale))
    with pytest.raises(FringebenchError, match=r"^[^\n]*fine\.npy.*on the hologram's scale\.$"):
        loaded(bench)


def test_a_decoded_field_becomes_a_pure_phase_at_the_stored_depth(bench):
    levels = np.random.default_rng(0).integers(0, 256, SHAPE, np.uint8)
    np.save(bench.folder / "dice.npy", levels)
    bench.study["holograms"]["dice"] |= {"kind": "phase", "phase_period": 256}
    deliver(bench.folder, "dice/fine", 672, 0.3 * np.exp(2j * np.pi * (levels + 0.4) / 256))
    deliver(bench.folder, "dice/rough", 84, levels - 0.4)
    for point in ("fine", "rough"):
        samples = decoded(bench, point).read(0, slice(None), slice(None))
        assert samples.dtype == np.uint8 and np.array_equal(samples, levels)


def test_a_file_that_changes_during_the_run_is_not_scored(bench):
    delivery = loaded(bench).codecs["ours"].precomputed["dice"]["fine"].delivery
    np.save(bench.folder / "out/dice/fine.npy", speckle(SHAPE))
    with pytest.raises(FringebenchError, match=r"fine\.npy has changed"):
        delivery.require_unchanged()


@pytest.mark.parametrize(
    "table",
    [
        RIVAL,
        "Table 2\nHologram;BPP;SNR (dB);PSNR [dB]\nDice;1;11,5;-\n;0,25;4,5;18,25\nMean;0,625;8;18,25\n",
        RIVAL + "dice,1.0,11.5,n/a\n",
    ],
)
def test_a_published_table_becomes_rows_as_it_is_typed(bench, table):
    (bench.folder / "rival.csv").write_text(table)
    shared = {"hologram": "dice", "codec": "rival", "plane": "hologram", "channels": 1, "status": "fixed"}
    assert loaded(bench).codecs["rival"].published == [
        {**shared, "origin": "published", "point": "0.25", "bpp": 0.25, "snr": 4.5, "psnr": 18.25},
        {**shared, "origin": "published", "point": "1", "bpp": 1, "snr": 11.5},
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (RIVAL.replace("psnr", "pnsr"), "unknown column 'pnsr'"),
        (RIVAL + "dise,2,15,30\n", "line 4: the study has no hologram 'dise'.*Did you mean 'dice'"),
        (RIVAL + ",0.625,8,18\n", "line 4 names no hologram"),
        (RIVAL + "dice,1,12,20\n", "line 4: dice has other scores at 1 bpp"),
        (RIVAL + "dice,0,1,2\n", "line 4: 0 is not a rate"),
        (RIVAL.replace("0.25", "n/a"), "line 2: bpp is 'n/a'"),
        (RIVAL + "dice,2,,\n", "line 4, has no score"),
        (RIVAL.replace("psnr", "ssim"), "line 2: ssim is 18.25"),
        ("hologram,snr\ndice,3\n", "no column 'bpp'"),
        ("hologram,bpp\ndice,3\n", "no column of scores"),
        ("hologram,bpp,snr\n", "no point"),
    ],
)
def test_a_wrong_table_is_refused_by_cause(bench, table, message):
    (bench.folder / "rival.csv").write_text(table)
    with pytest.raises(FringebenchError, match=rf"codecs\.rival: .*rival\.csv.*{message}"):
        loaded(bench)


def test_a_changed_table_reruns_only_the_summary(bench):
    before = plan_study(loaded(bench)).jobs
    (bench.folder / "rival.csv").write_text(RIVAL.replace("4.5", "4.6"))
    pairs = zip(before, plan_study(loaded(bench)).jobs, strict=True)
    assert {old.rule for old, new in pairs if old.identity != new.identity} == {"tables", "figures", "report"}
    assert all(job.wildcards.get("codec") != "rival" for job in before)


def test_a_precomputed_codec_may_declare_resources(bench):
    before = identities(bench, "decode", "tables")
    bench.study["codecs"]["ours"]["resources"] = {"mem_mb": 7000}
    assert identities(bench, "decode", "tables") == before
    assert {job.rule for job in plan_study(loaded(bench)).jobs if job.cost.memory_mb == 7000} == {
        "encode",
        "decode",
    }


def test_neither_can_encode(bench, cli):
    refusal = cli("codecs", "--check", "ours", "--study", bench.file)
    assert refusal.status == 2 and "it is precomputed" in refusal.err


@pytest.mark.slow
def test_a_study_of_results_from_elsewhere(bench, cli):
    folder, holograms = bench.folder, bench.study["holograms"]
    colour = np.stack([speckle(SHAPE, seed) for seed in range(3)], axis=-1)
    for name, samples in (("colour", colour), ("film", np.moveaxis(colour, -1, 0)[:2])):
        np.save(folder / f"{name}.npy", samples)
        holograms[name] = {"path": f"{name}.npy", "layout": "sequence" if name == "film" else None}
    deliver(folder, "colour/a", 336, 0.9 * colour.astype(complex), ".mat")
    deliver(folder, "film/a", 336, 0.9 * colour[..., :2], ".mat")
    bench.study["codecs"]["ours"]["holograms"] = "dice"
    matlab = {"decoded": "out/{hologram}/{point}.mat", "holograms": ["colour", "film"]}
    bench.study["codecs"]["matlab"] = OURS | matlab
    # The anchor has the same line, 20 dB for each factor of 8 in rate, at twice the rate.
    rows = [f"dice,{0.5 * 8**k},{20 + 20 * k}" for k in (0, 0.25, 0.5, 1)]
    (folder / "rival.csv").write_text("\n".join(["hologram,bpp,snr", *rows]))
    for name, size in (("b", 168), ("c", 336)):
        deliver(folder, f"dice/{name}", size, speckle(SHAPE) * (1 - 0.1 ** (1 + np.log2(size / 84) / 3)))
    bench.study |= {
        "anchor": "rival",
        "filtered": {"filter": "mean"},
        "subjective": {"protocol": "dsis", "codecs": ["ours"], "points": ["rough"]},
        "figures": {"formats": ["png"]},
    }
    bench.run()

    points = {(row["hologram"], row["codec"], row["point"]): row for row in bench.table("rate_distortion")}
    # The error is a tenth or a hundredth of the signal.
    for key, bpp, snr in (
        (("dice", "ours", "rough"), 0.25, 20),
        (("dice", "ours", "fine"), 2, 40),
        (("colour", "matlab", "a"), 1, 20),
        (("film", "matlab", "a"), 0.5, 20),
    ):
        row = points[key]
        assert (float(row["bpp"]), row["origin"], row["status"]) == (bpp, "precomputed", "fixed")
        assert float(row["snr"]) == pytest.approx(snr, abs=1e-3)
    rough = points["dice", "ours", "rough"]
    assert (bench.results / rough["bitstream"]).read_bytes() == b"x" * 84
    assert float(rough["filtered_psnr"]) > 10 and float(rough["psnr"]) > 10
    assert "ours hologram rough" in (bench.results / "subjective/stimuli.csv").read_text()
    assert points["dice", "rival", "0.5"]["origin"] == "published"
    (delta,) = (row for row in bench.table("bjontegaard") if (row["codec"], row["metric"]) == ("ours", "snr"))
    assert float(delta["bd_rate_percent"]) == pytest.approx(-50, abs=0.01)
    assert not {row["rule"] for row in bench.table("timings")} & {"encode", "decode"}
    assert not bench.table("timings_by_codec")

    assert cli("pack", bench.results, folder / "all.zip", "--bitstreams").status == 0
    shutil.rmtree(bench.results)
    del bench.study["subjective"]
    bench.study["reuse"] = ["all.zip"]
    assert costly(bench.forecast()["jobs"]) == {}
