"""What may be wrong with votes that could be read."""

import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fringebench.subjective.columns import VIEW, VISION_CHECKS
from fringebench.subjective.groups import groups, present
from fringebench.support.csv_reader import Sheet
from fringebench.support.errors import FringebenchError

# (lowest, highest) of the scales that votes may be on. The first that fits is taken, so narrow ones lead.
_USUAL_SCALES = ((0, 1), (1, 5), (-3, 3), (0, 10), (0, 100))
_MOST_NAMED = 5


def circumstances(sheet: Sheet) -> Iterator[str]:
    """Warnings about what the page recorded."""
    troubles = [
        (check, f"failed the {check.replace('_', ' ')} check", "failed".__eq__) for check in VISION_CHECKS
    ]
    troubles.append(("fitted_screen", "saw pictures cut off or magnified", "false".__eq__))
    troubles.append(("late_frames", "saw videos with late frames", lambda text: text not in ("", "0")))
    for column, trouble, applies in troubles:
        rows = (row.cells for row in sheet.rows if column in row.cells and "subject" in row.cells)
        if subjects := sorted({row["subject"] for row in rows if applies(row[column].lower())}):
            yield f"{', '.join(subjects)} {trouble}. Their votes count unless you delete their rows."


def scores_off_the_scale(votes: pd.DataFrame, sheets: Sequence[Sheet]) -> Iterator[str]:
    """Warnings about slips such as 44 for 4, and codes such as 99 for no vote. No file states its scale."""
    for _, own in votes.groupby(_panels(votes)):
        low, high, off = _scale_and_strays(own["score"].to_numpy())
        if off.any():
            named = [f"{vote['score']:g} ({_place(vote, sheets)})" for _, vote in own[off].iterrows()]
            yield (
                f"Nearly all scores lie in {low:g} to {high:g}, but {len(named)} do not, such as "
                f"{', '.join(named[:_MOST_NAMED])}. They count as they stand: correct them, and leave a "
                "missing vote empty."
            )


def _scale_and_strays(scores: np.ndarray) -> tuple[float, float, np.ndarray]:
    """The ends of the scale that the scores seem to be on, and which of them are off it."""
    whole = (scores == scores.round()).all()
    for low, high in _USUAL_SCALES:
        if (low, high) in ((0, 1), (-3, 3)) and not (scores < (1 if low == 0 else 0)).any():
            continue  # these are only the low grades of a longer scale
        beyond = np.maximum(low - scores, scores - high) / (high - low)
        outside, far = beyond > 0, beyond >= 0.5
        # Many scores outside mean a wider scale, and it takes fewer if they are only just outside.
        if (outside & ~far).mean() <= 0.05 and outside.mean() <= 0.25:
            # Measured values, such as differences of ratings, may pass the ends of their scale a little.
            graded = whole or (low, high) == (1, 5)
            return low, high, outside if graded else far
    first, last = np.quantile(scores, [0.1, 0.9], method="nearest")
    far = (np.maximum(first - scores, scores - last) > 3 * (last - first)) & (last > first)
    return scores[~far].min(), scores[~far].max(), far


def short_sessions(votes: pd.DataFrame, stimuli: pd.DataFrame, sheets: Sequence[Sheet]) -> Iterator[str]:
    """Warnings about subjects with far fewer votes than the others on their display."""
    displays = stimuli.get("display", pd.Series("", stimuli.index)).fillna("")
    for _, own in votes.groupby([_panels(votes), votes["item"].map(displays)]):
        counts = own["subject"].value_counts(sort=False)
        if counts.empty:
            continue
        # A count that only one subject reaches may be a test taken twice.
        shared = counts[counts.duplicated()]
        full = max(counts.quantile(0.75, interpolation="higher"), shared.max() if len(shared) else 0)
        # Our page lets no trial be skipped. Elsewhere a few votes go missing in any session.
        ours = all("fitted_screen" in sheets[number].columns for number in own["file"].unique())
        if len(short := counts[counts < (1 if ours else 0.85) * full]):
            named = [f"{subject} has {count}" for subject, count in short.items()]
            more = f", and {len(named) - _MOST_NAMED} more have too few" if len(named) > _MOST_NAMED else ""
            yield (
                f"A session may have been abandoned: of {full:g} votes, {', '.join(named[:_MOST_NAMED])}"
                f"{more}. Their votes count unless you delete them."
            )


def _panels(votes: pd.DataFrame) -> pd.Series:
    """For each vote, a number for its test: each file is one, but files of one subject belong together."""
    return votes["file"].where(votes.groupby("file")["subject"].transform("nunique") > 1, -1)


def _place(vote: pd.Series, sheets: Sequence[Sheet]) -> str:
    return f"{sheets[vote['file']].name}, line {vote['line']}"


def refuse_shared_names(votes: pd.DataFrame, sheets: Sequence[Sheet]) -> None:
    """Two labs both call someone s01, and a file may be given twice: neither must pass for one person."""
    trial = [column for column in ("subject", "item", "other") if column in votes]
    named = votes.dropna(subset="subject").drop_duplicates([*trial, "file"])
    if len(again := named[named.duplicated(trial)]):
        raise FringebenchError(
            f"'{again['subject'].iloc[0]}' votes on the same stimuli in {_place(again.iloc[0], sheets)}, "
            "and in an earlier file. Give each file once, and different people different names."
        )


def refuse_gaps(stimuli: pd.DataFrame, places: Sequence[str]) -> None:
    """A cell left empty would split one stimulus's votes in two."""
    names = present(stimuli, ("source", "stimulus", "display"))
    for _, rows in groups(stimuli[stimuli.duplicated(names, keep=False)], names):
        for column in present(rows, VIEW):
            if 0 < rows[column].count() < len(rows):
                raise FringebenchError(
                    f"{places[rows.index[rows[column].isna()][0]]}: {column} is empty. Only some votes on "
                    f"'{rows['stimulus'].iloc[0]}' give its {column}. Fill in the others."
                )


def lookalikes(stimuli: pd.DataFrame, votes: pd.DataFrame) -> Iterator[str]:
    """Warnings about names that were probably meant to be one."""
    columns = present(stimuli, ("source", "stimulus", "display", "hologram", "codec", "viewpoint"))
    for names in (votes["subject"], *(stimuli[column] for column in columns)):
        seen: dict[str, str] = {}
        for name in names.dropna().unique():
            plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
            if (first := seen.setdefault(plain, name)) != name:
                yield f"{first!r} and {name!r} count as two values of {names.name}. Is one misspelt?"
                break
