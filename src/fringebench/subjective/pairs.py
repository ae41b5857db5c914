"""Thurstone's case V scale from pair comparisons."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import betainc, ndtri, stdtrit

from fringebench.subjective import thurstone
from fringebench.subjective.groups import groups, label, with_results
from fringebench.subjective.ratings import refuse_if_all_rejected, score_matrix
from fringebench.subjective.results import Analysis
from fringebench.subjective.screening import screen
from fringebench.subjective.votes import Votes
from fringebench.support.errors import FringebenchError, listed

_LARGEST_SOURCE = 1000
_FEWEST_OTHERS = 3


def case_v(wins: np.ndarray) -> np.ndarray:
    """The scores of a complete design, where `wins[i, j]` counts the votes for i over j.

    They are the row sums of the normal deviates, with one vote added to each cell.
    """
    return ndtri(_preference(wins)).sum(axis=1)


def case_v_half_width(wins: np.ndarray) -> np.ndarray:
    """Of the scores' 95% intervals, by the delta method, if all votes are independent."""
    share, votes = _preference(wins), wins + wins.T
    density = np.exp(-(ndtri(share) ** 2) / 2) / np.sqrt(2 * np.pi)
    variance = votes * share * (1 - share) / ((votes + 2) * density) ** 2
    return ndtri(0.975) * np.sqrt(variance.sum(axis=1))


def _preference(wins: np.ndarray) -> np.ndarray:
    return (wins + 1) / (wins + wins.T + 2)


def analyse_pairs(votes: Votes, screening: str, result: Analysis) -> None:
    """Add `scale`, for each source and display, and `subjects` if the votes name them."""
    scales, subjects = [], []
    for display, shown in groups(votes.stimuli, ["display"]):
        own = votes.votes[votes.votes["item"].isin(shown.index)]
        rejected: list[str] = []
        if (people := _screened(own.dropna(subset="subject"), screening)) is not None:
            subjects.append(people.assign(**display))
            rejected = list(people["subject"][people["rejected"]])
        scales += [
            _scale(stimuli, own, rejected, source | display, result)
            for source, stimuli in groups(shown, ["source"])
        ]
    result.add("scale", with_results(votes.stimuli, pd.concat(scales)))
    if subjects:
        result.add("subjects", pd.concat(subjects))


def _screened(votes: pd.DataFrame, method: str) -> pd.DataFrame | None:
    """A subject's score for a stimulus is the share of its comparisons that it won with them."""
    mirrored = votes.rename(columns={"item": "other", "other": "item", "wins": "losses", "losses": "wins"})
    totals = pd.concat([votes, mirrored]).groupby(["item", "subject"], sort=False, as_index=False).sum()
    shares = totals.assign(score=totals["wins"] / (totals["wins"] + totals["losses"])).dropna(subset="score")
    if shares.empty:
        return None
    scores = score_matrix(shares)
    people = screen(scores.to_numpy(), method).subjects
    people.insert(0, "subject", scores.columns)
    if method != "none":
        tally = _agreement(pd.concat([votes, mirrored]).query("item < other")).reindex(
            scores.columns, fill_value=0
        )
        agreed, opposed = tally.to_numpy().T
        people["agreement"] = (tally["agreed"] / tally.sum(axis="columns")).to_numpy()
        # The chance that a tossed coin agrees as seldom.
        people["rejected"] |= (opposed > 0) & (betainc(opposed, agreed + 1, 0.5) < 0.05)
    refuse_if_all_rejected(people)
    return people


def _agreement(votes: pd.DataFrame) -> pd.DataFrame:
    """Each subject's votes with and against the others, on the pairs where three in four of those agree.

    BT.500 misses most subjects who mix up the keys: their own votes widen the spread that they are held to.
    """
    own = votes.groupby(["item", "other", "subject"])[["wins", "losses"]].sum()
    others = own.groupby(["item", "other"]).transform("sum") - own
    share = others["wins"] / others.sum(axis="columns")
    enough = own.groupby(["item", "other"])["wins"].transform("size") > _FEWEST_OTHERS
    first, second = enough & (share >= 0.75), enough & (share <= 0.25)
    agreed, opposed = (own["wins"] * a + own["losses"] * b for a, b in ((first, second), (second, first)))
    return pd.DataFrame({"agreed": agreed, "opposed": opposed}).groupby("subject").sum()


