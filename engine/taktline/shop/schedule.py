"""A solver's answer, in ticks."""

from dataclasses import dataclass

from taktline.shop.tables import Array


@dataclass(frozen=True)
class Schedule:
    """Integer arrays with an entry for each operation, numbered job by job as in the problem."""

    machine: Array
    start: Array
    end: Array
    operator: Array | None = None
    """From 0, when the problem has operators."""
    rank: Array | None = None
    """Orders operations of no duration that share an instant: lower goes first."""
    sequence: Array | None = None
    """Job numbers, if every machine takes the jobs in this one order."""
