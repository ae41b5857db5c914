"""The report in a real browser, as one file that was mailed away from its results."""

import base64
import io
import shutil

import ideal_curves
import numpy as np
import pytest
from ideal_curves import curve, scope_of, tables_from
from PIL import Image
from studies import OPTICS, Workbench, speckle

from fringebench.report.page import Contents, report_page
from fringebench.report.styling import Styling
from fringebench.stages.summary.contents import answer_of

pytestmark = pytest.mark.slow

NAME = "</script><img src=x onerror=alert(1)> & a name that is long enough to widen any phone's page"


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    np.save(folder / "dice.npy", speckle())
    study = {
        "holograms": {NAME: {"path": "dice.npy", **OPTICS, "distances": 0.004}},
        "codecs": ["jpeg2000"],
        "bitrates": [0.001, 2, 12],
        "planes": "hologram",
        "viewpoints": ["centre", "left"],
    }
    bench = Workbench(folder, study)
    bench.run()
    return bench


@pytest.fixture(params=[1366, 375], ids=["laptop", "phone"])
def page(request, browser, bench, tmp_path):
    mailed = tmp_path / "mailed.html"
    shutil.copy(bench.results / "report.html", mailed)
    page = browser.new_page(viewport={"width": request.param, "height": 800})
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on(
        "request", lambda sent: sent.url.startswith(("data:", mailed.as_uri())) or trouble.append(sent.url)
    )
    page.goto(mailed.as_uri())
    yield page
    page.close()
    assert not trouble


def test_the_page_fits_shows_every_picture_and_keeps_names_as_text(page):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert page.locator("#curves img").count() == 7  # six metrics, and the corner against the centre
    assert page.locator("#curves h3").text_content() == NAME
    assert page.locator("#problems td", has_text="unreachable").count() == 1


def test_the_summary_comes_first_and_its_numbers_are_on_the_screen(page):
    long = "a codec with a name that is far too long for a phone, and no_place_at_all_to_break_it_anywhere"
    points = [
        row
        for name in (NAME, "b")
        for row in curve("hevc", 0, name, origin="reused", reused_from="anchors.zip", stretched=True)
        + curve(long, 12, name, "object")
        + [row | {"snr": 9 + row["bpp"] / 9} for row in curve("flat", 0, name)]
    ]
    points += ideal_curves.published("rival", 1, "b")
    scope = scope_of(points, deep=["b"])
    tables = tables_from(points, scope) | {"pictures": []}
    provenance = {"versions": {"fringebench": "1"}, "study": {"codecs": {}}}
    answer = answer_of(tables, scope)
    page.set_content(
        report_page(Contents("title", provenance, tables, scope.metrics, answer, Styling(scope.codecs)))
    )
    page.evaluate("document.querySelectorAll('details').forEach((details) => { details.open = true; })")
    assert page.locator("table").first.locator("tbody td").all_text_contents()[1:4] == [
        "-75.0",
        "+12.00",
        "2",
    ]
    assert page.locator("table").first.locator("b").count() == 0  # the rival has one hologram of the two
    assert page.locator("table").nth(1).locator("b").all_text_contents() == ["-75.0", "+12.00"]
    edges = page.locator("#answer td").evaluate_all(
        "(all) => all.map((td) => td.getBoundingClientRect().right)"
    )
    assert max(edges) <= page.viewport_size["width"]
    assert "flat (hologram plane) on" in page.locator("#stalls").text_content()
    assert "hevc: every point is taken over from anchors.zip" in page.locator("#origins").text_content()
    assert "rival: every point is published, not measured here" in page.locator("#origins").text_content()
    assert "under 75%" in page.locator("#overlap").text_content()
    assert page.locator("th", has_text="Stretched").count() == 1


def test_timings_have_the_names_of_the_other_tables(bench):
    assert {row["hologram"] for row in bench.table("timings")} == {NAME}


def test_a_heading_sorts_by_number(page):
    table = page.locator("#tables table").last
    for expected in (["0.001", "2", "12"], ["12", "2", "0.001"]):
        table.get_by_text("Point", exact=True).click()
        assert table.locator("td:nth-child(4)").all_text_contents() == expected


def test_the_viewer_shows_the_chosen_view_and_flips(page, bench):
    def error_against(path):
        source = page.locator("img.decoded").get_attribute("src")
        with Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))) as shown:
            (folder,) = (bench.results / "views").iterdir()
            with Image.open(folder / path / "0.004.png") as stored:
                return np.abs(np.asarray(shown) - np.asarray(stored) / 257).mean()

    page.select_option("select[name=Rate]", "0.001")
    page.select_option("select[name=Viewpoint]", "left")
    assert error_against("jpeg2000/hologram/0.001/left") < 4 < error_against("reference/left")
    flip = page.get_by_role("button", name="Flip")
    resting = flip.evaluate("(button) => getComputedStyle(button).backgroundColor")
    flip.click()
    assert flip.get_attribute("aria-pressed") == "true"
    assert flip.evaluate("(button) => getComputedStyle(button).backgroundColor") != resting
    assert error_against("reference/left") < 4 < error_against("reference/centre")
