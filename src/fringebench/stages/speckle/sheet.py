"""The rule `speckle_sheet`."""

from fringebench.jobs.task import Task
from fringebench.metrics.no_reference.regions import Region
from fringebench.report.contact_sheet import contact_sheet
from fringebench.stages.speckle.settings import Sheet
from fringebench.support.images import read_png, write_png


def write_sheet(task: Task[Sheet]) -> None:
    regions = [Region(*region) for region in task.result_of("reference")["regions"]]
    filtered = (
        (picture.cells, read_png(task.file_of(picture.job, "image"))) for picture in task.settings.pictures
    )
    write_png(task.outputs["sheet"], contact_sheet(read_png(task.inputs["original"]), regions, filtered))
