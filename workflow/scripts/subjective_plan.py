from fringebench.jobs.task import run
from fringebench.stages.subjective.gathering import plan_test

run(plan_test, snakemake)
