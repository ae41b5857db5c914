import csv
import shutil
import subprocess

import imagecodecs
import numpy as np
import plain_references as plain
import pytest
from imageio_ffmpeg import get_ffmpeg_exe
from scipy.io import loadmat

PITCH, WAVELENGTH = 4.8e-6, 532e-9
REAL, IMAGINARY = np.random.default_rng(0).normal(size=(2, 47, 65))
FIELD = REAL + 1j * IMAGINARY


@pytest.fixture
def render(cli, tmp_path, monkeypatch):
    """`render("--distance 0.01 -o v.png")`, in a folder that holds FIELD as dice.npy."""
    monkeypatch.chdir(tmp_path)
    np.save("dice.npy", FIELD)
    return lambda flags, optics="--pitch 4.8um --wavelength 532nm": cli(
        "reconstruct", "dice.npy", *optics.split(), *flags.split(), "--json"
    )


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def assert_shows(path, distance, aperture, h_pos, v_pos):
    expected = plain.view(FIELD, PITCH, WAVELENGTH, distance, aperture, h_pos, v_pos)
    assert np.abs(imagecodecs.imread(path).astype(int) - expected).max() <= 1


def test_exhaustive_renders_every_combination_under_nrshs_names(render, tmp_path):
    flags = "--distance 2mm,-0.003 --aperture 16x20 --h-pos -1,0.5 --v-pos 1 --no-use-first-frame-reference"
    assert len(render(f"{flags} --name-prefix GT_ -o out").json["views"]) == 4
    expected = {f"GT_dice_{h}_1_[16x20]_{z}.png": (z, h) for z in (0.002, -0.003) for h in (-1, 0.5)}
    assert names(tmp_path / "out/dice") == sorted(expected)
    for name, (distance, h_pos) in expected.items():
        assert_shows(tmp_path / "out/dice" / name, distance, (16, 20), h_pos, 1)


def test_individual_pairs_the_lists_and_repeats_single_values(render, tmp_path):
    flags = "--distance 0.002 --distance 0.003 --aperture 16x20,8x8 --h-pos -1,1 --v-pos 0.25"
    assert render(f"--mode individual {flags} -o out").status == 0
    assert names(tmp_path / "out/dice") == ["dice_-1_0.25_[16x20]_0.002.png", "dice_1_0.25_[8x8]_0.003.png"]


def test_an_nrsh_file_names_the_folder_and_can_ask_for_mat_files(render, tmp_path, data):
    text = (data / "nrsh/asm_padded.txt").read_text().replace("save_as_mat    : 0", "save_as_mat : 1")
    (tmp_path / "deep_000.txt").write_text(text)
    printed = render("--distance 0.012 --aperture 32 --resize dr -o out", "--nrsh-config deep_000.txt").json
    stem = "deep_000_0_0_[32x32]_0.012_LR"
    assert names(tmp_path / "out/deep_000") == [f"{stem}.mat", f"{stem}.png"]
    saved = loadmat(tmp_path / f"out/deep_000/{stem}.mat")
    assert np.array_equal(saved["hol_rendered"], imagecodecs.imread(tmp_path / f"out/deep_000/{stem}.png"))
    assert (saved["clip_min"], saved["clip_max"]) == (printed["clip_min"], printed["clip_max"])


def test_one_view_can_be_a_mat_file(render, tmp_path):
    assert render("--distance 0.002 -o v.mat").status == 0
    expected = plain.view(FIELD, PITCH, WAVELENGTH, 0.002, FIELD.shape)
    assert np.abs(loadmat("v.mat")["hol_rendered"].astype(int) - expected).max() <= 1
    assert names(tmp_path) == ["dice.npy", "v.mat"]


def test_a_grid_runs_in_reading_order_and_is_listed(render, tmp_path):
    flags = "--distance 0.002 --aperture 16x20 --grid 2x3 --no-use-first-frame-reference -o out"
    assert render(flags).status == 0
    rows = list(csv.DictReader((tmp_path / "out/dice/dice_grid.csv").read_text().splitlines()))
    positions = [(h, v) for v in (1, -1) for h in (-1, 0, 1)]
    assert [(float(row["h_pos"]), float(row["v_pos"])) for row in rows] == positions
    for row, position in zip(rows, positions, strict=True):
        assert_shows(tmp_path / "out/dice" / row["file"], 0.002, (16, 20), *position)


def test_a_light_field_of_72_views_shares_one_clip(render, tmp_path):
    views = render("--distance 0.002 --aperture 0x20 --grid 1x72 -o out").json["views"]
    assert [view["h_pos"] for view in views] == pytest.approx(np.linspace(-1, 1, 72))
    assert len({(view["clip_max"], view["v_pos"]) for view in views}) == 1
    assert len(list(tmp_path.glob("out/dice/*.png"))) == 72


def decoded(path, pixels):
    command = [get_ffmpeg_exe(), "-i", path, "-f", "rawvideo", "-pix_fmt", pixels, "-"]
    done = subprocess.run(command, capture_output=True, check=True)
    return np.frombuffer(done.stdout, np.uint8), done.stderr.decode()


