"""Optima by trying everything. It shares no code with any solver."""

from itertools import pairwise, permutations, product

from taktline import Result
from taktline.checker import verify


def line_value(problem, order):
    """The objective of a flow line's earliest schedule for an order of job numbers. None if a deadline is missed."""
    setups = {(row.machine, row.from_, row.to): row.duration for row in problem.setups}
    free = {machine.id: 0 for machine in problem.machines}
    family = {machine.id: machine.initial_family for machine in problem.machines}
    ends, setup_time = {}, 0
    for job in (problem.jobs[number] for number in order):
        steps = job.operations
        changes = [setups.get((step.machine, family[step.machine], job.setup_family), 0) for step in steps]
        starts = [
            max(job.release, step.release, free[step.machine] + change)
            for step, change in zip(steps, changes, strict=True)
        ]
        for k, (before, step) in enumerate(pairwise(steps), start=1):
            end = starts[k - 1] + before.duration
            limits = [end + step.delay] if step.delay or not step.has_lags else []
            limits += [starts[k - 1] + step.start_lag] if step.start_lag is not None else []
            limits += [end + step.stop_lag - step.duration] if step.stop_lag is not None else []
            starts[k] = max(starts[k], *limits)
        for k in reversed(range(len(steps) - 1)) if problem.buffers == "no_wait" else ():
            starts[k] = starts[k + 1] - steps[k].duration
        for k, step in enumerate(steps):
            held = starts[k + 1] if problem.buffers == "blocking" and k + 1 < len(steps) else 0
            free[step.machine], family[step.machine] = max(starts[k] + step.duration, held), job.setup_family
        ends[job.id] = max(start + step.duration for start, step in zip(starts, steps, strict=True))
        setup_time += sum(changes)
        if job.deadline is not None and ends[job.id] > job.deadline:
            return None
    late = {job.id: 0 if job.due is None else max(0, ends[job.id] - job.due) for job in problem.jobs}
    terms = {
        "makespan": lambda: max(ends.values()),
        "total_completion": lambda: sum(ends.values()),
        "weighted_completion": lambda: sum(job.weight * ends[job.id] for job in problem.jobs),
        "max_tardiness": lambda: max(late.values()),
        "total_tardiness": lambda: sum(late.values()),
        "weighted_tardiness": lambda: sum(job.weight * late[job.id] for job in problem.jobs),
        "tardy_jobs": lambda: sum(time > 0 for time in late.values()),
        "total_penalty": lambda: sum(
            c * late[job.id] ** k for job in problem.jobs if late[job.id] for k, c in enumerate(job.penalty or ())
        ),
        "total_setup": lambda: setup_time,
    }
    return sum(weight * terms[name]() for name, weight in problem.objective_terms.items())


def line_optimum(problem):
    values = (line_value(problem, order) for order in permutations(range(len(problem.jobs))))
    return min((value for value in values if value is not None), default=None)


def optimum_by_trial(problem, latest_start):
    """The best value that the checker passes, over every whole start up to a limit. For three operations or so."""
    closed = {machine.id: machine.unavailable for machine in problem.machines}
    tools = {resource.id: resource.unavailable for resource in problem.resources}
    choices = []
    for job in problem.jobs:
        for index, step in enumerate(job.operations):
            starts = range(latest_start + 1) if step.fixed_start is None else [int(step.fixed_start)]
            operators = range(problem.operators.count) if problem.operators else [None]
            rows = []
            for (machine, duration), start, operator in product(step.options, starts, operators):
                periods = [*closed[machine], *(period for name in step.needs for period in tools[name])]
                end, left = start, duration
                while left:
                    left -= not (step.pausable and any(a <= end < b for a, b in periods))
                    end += 1
                rows.append(
                    {
                        "job": job.id,
                        "index": index,
                        "machine": machine,
                        "start": start,
                        "end": end,
                        "operator": operator,
                    }
                )
            choices.append(Result(operations=rows).operations)
    verdicts = (verify(problem, Result.model_construct(operations=list(rows))) for rows in product(*choices))
    return min((verdict.objective for verdict in verdicts if verdict.valid), default=None)
