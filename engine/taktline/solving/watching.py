"""Running a solver in its own thread, so that the caller can report progress and never waits on a hung one."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol

from taktline.logs import Logger
from taktline.shop.costs import Cost
from taktline.solving import stopwatch
from taktline.solving.board import Board
from taktline.solving.context import Context, run_whole, start_thread
from taktline.solving.progress import Progress

log = Logger(__name__)

POLL_SECONDS = 0.02
PROGRESS_SECONDS = 0.1
GRACE_SECONDS = 0.12
CANCEL_GRACE_SECONDS = 0.3


class Cancel(Protocol):
    """A `threading.Event` will do."""

    def is_set(self) -> bool: ...


@dataclass
class Watch:
    value: Callable[[Cost], Decimal]
    board: Board
    deadline: float
    """When the solver is asked to stop."""
    limit: float
    """When it is given up, if it still has no schedule."""
    listener: Callable[[Progress], None]
    cancel: Cancel | None

    def run(self, context: Context) -> float:
        """Returns the seconds that the solver took, and raises what it raised."""
        errors: list[BaseException] = []
        took: list[float] = []
        done = threading.Event()

        def work() -> None:
            stopwatch.current.set(self.board.stopwatch)
            try:
                run_whole(context)
            except BaseException as error:
                errors.append(error)
            finally:
                took.append(self.board.stopwatch.seconds())
                done.set()

        thread = start_thread(work)
        try:
            self._wait(done)
        finally:
            self.board.over.set()
        if errors:
            raise errors[0]
        if took:
            thread.join()
        else:
            log.info("solver_abandoned", seconds=round(self.board.stopwatch.seconds(), 3))
        self.listener(self._progress())
        return took[0] if took else self.board.stopwatch.seconds()

    def _wait(self, done: threading.Event) -> None:
        board = self.board
        told, announced = 0.0, False
        while not done.wait(POLL_SECONDS):
            if self.cancel is not None and self.cancel.is_set():
                board.over.set()
                board.warnings.append("the search was cancelled before its time limit")
                done.wait(CANCEL_GRACE_SECONDS)
                return
            if board.stopwatch.seconds() > (self.deadline if board.best else self.limit) + GRACE_SECONDS:
                return
            if board.stopwatch.compiling and not announced:
                announced = True
                log.info("compiling_kernels", note="once for this machine; the time limit waits")
            if time.monotonic() - told >= PROGRESS_SECONDS:
                told = time.monotonic()
                self.listener(self._progress())

    def _progress(self) -> Progress:
        board = self.board
        seconds, best, bound = board.stopwatch.seconds(), board.best, board.bound
        return Progress(
            seconds=seconds,
            seconds_left=max(0.0, self.deadline - seconds),
            objective=None if best is None else self.value(best.cost),
            lower_bound=None if bound is None else self.value(bound),
            closed_share=board.closed_share,
            compiling=board.stopwatch.compiling,
        )
