"""The jobs that gather a study's results: tables, figures and the report."""

from importlib.metadata import version
from typing import Any

from fringebench import __version__
from fringebench.jobs.job import Cost, Job
from fringebench.stages.benchmark.planning import Benchmark
from fringebench.stages.summary.settings import FIGURES, REPORT, TABLES, Figures, Listed, Report, Tables
from fringebench.study.names import slug
from fringebench.study.study import Study
from fringebench.support.checksums import digest_of

# The libraries that numbers or figures pass through.
_LIBRARIES = (
    *("numpy", "scipy", "pyfftw", "numba", "scikit-image", "pillow", "imagecodecs", "imageio-ffmpeg"),
    *("h5py", "matplotlib", "snakemake"),
)


def plan_summary(benchmark: Benchmark, jobs: list[Job]) -> list[Job]:
    study = benchmark.study
    cost = Cost(memory_mb=1000 + len(jobs) // 20, core_seconds=5 + len(jobs) / 50)
    originals = _originals(benchmark)
    listed = [Listed(job.key, job.identity, job.row, originals.get(job)) for job in jobs]
    provenance = _provenance(study)
    tables = Job(TABLES, {}, Tables(listed, digest_of(provenance), provenance), jobs, cost)
    plotted = list(
        dict.fromkeys(point.hologram.name for point in benchmark.points if not point.target.precision)
    )
    figures = [_figures(study, name, tables, cost) for name in plotted]
    report = Job(REPORT, {}, Report(study.title, study.notes, plotted), [tables, *figures, *jobs], cost)
    return [tables, *figures, report]


def _figures(study: Study, name: str, tables: Job, cost: Cost) -> Job:
    settings = Figures(name, list(study.codecs), study.holograms[name].viewing.centre_and_corner())
    return Job(FIGURES, {"hologram": slug(name)}, settings, [tables], cost._replace(core_seconds=5))


def _originals(benchmark: Benchmark) -> dict[Job, str]:
    """For each job with a picture for the report, the key of the job that has the original's."""
    originals: dict[Job, str] = {}
    for point in benchmark.points:
        originals |= {job: point.original.references[view].key for view, job in point.views.items()}
        if "score_phase" in point.jobs and point.original.phase:
            originals[point.jobs["score_phase"]] = point.original.phase.key
    return originals


def _provenance(study: Study) -> dict[str, Any]:
    return {
        "versions": {"fringebench": __version__, **{name: version(name) for name in _LIBRARIES}},
        "study": {
            "holograms": {name: hologram.described() for name, hologram in study.holograms.items()},
            "missing": study.missing,
            "codecs": {name: codec.described() for name, codec in study.codecs.items()},
            "anchor": dict(zip(("codec", "plane"), study.anchor, strict=True)),
            "lossless": study.lossless,
            "interpolation": study.interpolation,
            **{key: section.model_dump(mode="json") for key, section in study.sections.items()},
        },
    }
