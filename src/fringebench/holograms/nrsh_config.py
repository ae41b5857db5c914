"""NRSH's configuration files and data set names, turned into plain settings."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from fringebench.support.errors import FringebenchError, suggestion
from fringebench.support.text import decode_text, read_text

_LIMIT_MB = 1
_SETTING_OF_KEY = {
    "wlen": "wavelength",
    "pixel_pitch": "pitch",
    "method": "method",
    "ref_wave_rad": "reference_radius",
    "zero_pad": "zero_pad",
    "apod": "apodise",
    "save_intensity": "intensity",
    "bit_depth": "bit_depth",
    "offaxisfilter": "sideband",
    "reffronorm": "binary_norm",
}
_WUT_SETTING_OF_KEY = {
    "dc_filter_type": "dc_filter_type",
    "dc_filter_size": "dc_filter_size",
    "img_flt": "twin_filter",
}
_OTHER_KEYS = (
    *("perc_clip", "perc_value", "shift_yx_r", "shift_yx_g", "shift_yx_b"),
    *("hist_stretch", "save_as_mat", "save_as_image", "show", "recons_img_size"),
)
NRSH_KEYS = (*_SETTING_OF_KEY, *_WUT_SETTING_OF_KEY, *_OTHER_KEYS)
# What our names are for the keys that people may carry over from an NRSH file.
OUR_NAMES = {**_SETTING_OF_KEY, **_WUT_SETTING_OF_KEY, "perc_value": "percentile"}

_FAMILIES = ("bcom8", "bcom32", "interfere", "interfere4", "emergimg", "wut_disp", "wut_disp_on_axis")
DATASETS = (*_FAMILIES, *(f"{family}_bin" for family in _FAMILIES))


class Dataset(NamedTuple):
    """The steps that a data set's name switches on. `_bin` is the loader's matter: it decides the kind."""

    emergimg: bool = False
    wut: bool = False
    on_axis: bool = False


def parse_dataset(name: object) -> Dataset:
    spelt = re.sub(r"[\s-]+", "_", str(name).strip().lower()).replace("emerging", "emergimg")
    match = re.fullmatch(
        r"(bcom(?:8|32)?|interfere\d?|emergimg|wut(?:_disp)?)((?:_on_axis|_bin){0,2})", spelt
    )
    if not match:
        raise FringebenchError(f"Unknown dataset '{name}'. {suggestion(spelt, DATASETS)}")
    family, parts = match.groups()
    return Dataset(family == "emergimg", family.startswith("wut"), "_on_axis" in parts)


def read_nrsh_config(path: str | Path) -> dict[str, str]:
    """The keys of the file that have a value, in lower case."""
    entries: dict[str, str] = {}
    for number, line in enumerate(_text_of(Path(path)).split("\n"), 1):
        line = line.partition("#")[0].strip()
        if not line:
            continue
        key, colon, value = (part.strip() for part in line.lower().partition(":"))
        where = f"{path}, line {number},"
        if not colon:
            raise FringebenchError(f"{where} is not `key : value`. Correct it, or start it with #.")
        if key not in NRSH_KEYS:
            raise FringebenchError(f"{where} has the unknown key '{key}'. {suggestion(key, NRSH_KEYS)}")
        if entries.setdefault(key, value) != value:
            raise FringebenchError(f"{where} gives {key} a second value. Remove one of them.")
    if not entries:
        raise FringebenchError(f"{path} holds no settings. Is it the right NRSH configuration file?")
    return {key: value for key, value in entries.items() if value}


def config_notes(path: str | Path) -> list[str]:
    """What the file asks for that is not done."""
    if "recons_img_size" not in read_nrsh_config(path):
        return []
    return [
        f"recons_img_size in {Path(path).name} is ignored. Older NRSH versions scaled the view to that "
        "size; here, as in NRSH 9, it is not scaled."
    ]


def _text_of(path: Path) -> str:
    try:
        return read_text(path, limit_mb=_LIMIT_MB)
    except FringebenchError:
        if not path.is_file() or path.stat().st_size > _LIMIT_MB * 10**6:
            raise
    # MATLAB on Windows saved in the local code page, which can differ from UTF-8 only in comments.
    return decode_text(re.sub(rb"#[^\r\n]*", b"", path.read_bytes()), str(path))


def dataset_settings(dataset: Dataset) -> dict[str, Any]:
    settings = {"conjugate_chirp": dataset.emergimg, "on_axis": dataset.on_axis}
    return settings | ({"dc_filter_type": "wut", "colour_shifts": [(0, 0), (0, 0)]} if dataset.wut else {})


def file_settings(entries: dict[str, str], dataset: Dataset) -> dict[str, Any]:
    """Our settings, still unchecked, for a file's entries. What it omits takes NRSH's default, not ours."""
    names = _SETTING_OF_KEY | (_WUT_SETTING_OF_KEY if dataset.wut else {})
    settings: dict[str, Any] = {"zero_pad": False, "bit_depth": 8, "percentile": 100}
    settings |= {name: entries[key] for key, name in names.items() if key in entries}
    if parse_switch(entries.get("perc_clip", 0), "perc_clip"):
        settings["percentile"] = entries.get("perc_value", 100)
    if dataset.wut:
        settings["colour_shifts"] = [entries.get(f"shift_yx_{colour}", (0, 0)) for colour in "rg"]
    return settings


def parse_switch(value: Any, what: str) -> bool:
    word = str(value).strip().lower()
    if word in ("1", "1.0", "true", "yes", "on"):
        return True
    if word in ("0", "0.0", "false", "no", "off"):
        return False
    raise FringebenchError(f"{what} is '{value}'. Write true or false, or 1 or 0.")
