from fringebench.jobs.task import run
from fringebench.stages.benchmark.views import render_again

run(render_again, snakemake)
