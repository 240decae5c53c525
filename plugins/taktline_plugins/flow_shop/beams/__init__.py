"""The compiled parts of beam search."""
