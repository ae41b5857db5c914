from fringebench.jobs.task import run
from fringebench.stages.filtered.views import score_filtered

run(score_filtered, snakemake)
