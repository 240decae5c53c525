"""Pinning the work that must not move: what is running, and what the last plan starts soon."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from taktline.nightly.availability import Availability
from taktline.nightly.cells import Cells
from taktline.nightly.plant import Order, Plant, Task
from taktline.nightly.ports import PlannedOperation


@dataclass(frozen=True)
class Pin:
    machine: str
    start: int
    end: int


class Pins:
    """Each pin goes behind those before it, so that together they keep every rule."""

    def __init__(self, plant: Plant, availability: Availability, operators: int | None) -> None:
        self.plant, self.availability, self.operators = plant, availability, operators
        self.of: dict[str, Pin] = {}
        self.notes: list[str] = []
        self.changing_until: dict[str, int] = {}
        """For each machine in the middle of a changeover, when that ends."""
        self.initial_families = {name: machine.family for name, machine in plant.machines.items()}
        self._family = dict(self.initial_families)
        self._held: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)

    def pin_running(self) -> None:
        for order in self.plant.orders.values():
            for task in (task for task in order.tasks if task.running):
                (machine,) = task.durations
                if not self._held["machine", machine]:
                    # It is on the machine already, so no setup comes before it.
                    self._start_set_up(machine, order)
                ready = self._ready(order, task, machine, 0)
                if ready:
                    self.notes.append(
                        f"operation {task.id!r} is running on {machine!r} beside other work; it is planned next"
                    )
                pin = self._timed(task, machine, ready)
                if not ready and not task.pausable:
                    pin = Pin(machine, 0, task.durations[machine])
                elif not ready and (task.needs or self.operators):
                    # While it pauses, it keeps its tools and its operator from the machines that are open.
                    pin = Pin(machine, 0, pin.end)
                self._add(order, task, pin)

    def freeze(self, last_plan: Iterable[PlannedOperation], until: int, cells: Cells) -> None:
        """Work keeps its machine and its turn. It slips if it must, and is freed if it slips out of the frozen time."""
        orders = self.plant.orders
        tasks = {task.id: (order, task) for order in orders.values() for task in order.tasks}
        slipped, freed = 0, []
        for row in sorted(last_plan, key=lambda row: (row.start, row.end)):
            planned = cells.steps(row.start, up=True)
            if planned >= until:
                break
            if row.operation_id not in tasks or row.operation_id in self.of:
                continue
            order, task = tasks[row.operation_id]
            within = order.waits_within()[task.id]
            awaited = [
                *within,
                *task.after,
                *(other.id for name in order.after for other in orders[name].tasks),
            ]
            pin, is_changing_over = None, False
            if row.machine_id in task.durations and all(name in self.of for name in awaited):
                ends = (
                    self.of[name].end + task.delay * (name in within or (name in task.after and order.branches))
                    for name in awaited
                )
                ready = max(planned, 0, order.release, task.release, *ends)
                is_begun = row.setup_start is not None and row.setup_start < cells.origin <= row.start
                is_changing_over = is_begun and not self._held["machine", row.machine_id]
                if is_changing_over:
                    # No MES books a setup that is half done, so it is taken to be going as planned.
                    self._family[row.machine_id] = None
                pin = self._timed(task, row.machine_id, self._ready(order, task, row.machine_id, ready))
            if pin and pin.start < until and (order.deadline is None or pin.end <= order.deadline):
                if is_changing_over:
                    self._start_set_up(pin.machine, order)
                    self.changing_until[pin.machine] = planned
                self._add(order, task, pin)
                slipped += pin.start != planned
                continue
            if is_changing_over:
                self._family[row.machine_id] = self.initial_families[row.machine_id]
            if planned >= 0:
                freed.append(task.id)
        if slipped:
            self.notes.append(f"{slipped} frozen operations keep their machine and turn, but start later than planned")
        if freed:
            names = ", ".join(map(repr, freed[:10])) + (", ..." if len(freed) > 10 else "")
            self.notes.append(
                f"{len(freed)} frozen operations can no longer run as planned, and are planned anew: {names}"
            )

    def _start_set_up(self, machine: str, order: Order) -> None:
        family = order.family or order.id
        known = None if (machine, family, family) in self.plant.setups else family
        self.initial_families[machine] = self._family[machine] = known

    def _means(self, task: Task, machine: str) -> Iterable[tuple[tuple[str, str], int, int]]:
        """Each thing that the task holds, with the units that it needs and that exist."""
        yield ("machine", machine), 1, self.plant.machines[machine].capacity
        for name, units in task.needs.items():
            yield ("resource", name), units, self.plant.resources[name].capacity
        if self.operators:
            yield ("operators", ""), 1, self.operators

    def _ready(self, order: Order, task: Task, machine: str, ready: int) -> int:
        for key, units, capacity in self._means(task, machine):
            for end, held in sorted(self._held[key], reverse=True):
                units += held
                if units > capacity:
                    ready = max(ready, end)
                    break
        if setup := self.plant.setups.get((machine, self._family[machine] or "", order.family or order.id)):
            free = max((end for end, _ in self._held["machine", machine]), default=0)
            ready = max(ready, self.availability.machines[machine].span(free, setup)[1])
        return ready

    def _timed(self, task: Task, machine: str, ready: int) -> Pin:
        return Pin(machine, *self.availability.of(machine, task).span(ready, task.durations[machine], task.pausable))

    def _add(self, order: Order, task: Task, pin: Pin) -> None:
        self.of[task.id] = pin
        self._family[pin.machine] = order.family or order.id
        for key, units, _ in self._means(task, pin.machine):
            self._held[key].append((pin.end, units))
