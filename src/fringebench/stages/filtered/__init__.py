"""The section `filtered`: every view scored again, with one speckle filter on both sides."""
