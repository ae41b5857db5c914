"""Results that travel: packs, other folders, and checking someone else's numbers."""

import copy
import getpass
import json
import os
import shutil
import socket
import zipfile

import numpy as np
import pytest
from studies import TABLES_ONLY, Workbench, costly, counting_study, scores, speckle

from fringebench.jobs import pack as packs
from fringebench.jobs.packing import pack_results
from fringebench.jobs.record import Record
from fringebench.jobs.reuse import discrepancies, open_source
from fringebench.support.errors import FringebenchError


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    bench = counting_study(tmp_path_factory.mktemp("their study"))
    bench.study["codecs"]["mine"]["path"] = str(bench.folder / "codec/mine.py")
    bench.study["bitrates"] = [2, 3, 4]
    bench.run(*TABLES_ONLY)
    pack_results(bench.results, bench.folder / "scores.zip")
    pack_results(bench.results, bench.folder / "whole.zip", bitstreams=True, views=True)
    return bench


@pytest.fixture
def ours(theirs, tmp_path):
    shutil.copytree(theirs.folder, tmp_path / "ours", ignore=shutil.ignore_patterns("results"))
    bench = Workbench(tmp_path / "ours", copy.deepcopy(theirs.study))
    bench.study["codecs"]["mine"]["path"] = "codec/mine.py"
    bench.study["reuse"] = ["scores.zip"]
    return bench


def edited(pack, change):
    """Write the pack again, with `change(index, members)` applied."""
    with zipfile.ZipFile(pack) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    index = json.loads(members[packs.INDEX])
    change(index, members)
    with zipfile.ZipFile(pack, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members | {packs.INDEX: json.dumps(index)}).items():
            archive.writestr(name, content)
    return pack


def records(index, rule):
    return [record for record in index["records"] if record["recipe"]["rule"] == rule]


def test_a_pack_is_small_and_says_nothing_of_the_machine(theirs, cli, tmp_path):
    assert cli("pack", theirs.results, tmp_path / "again.zip", "--json").json["points"] == 4
    assert (tmp_path / "again.zip").read_bytes() == (theirs.folder / "scores.zip").read_bytes()
    assert (tmp_path / "again.zip").stat().st_size < 40_000
    with zipfile.ZipFile(theirs.folder / "whole.zip") as archive:
        names = archive.namelist()
        text = b"".join(archive.read(name) for name in names if name.endswith((".json", ".csv"))).decode()
    assert sum(name.endswith(".fbh") for name in names) == 4
    assert not [name for name in names if name.endswith(".npy")]
    for private in (
        theirs.folder.name,
        f"/{getpass.getuser()}",
        f"-{getpass.getuser()}",
        f'"{socket.gethostname()}"',
    ):
        assert private not in text


@pytest.mark.slow
def test_a_study_with_one_more_codec_runs_only_that_through_to_the_report(theirs, ours):
    ours.study["codecs"] = {
        "anchor": {"type": "jpeg2000"},
        "new": {**ours.study["codecs"]["mine"], "scale": 2},
    }
    jobs = costly(json.loads(ours.run("--json").stdout)["jobs"])
    assert jobs == {"reference_view": 1, "encode": 1, "decode": 1, "score_view": 1}
    rows = ours.table("rate_distortion")
    assert [(row["origin"], row["reused_from"]) for row in rows] == [("reused", "scores.zip")] * 3 + [
        ("measured", "")
    ]
    assert [row["psnr"] for row in rows[:3]] == [row["psnr"] for row in theirs.table("rate_distortion")[:3]]
    assert "scores.zip" in (ours.results / "report.html").read_text()
    (ours.folder / "scores.zip").unlink()
    del ours.study["reuse"]
    assert ours.forecast()["jobs"] == {}


@pytest.mark.parametrize("source", ["whole.zip", "folder"])
def test_bitstreams_and_views_come_along_and_the_source_is_only_read(theirs, ours, source):
    before = {path: path.stat().st_ctime_ns for path in theirs.results.rglob("*")}
    del ours.study["reuse"]
    path = theirs.results if source == "folder" else ours.folder / source
    assert json.loads(ours.run("--reuse", path, "--json", *TABLES_ONLY).stdout)["jobs"] == {"tables": 1}
    assert scores(ours) == scores(theirs)
    for file in (*theirs.results.rglob("*.fbh"), *theirs.results.glob("views/**/*.png")):
        assert (ours.results / file.relative_to(theirs.results)).read_bytes() == file.read_bytes()
    assert {path: path.stat().st_ctime_ns for path in theirs.results.rglob("*")} == before


def test_a_bitstream_that_the_pack_lacks_is_coded_only_for_a_new_view(ours):
    ours.study |= {"bitrates": [3], "viewpoints": ["centre", "left"]}
    done = ours.run("--dry-run", "--json")
    assert costly(json.loads(done.stdout)["jobs"]) == {
        "reference_view": 1,
        "encode": 2,
        "decode": 2,
        "score_view": 2,
    }
    assert "it has other views" in done.stderr


@pytest.mark.slow
def test_a_reused_view_is_rendered_when_its_picture_is_asked_for(theirs, ours):
    view = "views/dice/jpeg2000/hologram/3/centre/0.004.png"
    ours.run("--", view)
    assert (ours.results / view).read_bytes() == (theirs.results / view).read_bytes()


