"""Joining tables of objective scores to the stimuli."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fringebench.subjective import cells
from fringebench.subjective.columns import IDENTITY, METRICS, RATES
from fringebench.subjective.groups import present, under_test
from fringebench.support.csv_reader import Row, Sheet, read_csv
from fringebench.support.errors import FringebenchError

_DESCRIPTIONS = (*IDENTITY, *RATES, "hidden_reference")
# Columns of a study's tables that score nothing, and those of an earlier analysis.
_BOOKKEEPING = (
    *("channels", "status", "bitstream", "encodes", "bits", "frame", "frames", "note", "file"),
    *("round_trip_snr", "stretched", "mos", "dmos", "ci95", "n", "sd", "kurtosis"),
)


class Unmatched(FringebenchError):
    """The table is about other stimuli than the votes."""


def join_metrics(
    stimuli: pd.DataFrame, scores: list[str], path: Path, warnings: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The stimuli with what the table adds to them, and `scores`, the names of their metrics, extended."""
    sheet = read_csv(path, (*_DESCRIPTIONS, *METRICS), cells.NAMES)
    new = [column for column in sheet.columns if column not in stimuli and column not in _BOOKKEEPING]
    held = [column for column in scores if column in sheet.columns]
    metrics = [column for column in new if column not in _DESCRIPTIONS and _is_numeric(sheet, column)]

    def values(row: Row) -> dict[str, Any]:
        return {
            name: sheet.number(row, name) if name in held + metrics else cells.description(sheet, row, name)
            for name in held + new
        }

    matches = [list(map(values, rows)) for rows in _matching_rows(stimuli, sheet)]
    counts = [len(matches[item]) for item in under_test(stimuli).index]
    if missing := counts.count(0):
        warnings.append(
            f"{path} has no row for {missing} of {len(counts)} stimuli. A fit leaves out any without a score."
        )
    if several := sum(count > 1 for count in counts):
        warnings.append(f"{path} has several rows for each of {several} stimuli. Their mean is used.")
    merged = [_merged(match, held + metrics) for match in matches]
    joined = pd.DataFrame(merged, index=stimuli.index, columns=held + new)
    stimuli = _completed(stimuli, joined[held].astype(float), path, warnings)
    joined = joined[new].dropna(axis="columns", how="all")
    if "hidden_reference" in joined:
        joined["hidden_reference"] = joined["hidden_reference"].eq(True)
    return pd.concat([stimuli, joined], axis="columns"), scores + present(joined, metrics)


def _completed(stimuli: pd.DataFrame, offered: pd.DataFrame, path: Path, warnings: list[str]) -> pd.DataFrame:
    """Fill the gaps in a metric, unless the table means something else by its name: a view, not a crop."""
    filled, differing = {}, []
    for name in offered.columns:
        own = stimuli[name].astype(float)
        both = own.notna() & offered[name].notna()
        if np.allclose(own[both], offered[name][both], rtol=1e-6, atol=0):
            filled[name] = own.fillna(offered[name])
        else:
            differing.append(name)
    if differing:
        warnings.append(
            f"Not used from {path}: {', '.join(differing)}. The votes or an earlier table have other values "
            "by these names. Rename the columns to fit both."
        )
    return stimuli.assign(**filled)


def _matching_rows(stimuli: pd.DataFrame, sheet: Sheet) -> list[list[Row]]:
    """By all identifying columns that both have; failing that, by a view's, as names may differ."""
    shared = [column for column in present(stimuli, IDENTITY) if column in sheet.columns]
    choices = (shared, [column for column in shared if column not in ("source", "stimulus")])
    if not (usable := [keys for keys in choices if {"stimulus", "point", "target_bpp"}.intersection(keys)]):
        raise Unmatched(
            f"{sheet.name} cannot be matched with the votes. Both need the column stimulus, or the columns "
            "hologram, codec, plane and point."
        )
    for keys in usable[: 1 + ({"hologram", "codec"} <= set(shared))]:
        rows = defaultdict(list)
        for row in sheet.rows:
            rows[tuple(_comparable(cells.description(sheet, row, key), key) for key in keys)].append(row)
        matches = [
            rows[tuple(map(_comparable, values, keys))] for values in stimuli[keys].itertuples(index=False)
        ]
        if any(matches[item] for item in under_test(stimuli).index):
            return matches
    raise Unmatched(
        f"No row of {sheet.name} has the {', '.join(shared)} of a stimulus. Is it the right table?"
    )


def _is_numeric(sheet: Sheet, column: str) -> bool:
    numbers, texts = cells.count_numbers(sheet, column)
    return numbers > texts or column in METRICS


def _comparable(value: Any, column: str) -> Any:
    """Equal for 1, 1.0 and '1', and for numbers that differ only by a spreadsheet's rounding."""
    if pd.isna(value):
        return None
    if column not in ("point", "target_bpp", "distance"):
        return value
    try:
        return f"{float(value):.12g}"
    except ValueError:
        return value


def _merged(rows: list[dict[str, Any]], metrics: list[str]) -> dict[str, Any]:
    """The means of the metrics, and the descriptions on which all rows agree."""
    merged = {}
    for column in rows[0] if rows else ():
        values = [row[column] for row in rows]
        if column in metrics:
            merged[column] = np.mean(np.array(values, float))
        elif len(set(values)) == 1:
            merged[column] = values[0]
    return merged
