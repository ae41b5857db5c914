"""The two phases of the pair comparison: parameters against each other, then each filter's best."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fringebench.jobs.job import Cost, Job
from fringebench.metrics.no_reference.regions import Region
from fringebench.stages.speckle.settings import SPECKLE_TEST, PairTest, Picture, Shown
from fringebench.study.fields import under_key
from fringebench.study.sections.speckle import Content, Settings
from fringebench.study.study import Study
from fringebench.subjective.plan import check_settings
from fringebench.support.errors import FringebenchError

Scale = Mapping[str, Mapping[str, float]]  # scores by source and stimulus


class Level(NamedTuple):
    """One picture of a filter's series. Number 0 is the unfiltered one."""

    hologram: str
    filter: str
    number: int
    parameters: str
    job: Job

    @property
    def cells(self) -> dict[str, Any]:
        return {
            "hologram": self.hologram,
            "filter": self.filter,
            "level": self.number,
            "parameters": self.parameters,
        }

    @property
    def picture(self) -> Picture:
        return Picture(self.job.key, self.cells)

    def names(self, phase: int) -> tuple[str, str]:
        """Its source and stimulus in the votes. They hold no level, which changes when a grid does."""
        if phase == 1:
            return f"{self.hologram} {self.filter}", self.parameters
        return self.hologram, f"{self.filter} {self.parameters}"


class Series(NamedTuple):
    """All the pictures of one hologram."""

    name: str
    content: Content
    crop: Region
    levels: dict[str, list[Level]]  # by filter

    @property
    def all_levels(self) -> list[Level]:
        return [level for levels in self.levels.values() for level in levels]


def plan_tests(settings: Settings, everything: Sequence[Series], study: Study) -> list[Job]:
    """Phase one, and phase two once there are votes or winners."""
    counted = [series for series in everything if not series.content.training]
    if not counted:
        raise FringebenchError("every hologram is for `training`, so no vote would count. Add another.")
    tests = [_test(1, [level for series in counted for level in series.all_levels], everything, settings)]
    if settings.votes or settings.winners or any(series.content.winners for series in everything):
        if len(settings.filters) < 2:
            raise FringebenchError("phase two compares filters, and there is one. Add another to `filters`.")
        with under_key("votes"):
            scale = _scale(settings.votes, study) if settings.votes else {}
        best = [level for series in counted for level in _winners(series, settings.winners, scale)]
        tests.append(_test(2, best, everything, settings))
    return tests


def _scale(names: Sequence[str], study: Study) -> Scale:
    from fringebench.subjective.analysis import analyse

    paths = [study.folder / name for name in names]
    for path in paths:
        if not path.exists():
            raise FringebenchError(f"{path} does not exist. Leave `votes` out until phase one has been held.")
    table = analyse(paths, pool_displays=True).tables.get("scale")
    if table is None or "source" not in table:
        raise FringebenchError("these are not pair comparisons with a `source`. Give the votes of phase one.")
    scale: dict[str, dict[str, float]] = {}
    for source, stimulus, score in table[["source", "stimulus", "score"]].dropna().itertuples(index=False):
        scale.setdefault(source, {})[stimulus] = score
    return scale


def _winners(series: Series, for_all: Mapping[str, int], scale: Scale) -> list[Level]:
    named = {**for_all, **series.content.winners}
    for name, number in named.items():
        if name not in series.levels:
            raise FringebenchError(
                f"winners: {name} is not among `filters`. Add it there, or remove it here."
            )
        if number >= len(series.levels[name]):
            raise FringebenchError(
                f"winners: {name} has no level {number}. Give 0 to {len(series.levels[name]) - 1}."
            )
    return [
        levels[named[name]] if name in named else _preferred(levels, scale)
        for name, levels in series.levels.items()
    ]


def _preferred(levels: Sequence[Level], scale: Scale) -> Level:
    """The level with the highest score; of equals, the lowest."""
    source = levels[0].names(1)[0]
    if source not in scale:
        raise FringebenchError(
            f"phase two has no winner for '{source}'. Name it in `winners`, or give `votes` on it."
        )
    if odd := scale[source].keys() ^ {level.parameters for level in levels}:
        raise FringebenchError(
            f"votes: '{min(odd)}' of '{source}' is in only one of the votes and the study. "
            "Keep `filters` as they were in phase one, or name the level in `winners`."
        )
    return max(levels, key=lambda level: round(scale[source][level.parameters], 9))


def _test(phase: int, levels: Sequence[Level], everything: Sequence[Series], settings: Settings) -> Job:
    by_name = {series.name: series for series in everything}
    shown = [level for series in everything if series.content.training for level in _practice(series)]
    shown += levels
    stimuli = [
        Shown(level.job.key, level.cells, *level.names(phase), series.crop, series.content.training)
        for level, series in ((level, by_name[level.hologram]) for level in shown)
    ]
    options = settings.model_dump(include={"seed", "viewing_seconds", "instructions"})
    check_settings("pairs", options)
    sources = [level.names(phase)[0] for level in levels]
    about = {
        "phase": phase,
        "stimuli": len(levels),
        "pairs": sum(math.perm(sources.count(s), 2) for s in set(sources)),
    }
    return Job(
        SPECKLE_TEST,
        {"phase": str(phase)},
        PairTest(stimuli, options, about),
        [level.job for level in shown],
        cost=Cost(
            memory_mb=max(level.job.cost.memory_mb for level in shown), core_seconds=1 + len(shown) / 10
        ),
    )


def _practice(series: Series) -> list[Level]:
    """Enough to learn the task on: the unfiltered picture, and the two ends of the first filter's grid."""
    levels = next(iter(series.levels.values()))
    return [levels[number] for number in sorted({0, 1, len(levels) - 1})]
