"""The problem document: its keys, and what makes one valid."""
