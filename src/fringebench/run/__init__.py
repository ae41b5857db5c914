"""Starting Snakemake on a study: what the Snakefile calls, progress, the forecast and failures."""
