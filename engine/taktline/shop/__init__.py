"""A problem as solvers see it: arrays of whole ticks. Decimals become ticks here, once."""
