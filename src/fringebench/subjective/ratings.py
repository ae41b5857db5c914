"""Mean opinion scores from ratings."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fringebench.subjective.groups import groups, present, with_results
from fringebench.subjective.results import Analysis
from fringebench.subjective.screening import moments, screen, z_scores
from fringebench.subjective.votes import Votes
from fringebench.support.errors import FringebenchError


def analyse_ratings(votes: Votes, screening: str, result: Analysis) -> None:
    """Add `mos`, `subjects` and `zscores`. Each display's subjects are screened on their own."""
    if repeats := int(votes.votes.duplicated(["subject", "item"]).sum()):
        result.warnings.append(
            f"{repeats} votes repeat a subject and stimulus. Each subject's mean counts once."
        )
    ratings = votes.votes.groupby(["item", "subject"], sort=False, as_index=False)["score"].mean()
    means, subjects, standardised = [], [], []
    for display, stimuli in groups(votes.stimuli, ["display"]):
        scores = score_matrix(ratings[ratings["item"].isin(stimuli.index)])
        if scores.empty:
            continue
        screened = screen(scores.to_numpy(), screening)
        refuse_if_all_rejected(screened.subjects)
        means.append(_means(scores, screened.kept))
        people = screened.subjects.assign(**display, **_hidden_references(scores, stimuli, result))
        people.insert(0, "subject", scores.columns)
        subjects.append(people)
        standardised.append(_standardised(scores, stimuli))
    mos = with_results(votes.stimuli, pd.concat(means))
    result.add("mos", mos.assign(n=mos["n"].fillna(0).astype(int)))
    result.add("subjects", pd.concat(subjects))
    result.add("zscores", pd.concat(standardised))
    _summarise(result)


def score_matrix(ratings: pd.DataFrame) -> pd.DataFrame:
    """Stimuli x subjects, from rows of `item`, `subject` and `score`."""
    return ratings.pivot(index="item", columns="subject", values="score")[ratings["subject"].unique()]


def refuse_if_all_rejected(subjects: pd.DataFrame) -> None:
    if subjects["rejected"].all():
        raise FringebenchError("The screening rejects every subject. Check the votes, or screen with 'none'.")


def half_width(sd: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Of the 95% Student-t interval of a mean of `n` values; NaN for fewer than two."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return stdtrit(n - 1.0, 0.975) * sd / np.sqrt(n)


def _means(scores: pd.DataFrame, kept: np.ndarray) -> pd.DataFrame:
    counted = moments(np.where(kept, scores, np.nan))
    columns = {
        "mos": counted.mean,
        "ci95": half_width(counted.sd, counted.n),
        "n": counted.n,
        "sd": counted.sd,
    }
    return pd.DataFrame(columns | {"kurtosis": moments(scores.to_numpy()).kurtosis}, index=scores.index)


def _standardised(scores: pd.DataFrame, stimuli: pd.DataFrame) -> pd.DataFrame:
    values = scores.to_numpy()
    rows, columns = np.nonzero(np.isfinite(values))
    names = stimuli.loc[scores.index[rows], present(stimuli, ("source", "stimulus", "display"))]
    return names.assign(
        subject=scores.columns[columns], score=values[rows, columns], z=z_scores(values)[rows, columns]
    )


def _hidden_references(scores: pd.DataFrame, stimuli: pd.DataFrame, result: Analysis) -> dict[str, Any]:
    """An attentive subject rates the reference, shown as its own test, in the top quarter of the scale."""
    if "hidden_reference" not in stimuli or not stimuli["hidden_reference"].any():
        return {}
    means = scores[stimuli["hidden_reference"].reindex(scores.index)].mean()
    lowest, highest = np.nanmin(scores), np.nanmax(scores)
    if lowest >= 1 and highest <= 5:
        lowest, highest = 1, 5
    limit = lowest + 0.75 * (highest - lowest)
    if failed := list(means.index[means < limit]):
        result.warnings.append(
            f"{', '.join(failed)} rated the hidden references below {limit:g} on average. "
            "That alone rejects nobody: look at their votes."
        )
    passed = [None if np.isnan(mean) else bool(mean >= limit) for mean in means]
    return {"hidden_reference_mean": means.to_numpy(), "hidden_reference_passed": passed}


def _summarise(result: Analysis) -> None:
    z = result.tables["zscores"]["z"].dropna().abs()
    result.summary["stimuli_with_normal_kurtosis"] = int(
        result.tables["mos"]["kurtosis"].round(9).between(2, 4).sum()
    )
    if len(z):
        result.summary |= {
            f"votes_within_{limit}_sd": float((z.round(9) <= limit).mean()) for limit in (1, 2)
        }
