"""Figures as a journal takes them."""

import re
import subprocess
from itertools import pairwise

import numpy as np
import pytest
from ideal_curves import SNR, curve, published, scope_of, tables_from

from fringebench.report.curves import curves_figure
from fringebench.report.style import look, save_figure
from fringebench.report.styling import Styling
from fringebench.stages.summary.drawings import overview_drawings
from fringebench.stages.summary.settings import Strip
from fringebench.stages.summary.strip import draw_strip, strip_choice
from fringebench.support.images import write_png

CODECS = [f"codec $_{index}" for index in range(12)]  # as mathtext, these would not parse


@pytest.fixture(scope="module")
def stem(tmp_path_factory):
    stem = tmp_path_factory.mktemp("figures") / "snr"
    rows = [
        {"codec": codec, "plane": plane, "bpp": rate, "snr": 3 * rate + index, "status": "ok", "channels": 1}
        for index, codec in enumerate(CODECS)
        for plane in ("hologram", "object")
        for rate in (0.25, 1, 4)
    ]
    save_figure(curves_figure(rows, SNR, Styling(CODECS)), stem, ["pdf"])
    return stem


def test_twelve_codecs_can_be_told_apart_without_colour():
    assert len({look(index)["marker"] for index in range(12)}) == 12


def test_the_pdf_is_a_vector_drawing_of_one_column_with_its_fonts(stem, need_program):
    def ask(program, *options):
        command = [need_program(program), stem.with_suffix(".pdf"), *options]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    fonts = ask("pdffonts").splitlines()[2:]
    assert fonts
    assert all("TrueType" in font and font.split()[-5] == "yes" for font in fonts)
    assert re.search(r"Page size: +252 x", ask("pdfinfo"))  # 3.5 inches
    assert not ask("pdfimages", "-list").splitlines()[2:]
    text = ask("pdftotext", "-")
    assert all(words in text for words in ("Bit rate (bpp)", "Hologram SNR (dB)", "object plane", *CODECS))


def test_long_names_and_a_wide_range_of_rates_stay_legible(tmp_path, need_program):
    codecs = [f"hevc with the very slow preset and the large tiles, run {end}" for end in ("one", "two")]
    rows = [
        {"codec": codec, "plane": "hologram", "bpp": rate, "snr": -40.5, "status": "ok", "channels": 1}
        for codec in codecs
        for rate in (0.004, 24)
    ]
    save_figure(curves_figure(rows, SNR, Styling(codecs)), tmp_path / "snr", ["pdf"])
    page = subprocess.check_output([need_program("pdftotext"), "-bbox", tmp_path / "snr.pdf", "-"], text=True)
    assert ">one<" in page
    assert ">two<" in page
    ticks = re.findall(r'xMin="([\d.]+)" yMin="[\d.]+" xMax="([\d.]+)" yMax="[\d.]+">([\d.]+)<', page)
    assert {"0.01", "0.1", "1", "10"} <= {label for _, _, label in ticks}
    spans = sorted((float(left), float(right)) for left, right, _ in ticks)
    assert all(first[1] + 2 < second[0] for first, second in pairwise(spans))


def drawn(points, **styling):
    figure = curves_figure(points, SNR, Styling(scope_of(points).codecs, **styling))
    figure.draw_without_rendering()
    return figure


def legend_of(figure):
    (legend,) = figure.legends
    texts = sorted(
        legend.get_texts(),
        key=lambda text: (-round(text.get_window_extent().y0), text.get_window_extent().x0),
    )
    return [text.get_text() for text in texts]


@pytest.mark.parametrize("axis", ["log", "linear"])
def test_every_target_has_a_tick_though_the_rates_fall_inside_them(axis):
    targets = [0.1, 0.25, 0.75, 3, 4]
    points = curve("hevc", rates=targets)
    points[0]["bpp"], points[-1]["bpp"] = 0.14, 3.81
    (axes,) = drawn(points, axis=axis).axes
    assert axes.get_xscale() == axis
    assert list(axes.get_xticks()) == targets
    assert axes.get_xlim()[0] < 0.1 < 4 < axes.get_xlim()[1]
    labels = [label for label in axes.get_xticklabels() if label.get_text()]
    assert {"0.1", "0.75", "3", "4"} <= {label.get_text() for label in labels}
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in pairwise(labels))


