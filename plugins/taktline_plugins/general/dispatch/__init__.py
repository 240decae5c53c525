"""`dispatch`: priority rules."""
