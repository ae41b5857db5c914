"""The rule `synthesize`."""

from fringebench.holograms.synthesis.scenes import synthesize
from fringebench.holograms.writing import save
from fringebench.jobs.task import Task
from fringebench.stages.benchmark.settings import Scene


def synthesize_hologram(task: Task[Scene]) -> None:
    hologram = synthesize(task.settings.scene, folder=task.settings.folder, **task.settings.options)
    save(hologram, task.outputs["hologram"])
