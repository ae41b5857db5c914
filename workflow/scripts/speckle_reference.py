from fringebench.jobs.task import run
from fringebench.stages.speckle.views import render_unfiltered

run(render_unfiltered, snakemake)
