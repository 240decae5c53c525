"""The compiled parts that the flow-shop solvers share."""
