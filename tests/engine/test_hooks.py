"""Finding plugins, and the hooks around a solve."""

import pytest

import taktline
from taktline import Format, PluginError, Plugins, Solver, hookimpl
from tests.support.commands import installed, saved, taktline_command, taktline_json
from tests.support.problems import job, op, shop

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


def test_observe_hears_a_solve_and_cannot_stop_it():
    events = []

    class Clumsy:
        @hookimpl
        def observe(self, event):
            events.append(event)
            raise RuntimeError

    assert taktline.solve(PROBLEM, plugins=Plugins([Clumsy()])).objective == 7
    assert list(dict.fromkeys(events)) == ["solve_started", "solve_progress", "solve_finished"]
