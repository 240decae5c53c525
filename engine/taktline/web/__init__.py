"""`taktline serve`: the HTTP API, and the planner's page on top of it."""
