from fringebench.jobs.task import run_batch
from fringebench.stages.benchmark.views import score_views

run_batch(score_views, snakemake)