def _scale(
    stimuli: pd.DataFrame, votes: pd.DataFrame, rejected: list[str], group: dict[str, Any], result: Analysis
) -> pd.DataFrame:
    where = f" of {label(group)}" if label(group) else ""
    if len(stimuli) > _LARGEST_SOURCE:
        raise FringebenchError(
            f"The scale{where} has {len(stimuli)} stimuli; over {_LARGEST_SOURCE}. Add a column 'source'."
        )
    votes = votes[votes["item"].isin(stimuli.index)]
    if not votes["other"].isin(stimuli.index).all():
        raise FringebenchError(
            f"Stimuli{where} are compared with another source's. Give both the same source."
        )
    kept = ~votes["subject"].isin(rejected)
    wins = _wins(votes[kept], stimuli.index)
    n = pd.Series((wins + wins.T).sum(axis=1), stimuli.index)
    if (n == 0).any():
        result.warnings.append(
            f"No vote counts on {listed(stimuli['stimulus'][n == 0])}{where}, so there is no score."
        )
    names, wins = stimuli["stimulus"][n > 0], wins[n > 0][:, n > 0]
    counted = votes[kept & (votes["wins"] + votes["losses"] > 0)]
    if len(missing := np.argwhere(np.triu(wins + wins.T == 0, 1))):
        _refuse_parts(wins, names, where, screened=not kept.all())
        first, second = names.iloc[missing[0]]
        result.warnings.append(
            f"'{first}' and '{second}'{where} were never compared (pairs like that: {len(missing)}), "
            "so the scale is fitted by maximum likelihood." + _unanimous(wins, names)
        )
        score, ci95 = _fitted(wins, counted, names.index)
    else:
        score = case_v(wins)
        ci95 = np.maximum(case_v_half_width(wins), _jackknife_half_width(wins, counted, names.index))
    scale = pd.DataFrame({"score": score, "ci95": ci95}, index=names.index).reindex(stimuli.index)
    return scale.assign(n=n.round().astype(int))


def _refuse_parts(wins: np.ndarray, names: pd.Series, where: str, screened: bool) -> None:
    count, parts = connected_components(wins, directed=False)
    if count > 1:
        shown = " and ".join(f"({listed(names[parts == part])})" for part in range(min(count, 4)))
        raise FringebenchError(
            f"The stimuli{where} fall into {count} unconnected parts, never compared with each other: {shown}"
            f"{' and more' if count > 4 else ''}. Compare a pair across them, or give each part its own "
            "value in a column 'source'."
            + (" The votes of rejected subjects do not count; screening 'none' keeps them." * screened)
        )


def _unanimous(wins: np.ndarray, names: pd.Series) -> str:
    """A sentence on the stimuli that never lost to the rest, whose lead the votes cannot bound."""
    count, parts = connected_components(wins, connection="strong")
    if count == 1:
        return ""
    beaten = parts[((wins > 0) & (parts[:, None] != parts)).any(axis=0)]
    top = parts == np.setdiff1d(parts, beaten)[0]
    return (
        f" Every vote between {listed(names[top])} and the rest went the same way, so that gap may be "
        "larger than the scores and intervals say."
    )


def _fitted(wins: np.ndarray, votes: pd.DataFrame, items: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """The scores of an incomplete design, and the half-widths of their 95% intervals."""
    values, covariance = thurstone.fit(wins, thurstone.added_votes(wins))
    half_width = ndtri(0.975) * np.sqrt(np.diag(covariance))
    # The jackknife over subjects, each refit taken as one Newton step from the fit to all.
    pulls = []
    for _, own in votes.groupby("subject"):
        first, second = (items.get_indexer(pd.Index(own[side])) for side in ("item", "other"))
        pulls.append(
            thurstone.gradient(values, first, second, own["wins"].to_numpy())
            + thurstone.gradient(values, second, first, own["losses"].to_numpy())
        )
    if (count := len(pulls)) > 1:
        variance = (np.array(pulls) @ covariance).var(axis=0, ddof=1) * count
        half_width = np.maximum(half_width, stdtrit(count - 1, 0.975) * np.sqrt(variance))
    # A complete design's row sum is the number of stimuli times the value.
    return len(items) * values, len(items) * half_width


def _wins(votes: pd.DataFrame, items: pd.Index) -> np.ndarray:
    wins = np.zeros((len(items), len(items)))
    rows, columns = (items.get_indexer(pd.Index(votes[side])) for side in ("item", "other"))
    np.add.at(wins, (rows, columns), votes["wins"].to_numpy())
    np.add.at(wins, (columns, rows), votes["losses"].to_numpy())
    return wins


def _jackknife_half_width(wins: np.ndarray, votes: pd.DataFrame, items: pd.Index) -> np.ndarray | float:
    """From leaving out each subject in turn. One person's votes are not independent, and this sees it."""
    without = np.array([case_v(wins - _wins(own, items)) for _, own in votes.groupby("subject")])
    if (count := len(without)) < 2:
        return 0
    return stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * without.var(axis=0))
