"""config/ctc.yaml, on stand-ins for the database's files."""

import re
import shutil
import subprocess
import sys

import pytest
from pleno_stand_ins import write_stand_ins
from studies import ROOT

from fringebench.run.session import open_session
from fringebench.support.errors import FringebenchError


@pytest.fixture
def ctc(tmp_path):
    return shutil.copy(ROOT / "config/ctc.yaml", tmp_path / "ctc.yaml")


def test_it_plans_every_hologram_of_the_three_tables(ctc, tmp_path):
    write_stand_ins(ctc)
    session = open_session(ctc, tmp_path / "results", dry_run=True)
    holograms = session.study.holograms.values()
    kinds = [hologram.source.kind for hologram in holograms]
    assert [kinds.count(kind) for kind in ("complex", "binary", "metrology")] == [22, 20, 8]
    assert all(len(hologram.viewing.distances) <= 3 for hologram in holograms)
    assert {h.metrology.options["unwrap"] for h in holograms if h.metrology} == {"multiscale-puma"}
    assert max(job.cost.memory_mb for job in session.jobs.values()) <= 16_000

    def cells(hologram, rule, column):
        jobs = (job for job in session.jobs.values() if job.rule == rule)
        return {job.row[column] for job in jobs if job.row["hologram"] == hologram}

    assert cells("Dices16k", "encode", "target_bpp") == {0.3, 0.75, 1.5, 3, 6, 12, None}
    assert cells("Dices16k", "score_view", "viewpoint") == {"centre", "left", "top-centre", "top-left"}
    # Its aperture is as high as it is.
    assert cells("DeepChess", "score_view", "viewpoint") == {"centre", "left"}
    assert cells("Horse_bin", "encode", "codec") == {"jbig2", "bilevel"}
    assert cells("USAF", "encode", "plane") == {"hologram"}


def test_it_works_with_the_files_at_hand_and_lists_the_rest(ctc, tmp_path):
    with pytest.raises(FringebenchError, match=r"missing: Ball, .* nothing to run"):
        open_session(ctc, tmp_path / "results", dry_run=False)
    write_stand_ins(ctc, only=["Horse"])
    study = open_session(ctc, tmp_path / "results", dry_run=True).study
    assert (list(study.holograms), len(study.missing)) == (["Horse"], 49)


@pytest.mark.slow
def test_a_job_on_fewer_cores_declares_less_memory_but_room_to_read_a_channel(ctc, tmp_path):
    write_stand_ins(ctc, only=["Dices16k"])

    def declared(cores):
        command = [sys.executable, "-m", "snakemake", "--dry-run", "--cores", str(cores), "--configfile", ctc]
        command += ["--resources", "mem_mb=1000000", "--until", "encode", "--config", f"results={tmp_path}/r"]
        plan = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
        return [int(mb) for mb in re.findall(r"resources: .*\bmem_mb=(\d+)", plan.stdout + plan.stderr)]

    few, many = declared(2), declared(8)
    assert 2 * 16384**2 * 8 / 1e6 < min(few) < min(many)
    assert max(few) <= max(many)