@pytest.mark.parametrize(("colour", "bits"), [(False, 8), (True, 8), (False, 16)])
def test_a_video_decodes_to_the_views_of_its_path(render, tmp_path, colour, bits):
    optics = "--pitch 4.8um --wavelength " + ("640nm,532nm,473nm" if colour else "532nm")
    if colour:
        np.save("dice.npy", np.dstack([FIELD, FIELD[::-1], FIELD.conj()]))
    path = f"--distance 2mm:4mm:5 --h-pos -1:1:5 --aperture 16x20 --bit-depth {bits}"
    stills = render(f"{path} --mode individual -o stills", optics).json["views"]
    assert render(f"{path} --mode dynamic -o out", optics).status == 0
    assert names(tmp_path / "out/dice") == ["dice_nFrames5_at10FPS.log", "dice_nFrames5_at10FPS.mp4"]
    frames, described = decoded("out/dice/dice_nFrames5_at10FPS.mp4", "rgb24" if colour else "gray")
    expected = np.array([imagecodecs.imread(view["file"]) for view in stills])
    assert np.array_equal(frames.reshape(expected.shape), np.rint(expected / (1 if bits == 8 else 257)))
    assert "Video: h264" in described
    assert "10 fps" in described
    log = csv.DictReader((tmp_path / "out/dice/dice_nFrames5_at10FPS.log").read_text().splitlines())
    assert [float(row["distance"]) for row in log] == [0.002, 0.0025, 0.003, 0.0035, 0.004]


def test_a_resized_video_has_the_size_of_its_largest_frame(render):
    printed = render("--distance 0.01,0.02 --aperture 32 --resize dr --mode dynamic --fps 25 -o out").json
    assert printed["output"].endswith("dice_nFrames2_at25FPS_LR.mp4")
    # The nearer frame keeps 4.8 µm x 153.6 µm / (532 nm x 10 mm) = 0.139 of each side.
    assert decoded(printed["output"], "gray")[0].size == 2 * 7 * 10


def test_complex_mode_goes_there_and_back(render):
    assert render("--mode complex --distance 0.002 -o there.npy").status == 0
    assert np.allclose(np.load("there.npy"), plain.angular_spectrum(FIELD, PITCH, WAVELENGTH, 0.002))
    shutil.move("there.npy", "dice.npy")
    assert render("--mode complex --direction inverse --distance 0.002 -o back.mat").status == 0
    (back,) = (value for name, value in loadmat("back.mat").items() if not name.startswith("__"))
    assert np.allclose(back, FIELD)


def test_complex_mode_says_which_options_it_ignores(render):
    outcome = render("--mode complex --distance 0.002 --aperture 16 --h-pos 0 -o there.npy")
    assert outcome.status == 0
    assert "--aperture, --h-pos" in outcome.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--distance 0.1,0.2 -o v.png", "2 views cannot be written"),
        ("--distance 0,02 -o v.png", "decimals with a point"),
        ("--distance 0.1 -o v.jpg", "Give a .png file"),
        ("--distance 0.1 -o v.npy", "--mode complex"),
        ("--distance 0.1 -o dice.npy --mode complex", "overwrite dice.npy"),
        ("--distance 0.1 -o v.png --direction inverse", "Add --mode complex"),
        ("--distance 0.1,0.2 --h-pos -1,0,1 --mode individual -o out", "2 distances and 3 h_pos"),
        ("--distance 0.1 --aperture 8x8,48x8 -o out", "does not fit"),
        ("--distance 0.1 --grid 1x72 -o out", "Give an aperture"),
        ("--distance 0.1:0.2:999999 -o out", "Ask for 1 to"),
        ("--distance 0.1 --mode dinamic -o out", "dynamic"),
        ("--distance 0.1 --mode dynamic --fps 0 -o out", "fps is 0"),
        ("--distance 0.1 --method fourier-fresnel -o v.png", "reference_radius"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(render, tmp_path, flags, message):
    outcome = render(flags)
    assert outcome.status == 2
    assert message in outcome.err
    assert names(tmp_path) == ["dice.npy"]


def test_missing_optics_are_asked_for(render):
    assert "--wavelength 532nm" in render("--distance 0.1 -o v.png", "--pitch 4.8um").err


def test_a_header_above_the_size_limit_is_refused(render, tmp_path):
    with (tmp_path / "dice.npy").open("wb") as file:
        header = {"descr": "|u1", "fortran_order": False, "shape": (50000, 50000)}
        np.lib.format.write_array_header_1_0(file, header)
        file.truncate(file.tell() + 50000**2)  # sparse
    outcome = render("--distance 0.1 -o v.png")
    assert outcome.status == 2
    assert "above the limit of 2,147,483,648" in outcome.err


def test_a_position_without_an_aperture_is_warned_of(render):
    assert "--aperture" in render("--distance 0.002 --h-pos 1 -o v.png").err
    assert not render("--distance 0.002 --h-pos 1 --aperture 16 -o v.png").err
    assert not render("--distance 0.002 --h-pos 0 -o v.png").err
