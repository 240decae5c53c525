"""One schedule, with each conflict settled at once."""

from taktline.kernels import ABSENT, NEVER, Array, kernel, random_below
from taktline_plugins.job_shop.active.conflicts import Partial, earliest_start, find_conflict, least_cost, place


@kernel
def at_random(partial: Partial, random: Array) -> int:
    """Returns the cost, or NEVER if the schedule breaks a rule."""
    while partial.placed < len(partial.steps):
        count = find_conflict(partial)
        if not count:
            return NEVER
        place(partial, partial.conflict[random_below(random, count)])
    return least_cost(partial, 0)


@kernel
def first_ready(partial: Partial) -> int:
    """No machine idles while an operation is ready for it. Returns as `at_random` does."""
    while partial.placed < len(partial.steps):
        chosen, soonest = ABSENT, 2 * NEVER
        for number in range(len(partial.steps)):
            step = partial.steps[number]
            if step.rank < 0 and not step.waits and earliest_start(partial, number) < soonest:
                chosen, soonest = number, earliest_start(partial, number)
        if chosen < 0:
            return NEVER
        place(partial, chosen)
    return least_cost(partial, 0)
