"""The amplitudes of large fields in single precision, which are most of a study's work.

They are those of `optics.propagation` but for rounding, in less time and memory. These modules import numba:
import them late.
"""