def test_labels_colours_order_size_and_limits():
    asked = {"labels": {"mine": "Proposed", "snr": "SNR"}, "colours": {"mine": "#d62728"}, "order": ["mine"]}
    figure = drawn(curve("hevc") + curve("mine", 3), **asked, width=3, height=2, limits={"snr": (5, 40)})
    (axes,) = figure.axes
    assert legend_of(figure) == ["Proposed", "hevc"]
    assert {line.get_label(): line.get_color() for line in axes.lines} == {
        "Proposed": "#d62728",
        "hevc": look(0)["color"],
    }
    assert (axes.get_ylabel(), axes.get_ylim()) == ("SNR (dB)", (5, 40))
    assert figure.get_size_inches().tolist() == [3, 2]


def test_a_figure_says_what_was_not_made_here_and_draws_the_ceiling():
    anchor = curve("hevc", uncoded_snr=50)
    anchor[1] |= {"origin": "reused", "reused_from": "anchors.zip"}
    figure = drawn(anchor + curve("ours", 3, origin="precomputed") + published("rival", 1))
    assert legend_of(figure) == ["hevc*", "ours†", "rival‡", "taken over", "uncoded"]
    notes = " ".join(figure.texts[0].get_text().split())
    assert (
        "* partly taken over from anchors.zip † precomputed, not decoded here ‡ published, not measured"
        in notes
    )
    ceiling, ring = figure.axes[0].lines[-2:]
    assert (list(ring.get_xdata()), list(ceiling.get_ydata())) == ([0.5], [50, 50])


@pytest.mark.filterwarnings("error")  # Matplotlib warns of each letter that it cannot draw
def test_chinese_japanese_and_korean_are_set_in_a_font_that_has_them(tmp_path, need_program):
    name = "提案 ホログラム 홀로그램"
    save_figure(curves_figure(curve(name), SNR, Styling([name])), tmp_path / "snr", ["pdf"])
    assert name in subprocess.check_output([need_program("pdftotext"), tmp_path / "snr.pdf", "-"], text=True)


def test_the_grid_has_a_plot_for_each_hologram_and_one_legend():
    points = [row for name in "abcdef" for row in curve("hevc", 0, name) + curve("mine", 2, name)]
    scope = scope_of(points, deep=["a", "b"])
    drawings = overview_drawings(tables_from(points, scope), scope, Styling(scope.codecs, {"f": "Last"}))
    assert list(drawings) == ["mean-snr", "mean-snr-deep", "grid-snr"]
    figure = drawings["grid-snr"]()
    assert [axes.get_title() for axes in figure.axes] == [*"abcde", "Last"]
    assert legend_of(figure) == ["hevc", "mine"]
    assert figure.get_figwidth() == 7


def test_a_grid_of_many_holograms_goes_on_to_another_page():
    styling = Styling(["hevc"], width=3)
    points = [row for name in range(40) for row in curve("hevc", 0, str(name), rates=[1])]
    scope = scope_of(points)
    drawings = overview_drawings(tables_from(points, scope), scope, styling)
    assert "grid-snr-2" in drawings
    assert drawings["grid-snr"]().get_figheight() < 9


def test_the_strip_shows_one_crop_of_each_codec_at_one_rate(tmp_path):
    points = curve("hevc") + curve("mine", rates=(0.4, 0.9, 2)) + curve("dear", rates=(8,))
    view = {"viewpoint": "centre", "distance": 0.1}
    reference = np.zeros((120, 200), np.uint8)
    reference[70:100, 150:180] = 100  # all that there is to see
    write_png(tmp_path / "reference.png", reference.astype(np.uint16) * 257)
    pictures = []
    for index, row in enumerate(points):
        write_png(tmp_path / f"{index}.png", reference + index)
        pictures.append({**row, **view, "reference": "reference.png", "decoded": f"{index}.png"})
    views = [{**row, **view, "psnr": 31.26} for row in points]
    tables = {"rate_distortion": points, "views": views, "pictures": pictures}
    rows = strip_choice(
        tables, "dice", Strip(**view, full=True, bitrate=1), tmp_path
    )  # only previews are there
    figure = draw_strip(rows, None, Styling(["hevc", "mine", "dear"]))
    assert [axes.get_xlabel() for axes in figure.axes] == [
        "Reference",
        "hevc\n1.00 bpp, 31.3 dB",
        "mine\n0.900 bpp, 31.3 dB",
    ]
    crops = [axes.images[0].get_array() for axes in figure.axes]
    assert crops[0].shape == (48, 48)
    assert crops[0].sum() == reference.sum()
    assert np.array_equal(crops[1], crops[0] + 2)
    assert np.array_equal(crops[2], crops[0] + 6)
