"""Finding plugins, and the hooks around a solve."""

from decimal import Decimal
from itertools import pairwise, permutations

import numpy as np
import pytest

import taktline
from taktline import Format, PluginError, Plugins, Solver, hookimpl
from taktline.kernels import time_order
from tests.support.commands import installed, saved, taktline_command, taktline_json
from tests.support.problems import flow_line, job, op, shop

PROBLEM = shop(job("A", op("M", 2)), job("B", op("M", 3)), objective="total_completion")

BACKWARDS = """
import taktline

print("a plugin's own noise")

@taktline.hookimpl
def provide_solvers():
    run = lambda shop, context: list(reversed(range(len(shop.jobs))))
    return [taktline.Solver(name="backwards", summary="Last first", run=run, handles=taktline.Feature.objectives())]
"""


def test_installed_plugins_are_found_and_broken_ones_are_named(tmp_path):
    installed(tmp_path, "crashes", "raise RuntimeError('no licence')")
    installed(tmp_path, "misspelt", "import taktline\n@taktline.hookimpl\ndef provide_solver(): ...")
    installed(tmp_path, "strays", "import taktline\n@taktline.hookimpl\ndef provide_solvers(): return [3]")
    env = installed(tmp_path, "backwards", BACKWARDS)
    listed = {entry["name"]: entry["package"] for entry in taktline_json("solvers", env=env)}
    assert (listed["backwards"], listed["neh"]) == ("backwards", "taktline")
    result = taktline_json("solve", saved(PROBLEM, tmp_path / "p.json"), "--solver", "backwards", env=env)
    assert result["sequence"] == ["B", "A"]
    assert [warning.split()[1] for warning in result["warnings"]] == ["crashes", "misspelt", "strays"]
    assert "no licence" in taktline_command("solvers", env=env).stderr


def test_two_solvers_of_one_name_are_an_error_that_names_both():
    class Copycat:
        @hookimpl
        def provide_solvers(self):
            return [Solver(name="neh", summary="", run=print, handles=())]

    with pytest.raises(PluginError, match=r"Copycat and flow-shop.*'neh'"):
        Plugins([Copycat()]).solver("neh")


def test_provide_formats(tmp_path):
    class Durations:
        @hookimpl
        def provide_formats(self):
            def read(file):
                return shop(*(job(word, op("M", word)) for word in file.text.split()[1:]))

            return [Format("durations", lambda file: file.text.startswith("DURATIONS"), read)]

    (tmp_path / "d.txt").write_text("DURATIONS 4 2")
    assert [each.id for each in taktline.read(tmp_path / "d.txt", plugins=Plugins([Durations()])).jobs] == [
        "4",
        "2",
    ]


def test_adjust_problem_changes_what_is_solved_and_checked():
    class BIsRush:
        @hookimpl
        def adjust_problem(self, problem):
            return problem.replace(jobs=[each.model_copy(update={"rush": each.id == "B"}) for each in problem.jobs])

    plugins = Plugins([BIsRush()])
    assert taktline.solve(PROBLEM, plugins=plugins).sequence == ["B", "A"]
    assert taktline.check(PROBLEM, taktline.solve(PROBLEM), plugins=plugins).violations[0].rule == "rush"


def test_check_schedule_vetoes_the_best_and_an_earlier_schedule_is_used():
    class NeverAFirst:
        @hookimpl
        def provide_solvers(self):
            def run(shop, context):
                context.report([1, 0])
                context.report([0, 1])

            return [Solver(name="both", summary="", run=run, handles=taktline.Feature.objectives())]

        @hookimpl
        def check_schedule(self, result):
            return ["A is first"] if result.sequence[0] == "A" else []

    plugins = Plugins([NeverAFirst()])
    result = taktline.solve(PROBLEM, "both", plugins=plugins)
    assert (result.sequence, result.warnings) == (
        ["B", "A"],
        ["a schedule of value 7 was vetoed by NeverAFirst: A is first"],
    )
    assert taktline.solve(PROBLEM, "neh", plugins=plugins).status == "unknown"


class NoNeighbours:
    """Jobs whose numbers are one apart may not follow each other on the first machine."""

    @hookimpl
    def check_schedule(self, result):
        order = [row.job for row in result.operations if row.machine == "M0"]
        return [f"{b} follows {a} on M0" for a, b in pairwise(order) if abs(int(a[1:]) - int(b[1:])) == 1]


@pytest.mark.parametrize("permutation", [True, False])
def test_auto_mends_a_schedule_that_a_plants_rule_vetoes(permutation):
    times = [[number + 1, 2, 3] for number in range(6)]
    problem = flow_line(times, objective="total_completion").replace(permutation=permutation)
    plugins = Plugins([NoNeighbours()])
    result = taktline.solve(problem, plugins=plugins, time_limit=20, options={"iterations": 3000}, threads=1)
    assert taktline.check(problem, result, plugins=plugins).valid
    assert (result.status, "vetoed by NoNeighbours" in result.warnings[0]) == ("feasible", True)
    line = taktline.Shop(problem)
    allowed = (order for order in permutations(range(6)) if all(abs(a - b) > 1 for a, b in pairwise(order)))
    assert result.objective <= Decimal("1.05") * min(line.cost(time_order(line, np.array(each))) for each in allowed)


def test_a_plugin_is_disabled_by_name_and_a_file_is_a_plugin(tmp_path):
    (tmp_path / "backwards.py").write_text(BACKWARDS)
    solvers = Plugins([tmp_path / "backwards.py"], disabled=["flow-shop"]).solvers
    assert ("backwards" in solvers, "neh" in solvers, "edd" in solvers) == (True, False, True)
    with pytest.raises(taktline.InputError, match="did you mean 'flow-shop'"):
        Plugins(disabled=["flowshop"])
    (tmp_path / "broken.py").write_text("import no_such_module")
    with pytest.raises(PluginError, match=r"broken\.py.*no_such_module"):
        Plugins([tmp_path / "broken.py"])


def test_observe_hears_a_solve_and_cannot_stop_it():
    events = []

    class Clumsy:
        @hookimpl
        def observe(self, event):
            events.append(event)
            raise RuntimeError

    assert taktline.solve(PROBLEM, plugins=Plugins([Clumsy()])).objective == 7
    assert list(dict.fromkeys(events)) == ["solve_started", "solve_progress", "solve_finished"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def check_schedule(result): return ['never']", "check_schedule is not marked"),
        ("LIMIT = 3", "it has no hook"),
        ("@hookimpl\ndef check_schedule(result): return False", "it returned False; return a sentence"),
        ("@hookimpl\ndef check_schedule(result): return result.rows", r"no attribute 'rows' \(in rule.py, line 3\)"),
        (
            "@hookimpl\ndef adjust_problem(problem):\n"
            "    return problem.replace(jobs=[job.model_copy(update={'wieght': 2}) for job in problem.jobs])",
            "did you mean 'weight'",
        ),
    ],
)
def test_a_rule_with_a_slip_is_never_passed_over(tmp_path, source, words):
    (tmp_path / "rule.py").write_text(f"from taktline import hookimpl\n{source}")
    with pytest.raises(PluginError, match=words):
        taktline.solve(PROBLEM, "spt", plugins=Plugins([tmp_path / "rule.py"]))
