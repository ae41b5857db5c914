from fringebench.jobs.task import run
from fringebench.stages.filtered.views import filter_reference

run(filter_reference, snakemake)
