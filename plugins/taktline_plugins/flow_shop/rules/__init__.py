"""Rules that build a flow line's order in one pass."""
