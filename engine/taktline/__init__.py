"""Taktline: a plugin-based scheduling engine.

Names load on first use, so that importing the package costs a host program nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from taktline.checker import Verdict as Verdict
    from taktline.checker.timetable import Violation as Violation
    from taktline.checking import check as check
    from taktline.documents import Document as Document
    from taktline.errors import InputError as InputError
    from taktline.errors import NoPlanError as NoPlanError
    from taktline.errors import PluginError as PluginError
    from taktline.errors import ServiceError as ServiceError
    from taktline.errors import TaktlineError as TaktlineError
    from taktline.errors import UnsupportedError as UnsupportedError
    from taktline.farm.client import Farm as Farm
    from taktline.files.formats import Format as Format
    from taktline.files.input_file import InputFile as InputFile
    from taktline.files.reading import read as read
    from taktline.files.writing import write as write
    from taktline.hooks import hookimpl as hookimpl
    from taktline.kinds import ProblemKind as ProblemKind
    from taktline.kinds import Table as Table
    from taktline.nightly.job import reschedule as reschedule
    from taktline.problem.document import Problem as Problem
    from taktline.problem.features import Feature as Feature
    from taktline.problem.parts import Job as Job
    from taktline.problem.parts import Machine as Machine
    from taktline.problem.parts import Operation as Operation
    from taktline.problem.parts import ZoneName as ZoneName
    from taktline.registry import Plugins as Plugins
    from taktline.result import Estimate as Estimate
    from taktline.result import Result as Result
    from taktline.shop.line import Line as Line
    from taktline.shop.schedule import Schedule as Schedule
    from taktline.shop.shop import Shop as Shop
    from taktline.solving.batches import Batch as Batch
    from taktline.solving.batches import BatchKind as BatchKind
    from taktline.solving.batches import Executor as Executor
    from taktline.solving.batches import Search as Search
    from taktline.solving.batches import Slice as Slice
    from taktline.solving.context import Context as Context
    from taktline.solving.progress import Progress as Progress
    from taktline.solving.rules import sequencing_rule as sequencing_rule
    from taktline.solving.solve import solve as solve
    from taktline.solving.solver import Options as Options
    from taktline.solving.solver import Solver as Solver

_HOMES = {
    "Batch": "solving.batches",
    "BatchKind": "solving.batches",
    "Context": "solving.context",
    "Document": "documents",
    "Estimate": "result",
    "Executor": "solving.batches",
    "Farm": "farm.client",
    "Feature": "problem.features",
    "Format": "files.formats",
    "InputError": "errors",
    "InputFile": "files.input_file",
    "Job": "problem.parts",
    "Line": "shop.line",
    "Machine": "problem.parts",
    "NoPlanError": "errors",
    "Operation": "problem.parts",
    "Options": "solving.solver",
    "PluginError": "errors",
    "Plugins": "registry",
    "Problem": "problem.document",
    "ProblemKind": "kinds",
    "Progress": "solving.progress",
    "Result": "result",
    "Schedule": "shop.schedule",
    "Search": "solving.batches",
    "ServiceError": "errors",
    "Shop": "shop.shop",
    "Slice": "solving.batches",
    "Solver": "solving.solver",
    "Table": "kinds",
    "TaktlineError": "errors",
    "UnsupportedError": "errors",
    "Verdict": "checker",
    "Violation": "checker.timetable",
    "ZoneName": "problem.parts",
    "check": "checking",
    "hookimpl": "hooks",
    "read": "files.reading",
    "reschedule": "nightly.job",
    "sequencing_rule": "solving.rules",
    "solve": "solving.solve",
    "write": "files.writing",
}
__all__ = list(_HOMES)
__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'taktline' has no attribute {name!r}")
    return getattr(import_module(f"taktline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
