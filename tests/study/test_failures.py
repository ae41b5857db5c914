"""Runs that go wrong: a codec that crashes, a kill, a full disk, a folder in use."""

import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from studies import OPTICS, Workbench, published, speckle

from fringebench.run import runner
from fringebench.run.session import open_session
from fringebench.support.errors import FringebenchError

# It stores nothing, so it decodes to zeros; while the file `broken` is beside it, it crashes.
SCRIPT = """\
import pathlib, sys
import numpy
if pathlib.Path(__file__).with_name("broken").exists():
    sys.exit("the <flux> capacitor is empty")
if sys.argv[1] == "encode":
    pathlib.Path(sys.argv[3]).write_bytes(bytes(int(float(sys.argv[4]) * 96 * 112 / 8)))
else:
    numpy.save(sys.argv[3], numpy.zeros((96, 112), "complex64"))
"""


def workbench(folder, **keys):
    folder.mkdir(exist_ok=True)
    np.save(folder / "dice.npy", speckle())
    holograms = {"dice": {"path": "dice.npy", **OPTICS, "distances": 0.004}}
    study = {"holograms": holograms, "codecs": {"jpeg2000": {}}, "viewpoints": "centre", "planes": "hologram"}
    return Workbench(folder, study | keys)


@pytest.mark.slow
def test_a_crashing_codec_is_stated_spares_the_others_and_is_tried_again(tmp_path):
    bench = workbench(tmp_path, bitrates=[2])
    (tmp_path / "mine.py").write_text(SCRIPT)
    (tmp_path / "broken").touch()
    bench.study["codecs"]["mine"] = {
        "type": "command",
        "encode": [sys.executable, "mine.py", "encode", "{input}", "{bitstream}", "{bitrate}"],
        "decode": [sys.executable, "mine.py", "decode", "{bitstream}", "{output}"],
    }
    assert "capacitor is empty" in bench.run(status=1).stderr
    good, bad = bench.table("rate_distortion")
    assert (good["status"], bad["status"], bad["snr"], bad["bitstream"]) == ("ok", "failed", "", "")
    assert float(good["psnr"]) > 20
    assert "the &lt;flux&gt; capacitor" in (bench.results / "report.html").read_text()

    (tmp_path / "broken").unlink()
    bench.run()
    mended = bench.table("rate_distortion")[1]
    assert (mended["status"], float(mended["snr"])) == ("ok", 0)

    (tmp_path / "mine.py").write_text(SCRIPT + "# edited\n")
    assert [g["of"] for g in bench.forecast()["reasons"] if g["rule"] == "encode"] == ["dice; mine"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    bench = workbench(tmp_path_factory.mktemp("undisturbed"))
    bench.run()
    return published(bench.results)


def wait_for(run, condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert run.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_a_killed_run_is_finished_by_the_same_command(tmp_path, undisturbed):
    bench = workbench(tmp_path)
    finished_encodes = {}
    for moment in ("work/records/encode/*/*/*/*.json", "work/decoded/*/*/*/*.npy", "tables/views.csv"):
        with subprocess.Popen(bench.command(), start_new_session=True, stderr=subprocess.DEVNULL) as run:
            wait_for(run, lambda: any(not p.name.startswith(".") for p in bench.results.glob(moment)))  # noqa: B023
            os.killpg(run.pid, signal.SIGKILL)
        for record in bench.results.glob("work/records/encode/*/*/*/[!.]*.json"):
            finished_encodes.setdefault(record, record.read_bytes())
    bench.run()
    assert finished_encodes
    # A record holds its job's timings, so a job that ran again would have changed it.
    assert {record: record.read_bytes() for record in finished_encodes} == finished_encodes
    assert published(bench.results) == undisturbed


@pytest.mark.slow
def test_a_run_that_could_not_write_is_finished_by_the_same_command(tmp_path, undisturbed):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))  # below one decoded hologram

    bench = workbench(tmp_path)
    stopped = subprocess.run(bench.command(), preexec_fn=fill_the_disk, capture_output=True, text=True)
    assert stopped.returncode == 1
    assert "File too large" in stopped.stderr
    assert "Traceback" not in stopped.stderr
    assert "encode" not in bench.forecast()["jobs"]
    bench.run()
    assert published(bench.results) == undisturbed


def test_a_folder_in_use_is_refused(tmp_path):
    bench = workbench(tmp_path)
    with subprocess.Popen(bench.command(), start_new_session=True, stderr=subprocess.DEVNULL) as run:
        try:
            wait_for(run, (bench.results / "work/plan.pickle").exists)
            os.killpg(run.pid, signal.SIGSTOP)
            assert "in use by another run" in bench.run(status=2).stderr
        finally:
            os.killpg(run.pid, signal.SIGKILL)


def test_an_installation_without_its_profile_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "PROFILES", tmp_path / "lost")
    session = open_session(workbench(tmp_path).file, tmp_path / "results", dry_run=True)
    with pytest.raises(FringebenchError, match="Install fringebench again"):
        runner.run_workflow(session, 1, [], print)
