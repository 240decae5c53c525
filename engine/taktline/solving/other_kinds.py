"""Solving a problem of a plugin's kind. Its solver gets the document, and returns the whole result."""

from dataclasses import replace
from typing import Any

from taktline.checker import Verdict
from taktline.checker.timetable import Violation
from taktline.documents import Document
from taktline.errors import PluginError, UnsupportedError
from taktline.kinds import ProblemKind
from taktline.messages import listed, shown
from taktline.registry import Plugins, blamed_on
from taktline.result import Result
from taktline.solving.board import Board
from taktline.solving.context import Context
from taktline.solving.solver import Solver


class KindContext(Context):
    """The limits are a shop's. What is reported is a result, of which the last counts."""

    def report(self, answer: Any) -> bool:
        self._board.kept["result"] = answer
        return True


def solver_for(problem: Document, kind: ProblemKind, name: str, plugins: Plugins) -> Solver:
    if name != "auto":
        return plugins.solver(name)
    reasons = []
    for solver in map(plugins.solver, kind.solvers):
        if (reason := solver.refusal(problem)) is None:
            return solver
        reasons.append(f"{solver.name}: {reason}")
    raise UnsupportedError(listed([f"no solver takes this {kind.name}:", *reasons]))


def conclude_kind(problem: Document, kind: ProblemKind, board: Board, solver: str, seconds: float) -> Result:
    result = board.kept.get("result") or kind.result(status="infeasible" if board.reasons else "unknown")
    if not isinstance(result, kind.result):
        raise PluginError(f"solver {solver!r} gave {shown(result)}, which is no {kind.result.__name__}")
    changes = {
        "solver": solver,
        "seconds": round(seconds, 4),
        "warnings": [*board.warnings, *result.warnings],
        "reasons": [*board.reasons, *result.reasons],
        "statistics": {**board.statistics, **result.statistics},
    }
    if result.has_schedule:
        verdict = check_kind(problem, kind, result)
        if not verdict.valid:
            raise PluginError(
                listed([f"solver {solver!r} gave a plan that breaks the rules:", *map(str, verdict.violations)])
            )
        is_proved = verdict.objective is not None and result.lower_bound == verdict.objective
        changes |= {"objective": verdict.objective, "status": "optimal" if is_proved else "feasible"}
    return result.model_copy(update=changes)


def check_kind(problem: Document, kind: ProblemKind, result: Result) -> Verdict:
    with blamed_on(f"the checker of {kind.name!r}"):
        verdict = kind.check(problem, result)
    value, claims = verdict.objective, []
    if value is not None and result.objective not in (None, value):
        claims.append(Violation("objective", f"the result says {result.objective}, and the plan gives {value}"))
    if value is not None and (bound := result.lower_bound) is not None:
        if bound > value:
            claims.append(Violation("lower_bound", f"{bound} is above this plan's own value, {value}"))
        elif result.status == "optimal" and bound < value:
            claims.append(Violation("status", f"optimal needs a bound that meets the value {value}, and it is {bound}"))
    return replace(verdict, violations=[*verdict.violations, *claims])
