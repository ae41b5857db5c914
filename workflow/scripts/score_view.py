from fringebench.study.tasks.score_view import score_decoded_view

from fringebench.jobs.task import run

run(score_decoded_view, snakemake)
