"""What a study is expected to cost, and the refusal of one that cannot fit on the disk."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from studies import OPTICS, Workbench, speckle

from fringebench.coding.registry import BUILT_IN, make_codec
from fringebench.coding.speeds import SPEEDS, coding_seconds
from fringebench.jobs.record import Record
from fringebench.run.forecast import disk_warning, forecast, timed_costs
from fringebench.run.session import open_session
from fringebench.stages.costs import START_UP_SECONDS
from fringebench.support.errors import FringebenchError

MINE = {"type": "command", "encode": "cp {input} {bitstream} {bitrate}", "decode": "cp {bitstream} {output}"}


def workbench(folder, **keys):
    np.save(folder / "dice.npy", speckle((1000, 1000)))
    holograms = {"dice": {"path": "dice.npy", **OPTICS, "distances": [0.04, 0.05]}}
    return Workbench(folder, {"holograms": holograms, "codecs": {"jpeg2000": {}}, "bitrates": [1, 2]} | keys)


def session_of(bench):
    return open_session(bench.file, bench.results, dry_run=True)


def leave_free(monkeypatch, megabytes):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=megabytes * 10**6))


def test_every_codec_that_ships_with_us_has_a_measured_speed():
    assert set(BUILT_IN) - set(SPEEDS) == {"hm", "kakadu"}
    seconds = [coding_seconds(make_codec(name), (2048, 2048), 2, 1) for name in ("jpeg", "jpeg2000", "vvc")]
    assert 2 * seconds[0] < seconds[1] < seconds[2] / 2


def test_a_users_codec_is_forecast_from_its_earlier_jobs(tmp_path):
    session = session_of(workbench(tmp_path, codecs={"jpeg2000": {}, "mine": MINE}))
    jobs = list(session.jobs.values())
    theirs, _, _, _, done, new = (job for job in jobs if job.rule == "encode")

    def record(job, seconds=600, **more):
        return Record(job.recipe, job.wildcards, {}, {"seconds": seconds, "cpu_seconds": 1}, **more)

    timed = timed_costs(jobs, [record(theirs), record(done), record(new, 1, reused_from="a pack")])
    assert set(timed) == {done, new}
    assert timed[new].core_seconds == pytest.approx(600, rel=0.2)
    assert timed[new].memory_mb == new.cost.memory_mb
    assert forecast(session.study, {new: "new"}, timed)["core_hours"] == pytest.approx(600 / 3600, rel=0.2)
    assert timed_costs(jobs, [record(done, 0.01)])[new].core_seconds > START_UP_SECONDS


def test_previews_turn_the_reference_views_into_temporary_files(tmp_path):
    def disk(**keys):
        session = session_of(workbench(tmp_path, **keys))
        planned = forecast(session.study, dict.fromkeys(session.jobs.values(), "new"), {})
        return planned["disk_mb"], planned["temporary_disk_mb"]

    (everything, decoded), (previews, temporary) = disk(), disk(keep_views="previews")
    # A decoded hologram is 8 MB, and each of 8 references and 32 decoded views is 2 MB.
    assert (decoded, temporary) == (8, 8 + 16)
    assert 0.7 * 80 < everything - previews <= 80


def test_a_study_that_may_not_fit_is_warned_of_and_one_that_cannot_is_refused(tmp_path, monkeypatch):
    jobs = list(session_of(workbench(tmp_path)).jobs.values())
    leave_free(monkeypatch, 200)
    assert disk_warning(jobs, tmp_path / "not/yet/there", refuse=True) is None
    leave_free(monkeypatch, 60)
    assert "0.06 GB are free" in disk_warning(jobs, tmp_path, refuse=True)
    leave_free(monkeypatch, 20)
    assert "keep_views: previews" in disk_warning(jobs, tmp_path, refuse=False)
    with pytest.raises(FringebenchError, match=r"needs about 0\.08\d* GB more .* 0\.02 GB are free"):
        disk_warning(jobs, tmp_path, refuse=True)


def test_the_refusal_comes_before_any_job(tmp_path):
    bench = workbench(tmp_path)
    (tmp_path / "sitecustomize.py").write_text(
        "import shutil\nreal = shutil.disk_usage\nshutil.disk_usage = lambda p: real(p)._replace(free=1e7)\n"
    )
    bench.environment = {"PYTHONPATH": str(tmp_path)}
    (line,) = bench.run(status=2).stderr.strip().splitlines()
    assert line.startswith("Error: The study needs about")
    assert not (bench.results / "bitstreams").exists()
