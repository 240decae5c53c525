"""What all parts of one solve share: the best schedules, the bound and the notes."""

import threading
from collections import Counter, deque
from dataclasses import dataclass
from typing import Any

from taktline.shop.schedule import Schedule
from taktline.solving.stopwatch import Stopwatch

KEPT_SCHEDULES = 4
MOST_HISTORY = 400


@dataclass(frozen=True)
class Entry:
    schedule: Schedule
    cost: int
    solver: str


class Board:
    def __init__(self, stopwatch: Stopwatch) -> None:
        self.stopwatch = stopwatch
        self.lock = threading.RLock()
        self.best: Entry | None = None
        self.bound: int | None = None
        self.reasons: list[str] = []
        self.warnings: list[str] = []
        self.statistics: Counter[str] = Counter()
        self.closed_share: float | None = None
        self.history: list[tuple[float, int | None, int | None]] = []
        self.kept: dict[str, Any] = {}
        self.over = threading.Event()
        """Set when nothing is left to do, or no time."""
        # A plant's rule may veto the best schedule, so a few earlier ones and the first stay at hand.
        self._first: list[Entry] = []
        self._latest: deque[Entry] = deque(maxlen=KEPT_SCHEDULES)

    def offer(self, entry: Entry) -> bool:
        """Keep a schedule that is no worse than the best. Says whether it is better."""
        with self.lock:
            if self.best is not None and entry.cost >= self.best.cost:
                return False
            self.best = entry
            (self._latest if self._first else self._first).append(entry)
            self._changed()
            return True

    def raise_bound(self, bound: int) -> None:
        with self.lock:
            if self.bound is None or bound > self.bound:
                self.bound = bound
                self._changed()

    def candidates(self) -> list[Entry]:
        """The schedules at hand, best first."""
        with self.lock:
            return [*reversed(self._latest), *self._first]

    def _changed(self) -> None:
        if len(self.history) >= MOST_HISTORY:
            del self.history[1:-1:2]
        self.history.append((self.stopwatch.seconds(), self.best.cost if self.best else None, self.bound))
        if self.best is not None and self.bound is not None and self.bound >= self.best.cost:
            self.over.set()
