from fringebench.jobs.task import run
from fringebench.stages.subjective.analysis import analyse_votes

run(analyse_votes, snakemake)
