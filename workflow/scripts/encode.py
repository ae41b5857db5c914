from fringebench.jobs.task import run
from fringebench.stages.benchmark.encode import encode

run(encode, snakemake)
