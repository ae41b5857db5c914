"""Drawing tables, figures and the HTML report from rows. Nothing here computes a score."""
