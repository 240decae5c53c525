"""A plant's open work as plain objects, and the note of all that had to be mended or left out."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from taktline.nightly.shifts import Hours


@dataclass
class Station:
    """A machine or a resource."""

    id: str
    capacity: int = 1
    family: str | None = None
    hours: Hours = field(default_factory=Hours)


@dataclass(slots=True)
class Task:
    """An operation that is not done yet. Times are steps from the plan's origin."""

    id: str
    step: Decimal
    durations: dict[str, int]
    """By machine."""
    pausable: bool
    running: bool = False
    release: int = 0
    delay: int = 0
    needs: dict[str, int] = field(default_factory=dict)
    after: list[str] = field(default_factory=list)
    """Operations that must end first, beyond the order's earlier steps."""


@dataclass(slots=True)
class Order:
    id: str
    due: int | None = None
    deadline: int | None = None
    release: int = 0
    weight: Decimal = Decimal(1)
    family: str | None = None
    rush: bool = False
    tasks: list[Task] = field(default_factory=list)
    """Running ones first, then by step."""
    after: list[str] = field(default_factory=list)

    @property
    def branches(self) -> bool:
        """Whether any of its tasks run side by side."""
        return len({None if task.running else task.step for task in self.tasks}) < len(self.tasks)

    def waits_within(self) -> dict[str, list[str]]:
        """For each task, the tasks of this order just before it. Equal steps run side by side."""
        groups: dict[Decimal | None, list[Task]] = defaultdict(list)
        for task in self.tasks:
            groups[None if task.running else task.step].append(task)
        waits: dict[str, list[str]] = {}
        earlier: list[str] = []
        for group in groups.values():
            waits.update(dict.fromkeys((task.id for task in group), earlier))
            earlier = [task.id for task in group]
        return waits


@dataclass
class Plant:
    machines: dict[str, Station] = field(default_factory=dict)
    resources: dict[str, Station] = field(default_factory=dict)
    setups: dict[tuple[str, str, str], int] = field(default_factory=dict)
    orders: dict[str, Order] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, reasons: dict[str, str]) -> None:
        """Set orders aside, and with them each order that waits for one of them."""
        owner = {task.id: order.id for order in self.orders.values() for task in order.tasks}
        dependants = defaultdict(list)
        for order in self.orders.values():
            for awaited in {*order.after, *(owner.get(name) for task in order.tasks for name in task.after)}:
                dependants[awaited].append(order.id)
        pending = list(reversed(reasons.items()))
        while pending:
            name, reason = pending.pop()
            if name not in self.set_aside:
                self.set_aside[name] = reasons.get(name, reason)
                self._keep_what_runs(name)
                pending += [(other, f"it waits for order {name!r}, which is set aside") for other in dependants[name]]

    def _keep_what_runs(self, name: str) -> None:
        """Work that is on a machine holds it, whatever is wrong with the rest of its order."""
        order = self.orders.pop(name, None)
        if order and (running := [task for task in order.tasks if task.running]):
            self.orders[name] = Order(name, family=order.family, tasks=running)

    def spread_rush(self) -> None:
        """A rush order cannot go first while what it waits for goes last."""
        owner = {task.id: order for order in self.orders.values() for task in order.tasks}
        pending = [order for order in self.orders.values() if order.rush]
        while pending:
            order = pending.pop()
            awaited = [
                *(self.orders[name] for name in order.after),
                *(owner[name] for task in order.tasks for name in task.after),
            ]
            for other in awaited:
                if not other.rush:
                    other.rush = True
                    pending.append(other)
                    self.warnings.append(f"order {other.id!r} is planned as rush, since {order.id!r} waits for it")
