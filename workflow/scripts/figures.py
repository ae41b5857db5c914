from fringebench.jobs.task import run
from fringebench.stages.summary.figures import write_figures

run(write_figures, snakemake)
