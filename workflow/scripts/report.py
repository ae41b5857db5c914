from fringebench.jobs.task import run
from fringebench.stages.summary.page import write_report

run(write_report, snakemake)
