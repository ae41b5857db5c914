"""The page in a real browser, driven by a simulated observer who goes by the pixels on the screen."""

import re
import subprocess
import sys
from contextlib import contextmanager

import imagecodecs
import numpy as np
import pytest
from simulated_observers import LEVELS, REFERENCE_LEVEL, picture, small_plan

from fringebench.subjective.export import vote_rows
from fringebench.subjective.plan import Stimulus, write_plan

pytestmark = pytest.mark.slow

WINDOW = {"width": 1100, "height": 700}
GREY = 128
# Notes the first pixel of every picture that is drawn, and when.
WATCH_DRAWING = """
window.drawn = [];
const draw = CanvasRenderingContext2D.prototype.drawImage;
CanvasRenderingContext2D.prototype.drawImage = function (...given) {
  draw.apply(this, given);
  drawn.push([this.getImageData(given[5], given[6], 1, 1).data[0], performance.now()]);
};
"""


@contextmanager
def serving(folder, port=0):
    command = [sys.executable, "-m", "fringebench", "subjective", "serve", folder, "--port", str(port)]
    with subprocess.Popen(
        [*command, "--display", "Test display"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.kill()


@contextmanager
def visiting(browser, url, name="simulated", **options):
    with browser.new_context(**(options or {"viewport": WINDOW})) as context:
        page = context.new_page()
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.add_init_script(WATCH_DRAWING)
        page.goto(url)
        page.fill("[name=name]", name)
        page.select_option("[name=acuity]", "passed")
        page.press("[name=name]", "Enter")
        page.wait_for_selector("#instructions:visible")
        yield page
        assert not errors
        assert all(request.startswith(url) for request in requests)


def screenshot(page, path=None):
    return imagecodecs.png_decode(page.screenshot(path=path))[..., :3]


def answerable(page):
    """Wait until an answer is asked for. Returns the first pixels of the last two pictures."""
    page.wait_for_selector("#answers:not([disabled]), #trained:visible")
    if page.is_visible("#trained"):
        page.keyboard.press("Enter")
        page.wait_for_selector("#answers:not([disabled])")
    return [level for level, _ in page.evaluate("drawn.slice(-2)")]


def take_test(page, keys_for, folder):
    """Answer every trial with the keys that `keys_for(left, right)` gives, keeping a screenshot."""
    screenshot(page, folder / "instructions.png")
    page.keyboard.press("Enter")
    while True:
        keys = keys_for(*answerable(page))
        for key in keys[:-1]:
            page.keyboard.press(key)
        assert not re.search("hevc|dice|horse|bpp", page.content())
        if not (folder / "trial.png").exists():
            screenshot(page, folder / "trial.png")
        with page.expect_response("**/votes") as response:
            page.keyboard.press(keys[-1])
        if response.value.json()["finished"]:
            page.wait_for_selector("#finished:visible")
            return


def places_of(image, screen):
    """Where on the screen the image stands, pixel for pixel."""
    image = image if image.ndim == 3 else np.dstack([image] * 3)
    starts = np.argwhere((screen == image[0, 0]).all(axis=2))
    rows, cols = image.shape[:2]
    return [(y, x) for y, x in starts if np.array_equal(screen[y : y + rows, x : x + cols], image)]


@pytest.mark.parametrize("protocol", ["dsis", "dsis-sequential"])
def test_impairment_scale(browser, tmp_path, protocol):
    timing = {"viewing_seconds": 0.2} if protocol == "dsis-sequential" else {}
    small_plan(tmp_path, protocol, holograms=["dice"], **timing)

    def keys_for(first, second):
        assert first == REFERENCE_LEVEL
        return [{10: "1", 100: "3", REFERENCE_LEVEL: "5"}.get(second, "2")]

    with serving(tmp_path) as url, visiting(browser, url, "<b>simulated</b>") as page:
        assert "Ignore the speckle" in page.inner_text("#instructions")
        assert page.inner_text("#greeting") == "Welcome, <b>simulated</b>"
        take_test(page, keys_for, tmp_path)
        (_, first), (_, second) = page.evaluate("drawn.slice(-2)")
        assert (second - first > 200) == (protocol == "dsis-sequential")
    _, rows = vote_rows(tmp_path)
    assert {row["stimulus"]: row["score"] for row in rows} == {"hevc 0.1": 1, "hevc 1": 3, "reference": 5}
    assert {(row["display"], row["acuity"], row["fitted_screen"]) for row in rows} == {
        ("Test display", "passed", True)
    }


def test_continuous_scale(browser, tmp_path):
    small_plan(tmp_path, "continuous", holograms=["dice"], training=False)
    moves = {10: ["PageDown"] * 6, 100: ["ArrowRight"] * 3, REFERENCE_LEVEL: ["PageUp"] * 5}
    with serving(tmp_path) as url, visiting(browser, url) as page:
        # The first Enter must do nothing, as the slider is untouched.
        take_test(page, lambda _, test: ["Enter", *moves[test], "Enter"], tmp_path)
    scores = {row["stimulus"]: row["score"] for row in vote_rows(tmp_path)[1]}
    assert scores == {"hevc 0.1": 0, "hevc 1": 53, "reference": 100}


def test_threshold(browser, tmp_path):
    small_plan(tmp_path, "threshold", training=False)

    def keys_for(left, right):
        return ["u"] * (min(left, right) == 10) + ["s" if left == right else "a" if left < right else "b"]

    with serving(tmp_path) as url, visiting(browser, url) as page:
        take_test(page, keys_for, tmp_path)
    _, rows = vote_rows(tmp_path)
    assert {row["test_side"] for row in rows} == {"left", "right"}
    assert {(row["stimulus"], row["worse"], row["unrecognisable"]) for row in rows} == {
        ("hevc 0.1", "test", True),
        ("hevc 1", "test", False),
        ("reference", "same", False),
    }


def test_forced_choice(browser, tmp_path):
    small_plan(tmp_path, "pairs", holograms=["dice"], viewing_seconds=0.4)
    with serving(tmp_path) as url, visiting(browser, url) as page:

        def keys_for(left, right):
            assert page.evaluate("performance.now() - drawn.at(-1)[1]") >= 400
            return ["ArrowLeft" if left > right else "ArrowRight"]

        take_test(page, keys_for, tmp_path)
    assert sorted((row["a"], row["winner"]) for row in vote_rows(tmp_path)[1]) == [
        ("hevc 0.1", "hevc 1"),
        ("hevc 1", "hevc 1"),
    ]
    asked = imagecodecs.png_decode((tmp_path / "trial.png").read_bytes())[..., :3]
    assert not places_of(picture(20, 99), asked)


@pytest.fixture(scope="module")
def colour_test(tmp_path_factory):
    folder = tmp_path_factory.mktemp("colour")
    reference, test = np.random.default_rng(0).integers(0, 256, (2, 201, 333, 3), dtype=np.uint8)
    write_plan(folder, "dsis", [Stimulus("noise", "noise", test, reference)])
    with serving(folder) as url:
        yield url, reference, test


def check_pixels(page, reference, test, path):
    page.keyboard.press("Enter")
    answerable(page)
    screen = screenshot(page, path)
    [(top, left)], [(other_top, right)] = places_of(reference, screen), places_of(test, screen)
    assert top == other_top
    assert left + reference.shape[1] <= right
    assert (screen[top : top + len(test), :left] == GREY).all()


@pytest.mark.parametrize("ratio", [1, 1.25, 1.5, 2, 0.75])
def test_one_pixel_on_one_pixel(browser, colour_test, tmp_path, ratio):
    url, *pictures = colour_test
    with visiting(browser, url, viewport={"width": 1101, "height": 703}, device_scale_factor=ratio) as page:
        check_pixels(page, *pictures, tmp_path / "screen.png")


def test_one_pixel_on_one_pixel_of_a_scaled_desktop(launch, colour_test, tmp_path):
    """An emulated ratio lays out in CSS pixels; a real one, like the browser's zoom, in the screen's."""
    url, *pictures = colour_test
    flags = ("--force-device-scale-factor=1.1", "--window-size=1003,707")
    with launch(*flags) as scaled, visiting(scaled, url, no_viewport=True) as page:
        assert page.evaluate("devicePixelRatio") == pytest.approx(1.1)
        check_pixels(page, *pictures, tmp_path / "screen.png")


def test_largest_patches_fit_the_ctc_display(browser, tmp_path):
    small_plan(tmp_path, "dsis", holograms=["dice"], size=(2048, 2048), training=False)
    with (
        serving(tmp_path) as url,
        visiting(browser, url, viewport={"width": 2048, "height": 1080}, device_scale_factor=2) as page,
    ):
        page.keyboard.press("Enter")
        _, level = answerable(page)
        assert not page.is_visible("#too-small")
        expected = np.hstack([picture(first, 0, (2048, 2048)) for first in (REFERENCE_LEVEL, level)])
        assert np.array_equal(screenshot(page)[:2048, :, 0], expected)


@pytest.mark.parametrize("protocol", ["dsis", "dsis-sequential", "continuous", "threshold", "pairs"])
def test_every_control_is_on_a_phones_screen(browser, tmp_path, protocol):
    timing = {"viewing_seconds": 0.1} if protocol in ("dsis-sequential", "pairs") else {}
    small_plan(tmp_path, protocol, holograms=["dice"], training=False, **timing)
    phone = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}
    with serving(tmp_path) as url, visiting(browser, url, **phone) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        screenshot(page, tmp_path / "instructions.png")
        page.tap("#instructions [data-continue]")
        answerable(page)
        for width, height in ((360, 640), (640, 360), (320, 568), (568, 320), (1024, 768)):
            page.set_viewport_size({"width": width, "height": height})
            screenshot(page, tmp_path / f"{width}.png")
            stage = page.locator("#stage").bounding_box()
            assert stage["height"] > height / 2
            for control in page.locator("#answers > *").all():
                box = control.bounding_box()
                assert 0 <= box["x"] <= width - box["width"]
                assert stage["height"] <= box["y"] <= height - box["height"]
        page.set_viewport_size(phone["viewport"])
        if protocol == "continuous":
            page.tap("#slider")
        with page.expect_response("**/votes"):
            page.locator("#answers button").last.tap()
    assert len(vote_rows(tmp_path)[1]) == 1


def test_small_screen_warns_and_cuts(browser, tmp_path):
    write_plan(tmp_path, "dsis", [Stimulus("a", "b", *[picture(0, 0, (300, 600))] * 2)])
    with serving(tmp_path) as url, visiting(browser, url) as page:
        assert "need 1200 × 300" in page.inner_text("#too-small")
        take_test(page, lambda *_: ["5"], tmp_path)
    screen = imagecodecs.png_decode((tmp_path / "trial.png").read_bytes())[..., :3]
    assert len(places_of(picture(0, 0, (300, 600))[:, 25:575], screen)) == 2
    assert vote_rows(tmp_path)[1][0]["fitted_screen"] is False


@pytest.mark.parametrize("protocol", ["dsis", "dsis-sequential"])
def test_every_frame_of_a_video_is_drawn_in_order(browser, tmp_path, protocol):
    reference, test = ([picture(first + frame, frame) for frame in range(8)] for first in (100, 0))
    timing = {"viewing_seconds": 0.1} if protocol == "dsis-sequential" else {}
    write_plan(tmp_path, protocol, [Stimulus("a", "b", test, reference)], frame_rate=20, **timing)
    with serving(tmp_path) as url, visiting(browser, url) as page:
        page.keyboard.press("Enter")
        answerable(page)
        levels, times = zip(*page.evaluate("drawn"), strict=True)
    if protocol == "dsis":
        assert levels[:16] == tuple(first + frame for frame in range(8) for first in (100, 0))
    else:
        assert levels == (*range(100, 108), *range(8))
    assert times[15] - times[0] > 250


def test_subject_goes_on_after_a_reload_and_a_killed_server(browser, tmp_path):
    small_plan(tmp_path, "dsis", holograms=["dice"], training=False)
    server = serving(tmp_path)
    url = server.__enter__()
    with visiting(browser, url) as page:
        try:
            page.keyboard.press("Enter")
            answerable(page)
            page.dblclick("[data-answer='4']")
            before = answerable(page)
            page.reload()
            page.wait_for_selector("text=Welcome back")
            page.keyboard.press("Enter")
            assert answerable(page) == before
        finally:
            server.__exit__(None, None, None)
        page.keyboard.press("2")
        page.wait_for_selector("text=The server does not answer")
        assert page.inner_text("#count") == "Trial 2 of 3"
        with serving(tmp_path, port=int(url.split(":")[-1].strip("/"))):
            answerable(page)
            assert page.inner_text("#count") == "Trial 3 of 3"
    assert [row["score"] for row in vote_rows(tmp_path)[1]] == [4, 2]


def test_rest(browser, tmp_path):
    small_plan(tmp_path, "dsis", holograms=["dice"], training=False, session_minutes=1e-4, rest_minutes=10)
    with serving(tmp_path) as url, visiting(browser, url) as page:
        page.keyboard.press("Enter")
        for _ in LEVELS:
            answerable(page)
            page.keyboard.press("3")
        page.wait_for_selector("text=You may go on in")
        screenshot(page, tmp_path / "rest.png")
        assert page.is_disabled("#rest button")
