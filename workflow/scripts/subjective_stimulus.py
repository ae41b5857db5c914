from fringebench.jobs.task import run
from fringebench.stages.subjective.stimuli import render_stimulus

run(render_stimulus, snakemake)
