from fringebench.jobs.task import run
from fringebench.stages.summary.tables import write_tables

run(write_tables, snakemake)
