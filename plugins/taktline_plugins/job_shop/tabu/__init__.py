"""`tabu`: critical-block tabu search with path relinking."""
