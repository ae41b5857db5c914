"""The tutorial's own files and commands lead to its paper."""

import re
import subprocess

import numpy as np
import pytest
import tutorial
from scipy.io import loadmat
from studies import read_table

pytestmark = pytest.mark.slow

# All twenty are planned. Running them takes eight core-minutes, which `python tests/tutorial.py` spends.
RUN = ("horses-0", "motorcycle-0")


@pytest.fixture(scope="module")
def followed(tmp_path_factory, need_program):
    """The folder at the end, the first study's points, and what the dry run said."""
    need_program("pdflatex")
    folder = tmp_path_factory.mktemp("tutorial")
    for command, output in tutorial.follow(folder):
        if command == "fringebench run first.yaml":
            first = read_table(folder / "results", "rate_distortion")
        if command.endswith("--dry-run"):
            forecast = output
            for file in (folder / "data").iterdir():
                if file.stem not in RUN:
                    file.unlink()
    return folder, first, forecast


def test_the_toy_meets_every_rate_and_beats_the_anchor(followed):
    _, first, _ = followed
    toy, anchor = ([row for row in first if row["codec"] == name] for name in ("toy", "jpeg2000"))
    assert [float(row["bpp"]) for row in toy] == pytest.approx([0.25, 0.5, 1, 2], rel=0.05)
    assert all(float(ours["snr"]) > float(theirs["snr"]) for ours, theirs in zip(toy, anchor, strict=True))


def test_twenty_holograms_are_planned_without_the_first_study_s_anchor(followed):
    _, _, forecast = followed
    assert re.search(rf"^encode +{20 * 8 - 4} +20 holograms", forecast, re.MULTILINE), forecast


def test_the_precomputed_points_have_their_files_rate_and_snr(followed):
    folder, _, _ = followed
    rows = [row for row in read_table(folder / "results", "rate_distortion") if row["codec"] == "ours"]
    assert len(rows) == 4 * len(RUN)
    for row in rows:
        original = loadmat(folder / f"data/{row['hologram']}.mat")["hologram"]
        stem = f"out/{row['hologram']}/{row['point']}"
        ratio = np.linalg.norm(original) / np.linalg.norm(original - np.load(folder / f"{stem}.npy"))
        assert float(row["bpp"]) == (folder / f"{stem}.bin").stat().st_size * 8 / original.size
        assert float(row["snr"]) == pytest.approx(20 * np.log10(ratio), abs=1e-3)
        assert float(row["blurred_psnr"]) > float(row["psnr"])


def test_the_table_and_figures_fit_the_paper_s_columns(followed, need_program):
    folder, _, _ = followed
    assert "Overfull" not in (folder / "paper.log").read_text(errors="replace")
    text = subprocess.check_output([need_program("pdftotext"), folder / "paper.pdf", "-"], text=True)
    expected = (*RUN, "Mean", "Proposed", "Rival", "JPEG 2000", "Blurred PSNR (dB)", "not measured here")
    assert [words for words in expected if words not in " ".join(text.split())] == []
