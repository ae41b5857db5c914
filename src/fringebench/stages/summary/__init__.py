"""From the scores of every job to the tables, the figures and the report."""
