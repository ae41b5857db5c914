from fringebench.jobs.task import run
from fringebench.stages.speckle.section import write_section

run(write_section, snakemake)
