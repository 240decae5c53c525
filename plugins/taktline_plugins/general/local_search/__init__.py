"""`local-search`: annealing on the order of work, for any shop and any objective."""
