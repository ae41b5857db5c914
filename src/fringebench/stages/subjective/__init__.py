"""The section `subjective`: stimuli, the test, and the analysis of its votes."""
