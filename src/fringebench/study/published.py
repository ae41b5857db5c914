"""`type: published`: a table of rates and scores, as rows of `rate_distortion`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fringebench.coding.encoding import HIGHEST_BITRATE
from fringebench.study.codecs import StudyCodec
from fringebench.study.fields import Name, Section, validate
from fringebench.study.holograms import StudyHologram
from fringebench.study.names import number_slug
from fringebench.study.resources import Resources
from fringebench.study.source import locate
from fringebench.study.yaml_file import plain
from fringebench.support.checksums import digest_of
from fringebench.support.csv_reader import SUMMARY_WORDS, Row, Sheet, read_csv
from fringebench.support.errors import FringebenchError, listed, suggestion

_UNIT = re.compile(r"\s*[(\[](db|rad|bpp|bits? ?(per|/) ?(pixel|sample))[)\]]$", re.IGNORECASE)


class Options(Section):
    type: Name
    table: Name
    resources: Resources = Resources()  # as for any codec, though no job takes them


def resolve_published(
    name: str,
    given: dict[str, Any],
    folder: Path,
    holograms: Mapping[str, StudyHologram],
    named: Collection[str],
    metrics: Collection[str],
) -> StudyCodec:
    """`named` are all the holograms that the study names, also those that it left out."""
    path = locate(folder, validate(Options, given).table)
    sheet = read_csv(path, ("hologram", "bpp", *metrics), names=("hologram",))
    columns = _columns(sheet, metrics)
    scored = [column for column in columns if column in metrics]
    # A first row that names a hologram is no row of units, whatever its other cells hold.
    has_name = sheet.rows and _plain(sheet.rows[0].cells["hologram"]) in map(_plain, named)
    rows = list(_named_rows(sheet, sheet.rows if has_name else sheet.below_units([], columns["bpp"]), named))
    # Without the rows of means, whose spelling says nothing of how the points are written.
    sheet = replace(sheet, rows=tuple(row for _, row in rows))
    points: dict[tuple[str, float], dict[str, float]] = {}
    for hologram, row in rows:
        bpp = _rate(sheet, row, columns["bpp"])
        scores = {metric: _score(sheet, row, columns[metric], metric) for metric in scored}
        known = {metric: score for metric, score in scores.items() if score is not None}
        if not known:
            raise FringebenchError(f"{path}, line {row.line}, has no score. Fill it in, or delete the row.")
        if points.setdefault((hologram, bpp), known) != known:
            raise FringebenchError(
                f"{path}, line {row.line}: {hologram} has other scores at {bpp:g} bpp above. "
                "Give each curve its own table."
            )
    if not points:
        raise FringebenchError(f"{path} has no point. Add a row for each hologram and rate.")
    published = [
        {
            **{"hologram": hologram, "codec": name, "plane": "hologram", "point": number_slug(bpp)},
            **{"bpp": bpp, "channels": holograms[hologram].source.channels},
            **{"status": "fixed", "origin": "published", **scores},
        }
        for (hologram, bpp), scores in sorted(points.items())
        if hologram in holograms
    ]
    traits = {"type": "published", "options": {}, "version": "", "files": [], "rows": digest_of(published)}
    return StudyCodec(name, None, plain(given), folder, traits, published=published)


def _columns(sheet: Sheet, metrics: Collection[str]) -> dict[str, str]:
    """The heading of each column, by our name for it. A heading may end in a unit: `PSNR (dB)`."""
    ours = {_plain(name): name for name in ("hologram", "bpp", *metrics)}
    columns: dict[str, str] = {}
    for heading in sheet.columns:
        name = ours.get(_plain(_UNIT.sub("", heading)))
        if name is None:
            raise FringebenchError(
                f"{sheet.name} has the unknown column '{heading}'. Rename or delete it. "
                f"{suggestion(heading, ours.values())}"
            )
        if columns.setdefault(name, heading) != heading:
            raise FringebenchError(f"{sheet.name} has two columns for {name}. Delete one.")
    replace(sheet, columns=tuple(columns)).require("hologram", "bpp")
    if len(columns) == 2:
        raise FringebenchError(f"{sheet.name} has no column of scores. Add one, such as snr or psnr.")
    return columns


def _named_rows(sheet: Sheet, rows: Collection[Row], named: Collection[str]) -> Iterator[tuple[str, Row]]:
    """Each point's row with its hologram. Rows of means are left out, since the summary takes its own."""
    spelt = {_plain(name): name for name in named}
    counts = Counter(row.cells["hologram"] for row in rows)
    # A merged cell names its hologram once. In any other table, a row without a name may be anything.
    is_merged = all(count == 1 for cell, count in counts.items() if cell)
    alike = Counter(map(_plain, named))
    cell = ""
    unknown: dict[str, int] = {}
    for row in rows:
        cell = row.cells["hologram"] or (cell if is_merged else "")
        if not cell:
            raise FringebenchError(
                f"{sheet.place(row, 'hologram')} names no hologram. Fill it in, or delete it."
            )
        if cell in named or alike[_plain(cell)] == 1:
            yield cell if cell in named else spelt[_plain(cell)], row
        elif cell.casefold().rstrip(".:") not in SUMMARY_WORDS:
            unknown.setdefault(cell, row.line)
    if unknown:
        first, line = next(iter(unknown.items()))
        raise FringebenchError(
            f"{sheet.name}, line {line}: the study has no hologram {listed(unknown)}. Rename or delete those "
            f"rows. {suggestion(first, named)}"
        )


def _rate(sheet: Sheet, row: Row, column: str) -> float:
    bpp = sheet.finite(row, column)
    if not 0 < bpp <= 3 * HIGHEST_BITRATE:
        raise FringebenchError(
            f"{sheet.place(row, column)}: {row.cells[column]} is not a rate. Give bits per pixel, above 0."
        )
    return bpp


def _score(sheet: Sheet, row: Row, column: str, metric: str) -> float | None:
    if sheet.number(row, column) is None:
        return None
    score = sheet.finite(row, column)
    if metric in ("ssim", "ms_ssim", "ssim_hologram", "ssim_target", "filtered_ssim") and abs(score) > 1:
        raise FringebenchError(
            f"{sheet.place(row, column)}: {metric} is {score:g}. Give it up to 1, and not in per cent or dB."
        )
    return score


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).casefold())
