from fringebench.jobs.task import run
from fringebench.stages.speckle.sheet import write_sheet

run(write_sheet, snakemake)
