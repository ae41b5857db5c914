"""From files of votes to tables."""

from collections.abc import Sequence
from pathlib import Path

from fringebench.subjective.columns import METRICS
from fringebench.subjective.detection import analyse_detection
from fringebench.subjective.groups import present
from fringebench.subjective.objective import join_metrics
from fringebench.subjective.pairs import analyse_pairs
from fringebench.subjective.protocols import checked_criterion, screening_name
from fringebench.subjective.ratings import analyse_ratings
from fringebench.subjective.results import OUTCOMES, Analysis
from fringebench.subjective.votes import Votes, read_votes
from fringebench.support.errors import ArgumentError, FringebenchError, suggestion
from fringebench.support.units import as_list

Paths = str | Path | Sequence[str | Path]
# What ITU-R BT.500 asks for.
_ENOUGH_SUBJECTS = 15


def analyse(
    votes: Paths,
    *,
    screening: str = "bt500",
    metrics: Paths = (),
    by: str | None = None,
    normalise: bool = False,
    criterion: float = 0.5,
    pool_displays: bool = False,
) -> Analysis:
    """Turn ratings, pair comparisons or threshold votes into tables.

    Args:
        votes: CSV files, folders of tests or their SQLite files, all of one kind of votes.
        screening: How subjects are screened: "bt500", "iqr" or "none".
        metrics: CSV tables of objective scores, to be fitted to the votes.
        by: A column of the stimuli. The metrics are fitted for each of its values, as well as pooled.
        normalise: Whether votes and metrics are first scaled to 0..1, within each group of `by`.
        criterion: The share of votes, between 0 and 1, that defines a threshold.
        pool_displays: Whether all displays count as one.
    """
    screening, criterion = screening_name(screening), checked_criterion(criterion)
    read = read_votes([Path(path) for path in as_list(votes)], pool_displays)
    result = Analysis(read.kind, warnings=read.warnings)
    scores = present(read.stimuli, METRICS)
    for path in as_list(metrics):
        read.stimuli, scores = join_metrics(read.stimuli, scores, Path(path), result.warnings)
    _check_fits(read, scores, by, wanted=bool(by or normalise or as_list(metrics)))
    _count(read, result)
    if read.kind == "thresholds":
        analyse_detection(read, criterion, result)
    else:
        (analyse_ratings if read.kind == "ratings" else analyse_pairs)(read, screening, result)
    if (subjects := result.tables.get("subjects")) is not None:
        result.summary |= {
            "screening": screening,
            "rejected": list(subjects["subject"][subjects["rejected"]]),
        }
    table, outcome = OUTCOMES[read.kind]
    # These two need scipy.stats, which takes longer to import than the rest takes to run.
    if scores:
        from fringebench.subjective.prediction import analyse_prediction

        analyse_prediction(
            result.tables[table], outcome, [name for name in scores if name != outcome], by, normalise, result
        )
    if read.kind == "ratings" and present(read.stimuli, ("display", "viewpoint", "distance")):
        from fringebench.subjective.comparisons import analyse_comparisons

        analyse_comparisons(result.tables["mos"], result)
    return result


def _check_fits(votes: Votes, scores: list[str], by: str | None, wanted: bool) -> None:
    if wanted and not scores:
        raise ArgumentError(
            "There are no objective scores to fit. Give a table of them as metrics.", "metrics"
        )
    if by is not None and by not in votes.stimuli:
        raise FringebenchError(f"The stimuli have no column '{by}'. {suggestion(by, votes.stimuli.columns)}")


def _count(votes: Votes, result: Analysis) -> None:
    cast = (
        votes.votes["wins"].sum() + votes.votes["losses"].sum() if votes.kind == "pairs" else len(votes.votes)
    )
    subjects = votes.votes["subject"].nunique()
    result.summary |= {
        "kind": votes.kind,
        "votes": round(cast),
        "stimuli": len(votes.stimuli),
        "subjects": subjects or None,
    }
    if 0 < subjects < _ENOUGH_SUBJECTS:
        result.warnings.append(
            f"ITU-R BT.500 asks for {_ENOUGH_SUBJECTS} subjects or more; these votes have {subjects}."
        )
