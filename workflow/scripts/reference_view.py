from fringebench.jobs.task import run
from fringebench.stages.benchmark.views import render_reference

run(render_reference, snakemake)
