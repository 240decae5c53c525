"""The shop floor, simulated: whenever a machine is free, it takes the waiting operation of least score."""

import numpy as np

from taktline import Shop
from taktline.kernels import (
    ABSENT,
    NEVER,
    Array,
    Bundle,
    Network,
    Tables,
    Timeline,
    begin_timeline,
    count_breaches,
    earliest_fit,
    earliest_span,
    end_of_setup,
    heap_drop,
    heap_push,
    inline,
    kernel,
    ready_time,
    record,
    routine,
    settle,
    setup_at,
)
from taktline_plugins.general.dispatch.rules import Scores

_QUEUE = record("first", "size", "wakes_at", "clock")
_WAITING = record("mode", "ready")


class Floor(Bundle):
    queues: Array
    waiting: Array
    events: Array
    """A heap of times and machines."""
    blockers: Array
    """For each node, its predecessors that are not settled yet."""
    freed: Array
    """A stack of nodes whose predecessors are all settled."""
    phases: Array
    """Phase 0 is placed before phase 1: rush work, and work that a fixed operation waits for."""

    @classmethod
    def of(cls, shop: Shop, phases: Array) -> "Floor":
        visits = np.bincount(shop.modes["machine"], minlength=len(shop.machines))
        queues = np.zeros(len(visits), _QUEUE)
        queues["first"] = np.cumsum(visits) - visits
        events = np.zeros((len(shop.modes) + len(visits) + 1, 2), np.int64)
        blockers, freed = np.zeros((2, len(phases)), np.int64)
        return cls(queues, np.zeros(len(shop.modes), _WAITING), events, blockers, freed, phases)


@kernel
def simulate(tables: Tables, network: Network, timeline: Timeline, floor: Floor, scores: Scores) -> float:
    """Fill the timeline. Returns its breaches."""
    begin_timeline(tables, timeline)
    for node in range(len(floor.blockers)):
        floor.blockers[node] = network.first_in[node + 1] - network.first_in[node]
    rank = 0
    for phase in range(2):
        freed = events = 0
        for queue in floor.queues:
            queue.size, queue.wakes_at, queue.clock = 0, NEVER, 0
        for node in range(len(floor.blockers) - 1, -1, -1):
            if floor.blockers[node] == 0 and floor.phases[node] == phase:
                floor.freed[freed] = node
                freed += 1
        while freed or events:
            mode = start = end = operator = ABSENT
            if freed:
                freed -= 1
                node = floor.freed[freed]
                if node >= len(tables.operations):
                    end = ready_time(tables, network, timeline, node, mode)
                elif tables.operations[node].fixed_start < 0:
                    events = _join_queues(tables, network, timeline, floor, node, events)
                    continue
            else:
                now, machine = floor.events[0, 0], floor.events[0, 1]
                events = heap_drop(floor.events, events)
                queue = floor.queues[machine]
                if now != queue.wakes_at:
                    continue
                mode, start, end, operator = _decide(tables, network, timeline, floor, scores, machine, now)
                if queue.wakes_at < NEVER:
                    events = heap_push(floor.events, events, queue.wakes_at, machine)
                if mode < 0:
                    continue
                node = tables.modes[mode].operation
            settle(tables, timeline, node, rank, mode, start, end, operator)
            rank += 1
            floor.blockers[node] = ABSENT
            for number in range(network.first_out[node], network.first_out[node + 1]):
                target = network.links[network.outgoing[number]].target
                floor.blockers[target] -= 1
                if floor.blockers[target] == 0 and floor.phases[target] == phase:
                    floor.freed[freed] = target
                    freed += 1
    return count_breaches(tables, network, timeline)


@inline
def _join_queues(
    tables: Tables, network: Network, timeline: Timeline, floor: Floor, operation: int, events: int
) -> int:
    work = tables.operations[operation]
    for mode in range(work.first_mode, work.end_mode):
        machine = tables.modes[mode].machine
        queue = floor.queues[machine]
        entry = floor.waiting[queue.first + queue.size]
        entry.mode, entry.ready = mode, ready_time(tables, network, timeline, operation, mode)
        queue.size += 1
        if max(entry.ready, queue.clock) < queue.wakes_at:
            queue.wakes_at = max(entry.ready, queue.clock)
            events = heap_push(floor.events, events, queue.wakes_at, machine)
    return events


@routine
def _decide(
    tables: Tables, network: Network, timeline: Timeline, floor: Floor, scores: Scores, machine: int, now: int
) -> tuple[int, int, int, int]:
    """The mode that a machine takes now, or ABSENT. It also sets when the machine decides next."""
    queue, station = floor.queues[machine], tables.machines[machine]
    queue.clock = now
    opens = earliest_span(tables.closed, station.first_closed, station.end_closed, now, 1, 1)[0]
    chosen, least_score, chosen_setup, queue.wakes_at = ABSENT, np.inf, 0, NEVER
    place = queue.first
    while place < queue.first + queue.size:
        entry = floor.waiting[place]
        operation = tables.modes[entry.mode].operation
        if timeline.nodes[operation].rank >= 0:
            queue.size -= 1
            floor.waiting[place] = floor.waiting[queue.first + queue.size]
            continue
        if entry.ready > now or opens > now:
            queue.wakes_at = min(queue.wakes_at, max(entry.ready, opens))
        else:
            setup = setup_at(tables, timeline, entry.mode, now) if station.families > 1 else 0
            slack = max(0, scores.latest_start[operation] - now)
            score = scores.base[entry.mode] + scores.per_slack * slack + scores.per_setup[machine] * setup
            if chosen < 0 or score < least_score or (score == least_score and entry.mode < floor.waiting[chosen].mode):
                chosen, least_score, chosen_setup = place, score, setup
        place += 1
    if chosen < 0:
        return ABSENT, 0, 0, 0
    entry, queue.wakes_at = floor.waiting[chosen], now
    way = tables.modes[entry.mode]
    start, end, operator = earliest_fit(
        tables, timeline, entry.mode, ready_time(tables, network, timeline, way.operation, entry.mode)
    )
    set_up = end_of_setup(tables.closed, station.first_closed, station.end_closed, now, chosen_setup)
    if start > earliest_span(tables.closed, station.first_closed, station.end_closed, set_up, 1, 1)[0]:
        # A tool, an operator or fixed work holds it up, so the machine looks for other work until then.
        entry.ready = start
        return ABSENT, 0, 0, 0
    elsewhere = _better_start(tables, network, timeline, entry.mode, now, end)
    if elsewhere >= 0:
        entry.ready = elsewhere + 1
        return ABSENT, 0, 0, 0
    if station.capacity == 1:
        queue.wakes_at = queue.clock = end
    return entry.mode, start, end, operator


@inline
def _better_start(tables: Tables, network: Network, timeline: Timeline, mode: int, now: int, end: int) -> int:
    """The start on another machine that would end the operation sooner, or ABSENT."""
    operation = tables.modes[mode].operation
    for other in range(tables.operations[operation].first_mode, tables.operations[operation].end_mode):
        if other != mode and now + tables.modes[other].duration < end:
            ready = max(now, ready_time(tables, network, timeline, operation, other))
            other_start, other_end, _ = earliest_fit(tables, timeline, other, ready)
            if other_end < end:
                return other_start
    return ABSENT
