"""A results folder as data frames and figures."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fringebench.jobs.record import RESULTS_FORMAT
from fringebench.report.rows import Row
from fringebench.stages.summary.columns import COLUMNS, TEXT_COLUMNS
from fringebench.stages.summary.findings import Scope, Tables, means_of
from fringebench.support.csv_writer import FORMULA_STARTS
from fringebench.support.errors import FringebenchError, suggestion
from fringebench.support.jsonfiles import read_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fringebench.stages.summary.drawings import Drawings


class Results:
    """What a study left in its results folder, in this or any earlier release.

    Each table of `tables/` is an attribute with its file's name, and a data frame: `rate_distortion`,
    `summary`, `mean_curves` and so on. Names and points are text, and an empty cell is missing.

    Args:
        folder: The results folder.

    Attributes:
        provenance: The content of provenance.json.
        figures: Matplotlib figures by their path in `figures/` without a suffix, but with the hologram's true
            name: `dice/psnr`, `dice/strip`, `_all/mean-psnr`. Each look-up draws a new one.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        try:
            self.provenance: dict[str, Any] = read_json(self.folder / "provenance.json")
            version = self.provenance["format"]
        except (OSError, ValueError, KeyError, TypeError):
            raise FringebenchError(
                f"{self.folder} holds no finished results. Give the one with report.html, or run the study."
            ) from None
        if version > RESULTS_FORMAT:
            raise FringebenchError(f"{self.folder} is from a newer fringebench. Upgrade to open it.")
        self._scope = Scope.of(self.provenance["study"])
        self._paths = {path.stem: path for path in sorted((self.folder / "tables").glob("*.csv"))}

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r}), with the tables {', '.join(self._names)}"

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._names:
            raise AttributeError(f"There is no table '{name}'. {suggestion(name, self._names)}")
        table = vars(self)[name] = self._table(name)
        return table

    @cached_property
    def figures(self) -> Mapping[str, "Figure"]:
        from fringebench.stages.summary.drawings import stored_drawings

        tables = {name: _rows(self._table(name)) for name in ("rate_distortion", "views", "mean_curves")}
        return _Figures(stored_drawings(self.folder, tables, self._scope))

    @property
    def _names(self) -> list[str]:
        return list(dict.fromkeys([*COLUMNS, *self._paths]))

    def _table(self, name: str) -> pd.DataFrame:
        if name in self._paths:
            table = _read(self._paths[name])
            if name in ("rate_distortion", "lossless") and "origin" not in table:
                table["origin"] = "measured"
            return table
        if name not in ("summary", "mean_curves", "timings_by_codec"):
            raise FringebenchError(f"{self.folder / 'tables' / name}.csv is missing. Run the study again.")
        # The first release had none of these three, and did not time single runs.
        stored: Tables = {key: _rows(self._table(key)) for key in ("rate_distortion", "bjontegaard")}
        return pd.DataFrame(means_of(stored, self._scope).get(name, []), columns=list(COLUMNS[name]))


class _Figures(Mapping[str, "Figure"]):
    def __init__(self, drawings: "Drawings") -> None:
        self._drawings = drawings

    def __getitem__(self, name: str) -> "Figure":
        if name not in self._drawings:
            raise KeyError(f"There is no figure '{name}'. {suggestion(name, self._drawings)}")
        return self._drawings[name]()

    def __contains__(self, name: object) -> bool:
        return name in self._drawings

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawings)

    def __len__(self) -> int:
        return len(self._drawings)

    def __repr__(self) -> str:
        return f"Figures: {', '.join(self)}"


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
    return pd.DataFrame({name: _typed(table[name]) for name in table})


def _typed(cells: pd.Series) -> pd.Series:
    if cells.name not in TEXT_COLUMNS:
        if cells.notna().any() and cells.dropna().isin(["true", "false"]).all():
            return cells.map({"true": True, "false": False}).astype("boolean")
        for number in (int, float):  # by Python, as the parser of older pandas may miss the last digit
            with suppress(ValueError):
                return cells.astype(object).map(number).astype(number)
    return cells.map(_unguarded, na_action="ignore").astype(cells.dtype)


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS) else cell


def _rows(table: pd.DataFrame) -> list[Row]:
    records = table.to_dict("records")
    return [{str(key): None if pd.isna(cell) else cell for key, cell in row.items()} for row in records]
