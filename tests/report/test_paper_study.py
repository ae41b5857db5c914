"""The sections `metrics` and `figures`, and `fb.run` and `fb.Results`, on real studies."""

import asyncio
import copy
import json
import shutil

import numpy as np
import pytest
from studies import OPTICS, ROOT, Workbench, speckle

import fringebench as fb
from fringebench.stages.benchmark.further_metrics import further_scores
from fringebench.stages.benchmark.settings import FurtherMetric
from fringebench.stages.planning import plan_study
from fringebench.study.ledger import Ledger
from fringebench.study.study import load_study
from fringebench.support.images import read_png

MAE = "def mae(reference, test):\n    return abs(reference / 65535 - test / 65535).mean()\n"
OWN = {"path": "mine.py", "higher_is_better": False}
STUDY = {
    "holograms": {"001": {"path": "a.npy", **OPTICS, "distances": 0.004, "group": "NA"}},
    "codecs": {"jpeg2000": {}, "=NA": {"type": "jpeg"}},
    "bitrates": [2],
    "planes": "hologram",
    "viewpoints": "centre",
}


@pytest.fixture
def bench(tmp_path):
    np.save(tmp_path / "a.npy", speckle((168, 168)))
    (tmp_path / "mine.py").write_text(MAE)
    return Workbench(tmp_path, copy.deepcopy(STUDY))


def jobs_of(bench):
    study = load_study(bench.file, Ledger({}))
    return {job.identity: job.rule for job in plan_study(study).jobs}


