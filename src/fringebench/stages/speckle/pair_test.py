"""The rule `speckle_test`: one phase of the pair comparison, and the metrics of its stimuli."""

from fringebench.jobs.task import Task
from fringebench.metrics.no_reference.assessment import METRICS
from fringebench.metrics.no_reference.regions import Region
from fringebench.stages.speckle.settings import PairTest, Shown
from fringebench.subjective.plan import Stimulus, write_plan
from fringebench.support.csv_writer import write_csv
from fringebench.support.images import read_png


def write_test(task: Task[PairTest]) -> None:
    listed = task.settings.stimuli
    stimuli = (_stimulus(shown, task.file_of(shown.job, "image")) for shown in listed)
    write_plan(task.outputs["plan"].parent, "pairs", stimuli, **task.settings.options)
    rows = [
        {"source": shown.source, "stimulus": shown.stimulus, **task.records[shown.job].result["scores"]}
        for shown in listed
        if not shown.training
    ]
    write_csv(task.outputs["metrics"], ("source", "stimulus", *METRICS), rows)


def _stimulus(shown: Shown, path: str) -> Stimulus:
    picture = Region(*shown.crop).of(read_png(path))
    columns = dict(sorted(shown.cells.items()))  # the order in which stored plans have them
    return Stimulus(shown.stimulus, shown.source, picture, training=shown.training, columns=columns)
