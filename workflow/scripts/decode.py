from fringebench.jobs.task import run
from fringebench.stages.benchmark.decode import decode

run(decode, snakemake)
