"""What a caller hears while a solve runs."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, kw_only=True)
class Progress:
    seconds: float
    seconds_left: float
    objective: Decimal | None
    """The best value so far. Its schedule is checked only when the solve ends."""
    lower_bound: Decimal | None
    closed_share: float | None = None
    """In an exact search, the part of the tree that is done, from 0 to 1."""
    compiling: bool = False
    """Kernels are being compiled for the first time, and the clock stands still."""
