from fringebench.jobs.task import run
from fringebench.stages.speckle.views import render_filtered

run(render_filtered, snakemake)
