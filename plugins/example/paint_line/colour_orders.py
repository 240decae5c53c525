"""An exact search for the least flushing in one booth, written as batches so that threads or a farm can run it.

A batch stands for all job orders that begin in one way. Its data is that beginning.
"""

from collections.abc import Iterator

import numpy as np

import taktline
from taktline import Batch, Feature, Shop, Slice

_MOST_JOBS = 40


class _Runner:
    def __init__(self, shop: Shop) -> None:
        assert shop.line is not None
        self.jobs = len(shop.jobs)
        self.flush = (shop.costs.setup * shop.line.setups(0)).tolist()

    def __call__(self, batch: Batch, given: Slice) -> Iterator[Batch]:
        """Search until told to stop, and hand back all that is still open."""
        stack = [batch]
        while stack:
            node = stack.pop()
            if given.best_cost is None or node.bound < given.best_cost:
                if len(node.data) == self.jobs:
                    given.report(node.data)
                stack += sorted(self._children(node), key=lambda child: -child.bound)
                given.count("nodes", 1)
            # This kind cannot pack several beginnings into one batch, so it stops only where it may split.
            if given.should_stop() and given.may_split:
                break
        return iter(stack)

    def _children(self, node: Batch) -> Iterator[Batch]:
        """The bound is the flushing so far, plus the shortest flush that can lead to each other job."""
        begun = node.data.tolist()
        rest = [job for job in range(self.jobs) if job not in begun]
        so_far = sum(self.flush[a][b] for a, b in zip([self.jobs, *begun], begun, strict=False))
        for job in rest:
            ahead = sum(min(self.flush[a][b] for a in rest if a != b) for b in rest if b != job)
            bound = so_far + self.flush[begun[-1] if begun else self.jobs][job] + ahead
            yield Batch(np.array([*begun, job]), bound, node.share // len(rest))


def _is_sound(shop: Shop, batch: Batch) -> bool:
    begun = batch.data.tolist()
    return len(set(begun)) == len(begun) and all(0 <= job < len(shop.jobs) for job in begun)


def _run(shop: Shop, context: taktline.Context) -> None:
    context.report(range(len(shop.jobs)))
    context.run_batches(COLOUR_BATCHES.name, [Batch(np.zeros(0, np.int64), bound=0)])


COLOUR_BATCHES = taktline.BatchKind("colour-orders", _Runner, _is_sound)
COLOUR_ORDERS = taktline.Solver(
    name="colour-orders",
    summary="Proves the order with the least flushing in one booth",
    run=_run,
    handles={Feature.SETUPS, Feature.TOTAL_SETUP},
    refuses=lambda shop: f"it takes up to {_MOST_JOBS} jobs" if len(shop.jobs) > _MOST_JOBS else None,
    exact=True,
    spreads=True,
)
