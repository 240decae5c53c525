"""What has changed since the last plan, operation by operation."""

from dataclasses import dataclass

from taktline.result import Result, ScheduledOperation


@dataclass(frozen=True)
class Moves:
    earlier: dict[int, ScheduledOperation]
    """By the number of each row that has moved: its row in the last plan."""
    largest: list[tuple[ScheduledOperation, ScheduledOperation]]
    """Now and before, the furthest first."""
    new: int
    changed_machine: int

    @classmethod
    def of(cls, result: Result, previous: Result | None) -> "Moves | None":
        if previous is None:
            return None
        by_id = {row.id: row for row in previous.operations if row.id}
        by_place = {(row.job, row.index): row for row in previous.operations}
        earlier, new = {}, 0
        for number, row in enumerate(result.operations):
            before = by_id.get(row.id) if row.id and by_id else by_place.get((row.job, row.index))
            if before is None:
                new += 1
            elif (before.start, before.machine) != (row.start, row.machine):
                earlier[number] = before
        pairs = [(result.operations[number], before) for number, before in earlier.items()]
        pairs.sort(key=lambda pair: -abs(pair[0].start - pair[1].start))
        return cls(earlier, pairs, new, sum(now.machine != before.machine for now, before in pairs))
