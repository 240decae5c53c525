"""Machines that are asked for more work than they have time for."""

from collections.abc import Iterator

import numpy as np

from taktline import Shop
from taktline.kernels import NEVER, Array
from taktline_plugins.auto.bounds import Earliest

_MOST_WINDOWS = 40
_MOST_NAMED = 8


def overloads(shop: Shop, earliest: Earliest) -> Iterator[str]:
    """Work that can run nowhere else, and must fall between two times, has to fit between them."""
    operations, modes = shop.operations, shop.modes[shop.operations["first_mode"]]
    is_fixed = operations["fixed_start"] >= 0
    latest = shop.jobs["deadline"][operations["job"]] - earliest.tails
    is_unbroken = is_fixed & (operations["pausable"] == 0) & (not shop.problem.preemptive)
    latest = np.where(is_unbroken, np.minimum(latest, operations["fixed_start"] + modes["duration"]), latest)
    is_bound = (
        (operations["end_mode"] - operations["first_mode"] == 1) & (latest < NEVER // 2) & (modes["duration"] > 0)
    )
    for machine in np.unique(modes["machine"][is_bound]).tolist():
        here = np.flatnonzero(is_bound & (modes["machine"] == machine))
        here = here[np.argsort(latest[here], kind="stable")]
        # Fixed work stands even in closed time, so with any of it the calendar proves nothing.
        reason = _overload(shop, machine, here, earliest.starts[here], latest[here], not is_fixed[here].any())
        if reason:
            yield reason


def _overload(shop: Shop, machine: int, here: Array, starts: Array, ends: Array, by_calendar: bool) -> str | None:
    station, durations = shop.machines[machine], shop.modes["duration"][shop.operations["first_mode"][here]]
    closed = shop.tables.closed[station["first_closed"] : station["end_closed"] if by_calendar else 0]
    lost = np.append(0, np.cumsum(closed["end"] - closed["start"]))

    def open_until(times: Array) -> Array:
        period = np.searchsorted(closed["end"], times, "right")
        return np.minimum(times, np.append(closed["start"], NEVER)[period]) - lost[period]

    firsts = np.unique(starts)
    for first in firsts[:: -max(1, len(firsts) // _MOST_WINDOWS)].tolist() + firsts[:1].tolist():
        within = starts >= first
        work, room = np.cumsum(durations * within), np.maximum(open_until(ends) - open_until(np.array([first])), 0)
        over = np.flatnonzero(within & (-(-work // station["capacity"]) > room))
        if len(over):
            last = over[0]
            jobs = dict.fromkeys(
                shop.problem.jobs[job].id for job in shop.operations["job"][here[: last + 1][within[: last + 1]]]
            )
            names = ", ".join(map(repr, list(jobs)[:_MOST_NAMED])) + (
                f" and {len(jobs) - _MOST_NAMED} more" if len(jobs) > _MOST_NAMED else ""
            )
            subject, owner = (f"jobs {names} need", "their") if len(jobs) > 1 else (f"job {names} needs", "its")
            limit = (
                "fixed start"
                if not by_calendar
                else "deadline"
                if any(job.deadline is not None for job in shop.problem.jobs)
                else "horizon"
            )
            return (
                f"{subject} {shop.time(work[last])} on {shop.problem.machines[machine].id!r} "
                f"between {shop.time(first)} and {shop.time(ends[last])}; "
                f"{owner} {limit} leaves {shop.time(int(room[last]) * int(station['capacity']))}"
            )
    return None
