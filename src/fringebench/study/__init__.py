"""The study file, read into a validated `Study`."""