def test_one_line_says_why_points_do_not_match(ours):
    def age(index, members):
        for record in records(index, "encode")[:3]:
            record["recipe"]["settings"]["codec"]["version"] = "OpenJPEG 1.0"

    edited(ours.folder / "scores.zip", age)
    np.save(ours.folder / "dice.npy", speckle((48, 56), seed=1))
    done = ours.run("--dry-run", "--json")
    assert json.loads(done.stdout)["jobs"]["encode"] == 4
    taken, version, hologram = done.stderr.splitlines()
    assert taken == "scores.zip: 0 points taken over."
    assert "dice with jpeg2000: it has another version of the encoder ('OpenJPEG 1.0'" in version
    assert "dice with mine: it has another hologram file" in hologram


@pytest.mark.slow
def test_verifying_passes_a_true_pack_and_catches_a_flattered_score(ours):
    def flatter(index, members):
        for record in records(index, "score_view"):
            record["result"]["scores"]["psnr"] += 0.1

    done = json.loads(ours.run("--verify", "1", "--json", *TABLES_ONLY).stdout)
    assert (done["jobs"]["encode"], done["verified"], done["refuted"]) == (1, 1, [])
    shutil.rmtree(ours.results)
    edited(ours.folder / "scores.zip", flatter)
    assert "psnr is" in ours.run("--verify", "1", *TABLES_ONLY, status=1).stderr


def first(index, rule="encode"):
    return records(index, rule)[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda index, _: index.update(format=2), "newer fringebench"),
        (lambda index, _: index.pop("records"), "damaged"),
        (lambda index, _: first(index)["files"]["bitstream"].update(path="../../evil"), "outside its folder"),
        (lambda index, _: first(index)["result"]["scores"].update(bpp="=1+1"), "no number"),
        (lambda index, _: first(index, "decode")["result"]["scores"].update(codec=1), "no number"),
        (lambda index, _: first(index, "reference_view")["result"].pop("clip"), "has no clip"),
        (lambda index, _: first(index, "reference_view")["result"].update(clip=[]), "wrong type"),
        (lambda index, _: first(index)["result"].update(times={"encode_seconds": "x"}), "wrong type"),
        (lambda index, _: first(index)["result"].update(failure=None), "wrong type"),
        (lambda index, _: first(index, "decode")["result"].update(frame_count=0), "wrong type"),
        (lambda index, _: first(index, "score_view")["result"]["scores"].update(psnr=10**400), "no number"),
        (lambda index, _: first(index, "score_view")["result"]["scores"].update(status="ok"), "no number"),
        (lambda index, members: members.pop(first(index)["files"]["bitstream"]["path"]), "is missing"),
        (lambda _, members: members.update(filler=bytes(120 * 10**6)), "too large"),
    ],
)
def test_a_bad_pack_is_refused_by_cause(ours, change, cause):
    with pytest.raises(FringebenchError, match=cause):
        open_source(edited(ours.folder / "whole.zip", change), {})


def test_a_pack_that_could_unpack_without_bound_is_refused(ours):
    with zipfile.ZipFile(ours.folder / "scores.zip", "a", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("more", "text")
    with pytest.raises(FringebenchError, match="zipped again"):
        open_source(ours.folder / "scores.zip", {})


def test_what_is_no_record_in_a_source_folder_is_passed_over(theirs, tmp_path):
    source = shutil.copytree(theirs.results, tmp_path / "source")
    folder = source / "work/records/encode"
    os.mkfifo(folder / "pipe.json")
    (folder / "deep.json").write_text("[" * 10**5)
    old = {"format": 1, "result": {}, "recipe": {"settings": {"hologram": {"source": {}}, "codec": {}}}}
    (folder / "dice/mine/hologram/old.json").write_text(json.dumps(old))
    assert len(open_source(source, {}).finished) == len(open_source(theirs.results, {}).finished)


def test_verifying_sees_a_frames_score_and_one_that_was_slipped_in():
    def record(scores, frame):
        return Record({}, {}, {"scores": {"snr": 9.0, **scores}, "frames": [{"snr": frame}]}, {})

    assert list(discrepancies(record({"bpp": 0.1}, 12.0), record({}, 9.0))) == [
        "snr of frame 0 is 9.0 here, and 12.0 in the source",
        "bpp is None here, and 0.1 in the source",
    ]


def test_other_metrics_and_weights_that_a_pack_cannot_vouch_for_are_named(ours):
    ours.study["metrics"] = {"ms_ssim": {}}
    np.save(ours.folder / "codec/table-3.npy", 1)
    told = ours.run("--dry-run").stderr
    assert "it has other `metrics`" in told
    assert "'mine' do not record table-3.npy. " in told


def test_other_files_are_refused_and_leave_no_results_folder(ours, cli):
    pack = ours.folder / "scores.zip"
    whole = pack.read_bytes()
    for content, cause in (
        (whole[:-50], "damaged"),
        (b"hello", "not a pack"),
        (whole[:99] + b"x" + whole[100:], "damaged"),
    ):
        pack.write_bytes(content)
        refused = cli("run", ours.file, "--results", ours.results)
        assert (refused.status, cause in refused.err) == (2, True)
    assert not ours.results.exists()


def test_a_bitstream_that_is_not_the_scored_one_is_refused(ours):
    def swap(index, members):
        path = first(index)["files"]["bitstream"]["path"]
        members[path] = members[path][::-1]

    ours.study["reuse"] = [str(edited(ours.folder / "whole.zip", swap))]
    assert "not the file that was scored" in ours.run(status=2).stderr
