from fringebench.jobs.task import run
from fringebench.stages.benchmark.phase import score_phase

run(score_phase, snakemake)
