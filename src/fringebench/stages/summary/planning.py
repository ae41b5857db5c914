"""The jobs that gather a study's results: tables, figures and the report."""

from importlib.metadata import version
from typing import Any

from fringebench import __version__
from fringebench.jobs.job import Cost, Job
from fringebench.report.styling import Styling
from fringebench.stages.benchmark.planning import LARGEST_KEPT_SIDE, Benchmark
from fringebench.stages.summary.settings import (
    FIGURES,
    REPORT,
    TABLES,
    Figures,
    Listed,
    Report,
    Strip,
    Tables,
)
from fringebench.study.names import slug
from fringebench.study.study import Study
from fringebench.study.viewing import Viewing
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
    published = [row for codec in study.codecs.values() for row in codec.published]
    tables = Job(TABLES, {}, Tables(listed, digest_of(provenance), provenance, published), jobs, cost)
    with_curves = {point.hologram.name for point in benchmark.points if not point.target.precision}
    with_curves |= {row["hologram"] for row in published}
    plotted = [name for name in study.holograms if name in with_curves]
    figures = [_figures(study, name, tables, cost) for name in plotted]
    settings = Report(study.title, study.notes, plotted, _styling(study))
    cost = cost._replace(core_seconds=cost.core_seconds + 3 * len(plotted))  # for the grids
    report = Job(REPORT, {}, settings, [tables, *figures, *jobs], cost)
    return [tables, *figures, report]


def _styling(study: Study) -> Styling:
    asked = study.figures
    size = dict(zip(("width", "height"), asked.size or (), strict=False))
    formats = list(dict.fromkeys(asked.formats))
    return Styling(
        list(study.codecs),
        asked.labels,
        asked.colours,
        asked.order,
        **size,
        axis=asked.axis,
        limits=asked.limits,
        formats=formats,
    )


def _figures(study: Study, name: str, tables: Job, cost: Cost) -> Job:
    viewing = study.holograms[name].viewing
    settings = Figures(name, _styling(study), viewing.centre_and_corner(), _strip(study, viewing))
    return Job(FIGURES, {"hologram": slug(name)}, settings, [tables], cost._replace(core_seconds=5))


def _strip(study: Study, viewing: Viewing) -> Strip | None:
    """Of the view that was asked for, or as near to it as this hologram has."""
    if not viewing.views:
        return None
    asked, (viewpoint, distance) = study.figures.strip, viewing.views[0]
    viewpoint = asked.viewpoint if asked.viewpoint in viewing.viewpoints else viewpoint
    wanted = distance if asked.distance is None else asked.distance
    distance = min(viewing.distances, key=lambda other: abs(other - wanted))
    side = max(viewing.geometry(viewing.viewpoints[viewpoint], distance).shape)
    full = study.keep_views == "all" and side <= LARGEST_KEPT_SIDE
    return Strip(viewpoint, distance, full, asked.bitrate and asked.bitrate.value, asked.crop)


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
            **(
                {"metrics": {name: m.described for name, m in study.metrics.items()}} if study.metrics else {}
            ),
            **{key: section.model_dump(mode="json") for key, section in study.sections.items()},
        },
    }
