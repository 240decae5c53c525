"""The search trees of the exact flow-shop solvers, and their running as batches."""
