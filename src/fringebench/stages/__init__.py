"""A folder for each stage: `settings` types its jobs, `planning` lists them, and the rest does their work."""
