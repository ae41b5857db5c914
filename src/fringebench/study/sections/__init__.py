"""The optional sections of a study file, one module each."""

# Each has a model `Settings` here, and a function `jobs(settings, benchmark)` in stages/NAME/planning.py.
SECTIONS = ("filtered", "speckle", "subjective")
