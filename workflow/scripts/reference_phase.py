from fringebench.jobs.task import run
from fringebench.stages.benchmark.phase import map_reference

run(map_reference, snakemake)