def test_what_a_metric_and_a_look_run_again(bench):
    def rerun(**sections):
        bench.study |= sections
        now = jobs_of(bench)
        changed = {rule for identity, rule in now.items() if identity not in known}
        known.update(now)
        return changed

    known, drawing = jobs_of(bench), {"figures", "report"}
    assert rerun(figures={"labels": {"=NA": "Proposed"}, "size": "88 mm"}) == drawing
    assert rerun(metrics={"mae": OWN}) == {"score_view", "tables", *drawing}
    assert rerun(metrics={"mae": {**OWN, "label": "Error"}}) == {"tables", *drawing}
    (bench.folder / "mine.py").write_text(MAE.replace("mean", "max"))
    assert rerun() == {"score_view", "tables", *drawing}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"metrics": ["ms-ssim"]}, "metrics.ms-ssim: .*Did you mean 'ms_ssim'"),
        ({"metrics": {"psnr": OWN}}, "built in"),
        ({"metrics": {"bpp": OWN}}, "use this name already"),
        ({"metrics": {"../x": OWN}}, "Use letters"),
        ({"metrics": {"mea": OWN}}, "no function 'mea'. Did you mean 'mae'"),
        ({"metrics": {"mae": {"path": "gone.py"}}}, "gone.py is not a file"),
        ({"figures": {"labels": {"jpeg200": "J"}}}, "figures: labels: .*Did you mean 'jpeg2000'"),
        ({"figures": {"labels": {"=NA": "jpeg2000"}}}, "would both be"),
        ({"figures": {"colours": {"jpeg2000": None}}}, "in quotes"),
        ({"figures": {"size": [88, 60]}}, "88 mm"),
        ({"figures": {"formats": "docx"}}, "Unknown format"),
        ({"figures": {"limits": {"bpp": [0, 4]}}}, "starts above 0"),
        ({"figures": {"strip": {"crop": [10, 10, 64, 64]}}}, "as shares"),
        ({"figures": {"strip": {"viewpoint": "left"}}}, "no view is scored"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(bench, sections, message):
    bench.study |= sections
    with pytest.raises(fb.FringebenchError, match=message):
        jobs_of(bench)


def test_views_too_small_for_a_metric_get_a_note(bench):
    bench.study["metrics"] = "ms_ssim"
    np.save(bench.folder / "a.npy", speckle((160, 200)))
    assert "ms_ssim is left out for 001" in load_study(bench.file, Ledger({})).notes[0]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def f(a, b): return 1 / 0", r"failed. ZeroDivisionError.*mine.py, line 1"),
        ("import not_installed", "failed. ModuleNotFoundError"),
        ("def f(a, b): return a", "returned ndarray"),
        ("def f(a, b): pass", "returned NoneType"),
    ],
)
def test_a_failing_metric_is_named(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    image = np.zeros((4, 4), np.uint16)
    with pytest.raises(fb.FringebenchError, match=f"Metric 'lpips' {message}"):
        further_scores({"lpips": FurtherMetric("f", [], str(tmp_path / "mine.py"))}, image, image)


@pytest.mark.slow
def test_a_study_from_a_notebook(bench):
    bench.study["metrics"] = {"ms_ssim": {}, "mae": OWN}
    bench.study["figures"] = {"labels": {"=NA": "Proposed"}, "formats": "png"}

    async def cell():
        return fb.run(bench.file, results=bench.results)

    results = asyncio.run(cell())
    point = results.rate_distortion.iloc[1]
    assert (point.hologram, point.codec, point.point, point.origin) == ("001", "=NA", "2", "measured")
    (path,) = bench.results.glob("views/001/NA_*/hologram/2/centre/*.png")
    images = read_png(bench.results / "views/001/reference/centre/0.004.png"), read_png(path)
    assert point.mae == pytest.approx(np.abs(images[0].astype(int) - images[1]).mean() / 65535)
    assert point.ms_ssim == fb.metrics.ms_ssim(*images) == results.views.ms_ssim[1]
    assert {("all", "mae"), ("NA", "ms_ssim")} <= set(
        zip(results.summary.group, results.summary.metric, strict=True)
    )
    assert results.timings_by_codec.encode_ratio[0] == 1
    assert (results.timings_by_codec.decode_seconds > 0).all()

    figure = results.figures["001/mae"]
    assert [line.get_label() for line in figure.axes[0].lines] == ["jpeg2000", "Proposed"]
    assert figure._repr_png_().startswith(b"\x89PNG")
    drawn = {
        path.relative_to(bench.results / "figures").as_posix()
        for path in bench.results.glob("figures/*/[a-z]*")
    }
    assert drawn == {f"{name}.png" for name in results.figures} >= {"001/strip.png", "001/ms_ssim.png"}

    table = bench.results / "tables/summary-mae.tex"
    assert "Proposed" in table.read_text()
    table.unlink()
    assert json.loads(bench.run("--json").stdout)["jobs"] == {"report": 1}
    assert table.exists()

    bench.study["metrics"] = {"mae": {**OWN, "function": "broken"}}
    (bench.folder / "mine.py").write_text("def broken(reference, test): raise OSError('no weights')")
    with pytest.raises(fb.FringebenchError, match=r"Metric 'mae' failed\. OSError: no weights"):
        fb.run(bench.file, bench.results)
    assert not table.exists()  # it would be taken for the new study's


def test_run_raises_a_mistake_and_is_callable_though_a_package_has_its_name(tmp_path):
    import fringebench.run.results

    with pytest.raises(fb.FringebenchError, match=r"none\.yaml"):
        fringebench.run(tmp_path / "none.yaml", tmp_path / "results")
    with pytest.raises(fb.FringebenchError, match="no finished results"):
        fb.Results(tmp_path)


def test_a_folder_of_the_first_release_opens(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/results-1/results", tmp_path / "results")
    results = fb.Results(folder)
    assert results.rate_distortion.vifp.tolist() == [0.1319492511314017]
    assert results.rate_distortion.origin.tolist() == ["measured"]
    assert "bd_rate_percent" in results.summary
    assert results.figures["dice/vifp"].axes[0].lines[0].get_ydata()[0] == 0.1319492511314017
    with pytest.raises(AttributeError, match="Did you mean 'summary'"):
        _ = results.sumary
