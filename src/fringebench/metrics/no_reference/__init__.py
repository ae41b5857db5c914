"""The twenty no-reference metrics of Fonseca et al. (2019). One that a picture does not define is None."""
