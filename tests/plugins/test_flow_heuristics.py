"""`neh` and `iterated-greedy`, and the vector kernels under them, against plain arithmetic."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

import taktline
from taktline.kernels import kernel, random_state
from taktline_plugins.flow_shop.kernels.greedy_loop import Loop, value_of
from taktline_plugins.flow_shop.kernels.models import Models
from tests.support.brute_force import line_optimum, line_value
from tests.support.problems import flow_line, random_line, random_objective, random_times, seeds

LINE_RULES = [
    (),
    ("setups",),
    ("releases", "lags"),
    ("blocking",),
    ("no_wait", "setups"),
    ("blocking", "setups", "lags", "releases"),
]


def _only(problem, jobs):
    return problem.model_copy(update={"jobs": [problem.jobs[job] for job in jobs]})


def textbook_neh(problem):
    order = []
    for job in sorted(
        range(len(problem.jobs)), key=lambda job: -sum(op.duration for op in problem.jobs[job].operations)
    ):
        trials = ([*order[:place], job, *order[place:]] for place in range(len(order) + 1))
        order = min(trials, key=lambda trial: line_value(_only(problem, trial), range(len(trial))))
    return [problem.jobs[job].id for job in order]


@pytest.mark.parametrize("rules", [(), ("setups",), ("blocking",)])
@settings(max_examples=10)
@given(seeds)
def test_neh_gives_the_textbook_order(plugins, rules, seed):
    problem = random_line(seed, jobs=9, machines=1 + seed % 4, rules=rules)
    assert taktline.solve(problem, "neh", plugins=plugins).sequence == textbook_neh(problem)


@pytest.mark.parametrize("rules", LINE_RULES)
@settings(max_examples=15)
@given(seeds)
def test_iterated_greedy_finds_the_optimum_of_a_small_line(plugins, rules, seed):
    chance = random.Random(seed)
    objective = chance.choice(["makespan", random_objective(chance)])
    problem = random_line(seed, chance.randint(1, 5), chance.randint(1, 4), rules, objective)
    result = taktline.solve(
        problem, "iterated-greedy", threads=1, options={"iterations": 300, "temperature": 20}, plugins=plugins
    )
    assert result.objective == line_optimum(problem)


@kernel
def improve(model):
    return model.improve()


@pytest.mark.parametrize("jobs", [31, 32, 33, 65])
@pytest.mark.parametrize("rules", [(), ("setups",), ("releases", "lags"), ("blocking",)])
@pytest.mark.parametrize("objective", ["makespan", "weighted_tardiness"])
def test_the_lanes_agree_with_plain_timing_on_both_sides_of_a_vector(jobs, rules, objective):
    problem = random_line(jobs, jobs, 3, rules, objective)
    shop = taktline.Shop(problem)
    model = Models(shop).new(random_state(0))
    Loop.of(jobs).begin_with(model, np.arange(jobs))
    values = []
    for _ in range(60):
        values.append(line_value(problem, model.order))
        assert shop.costs.value(int(value_of(model))) == values[-1]
        improve(model)
    assert values == sorted(values, reverse=True)
    assert values[-1] < values[0]


@pytest.mark.parametrize("longest", [1200, 5000, 9000, 2**27, 2**29, 10**15])
def test_times_on_both_sides_of_each_lane_width_give_the_optimum(plugins, longest):
    problem = flow_line(random_times(random.Random(longest), 6, 3, longest, longest // 2))
    result = taktline.solve(problem, "iterated-greedy", threads=1, options={"iterations": 300}, plugins=plugins)
    assert result.objective == line_optimum(problem)


def test_it_starts_from_an_earlier_order_and_a_seed_fixes_the_result(plugins):
    problem = flow_line(random_times(random.Random(1), 40, 10))

    def solve(iterations, **keys):
        return taktline.solve(
            problem, "iterated-greedy", threads=1, options={"iterations": iterations}, plugins=plugins, **keys
        )

    good = solve(2000)
    assert good.sequence == solve(2000).sequence
    assert solve(1, previous=good).objective <= good.objective < solve(1).objective
