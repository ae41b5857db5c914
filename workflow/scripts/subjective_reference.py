from fringebench.jobs.task import run
from fringebench.stages.subjective.stimuli import render_reference

run(render_reference, snakemake)
