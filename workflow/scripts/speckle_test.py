from fringebench.jobs.task import run
from fringebench.stages.speckle.pair_test import write_test

run(write_test, snakemake)
