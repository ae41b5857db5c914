from fringebench.jobs.task import run
from fringebench.stages.benchmark.synthesize import synthesize_hologram

run(synthesize_hologram, snakemake)
