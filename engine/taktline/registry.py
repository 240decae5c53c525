"""Finding plugins, and calling them so that a failure always has a name."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any, TypeVar

import pluggy

from taktline import hooks
from taktline.errors import InputError, PluginError, TaktlineError
from taktline.logs import Logger
from taktline.messages import choices, shown

if TYPE_CHECKING:
    from taktline.problem.document import Problem
    from taktline.reading import Format
    from taktline.solving.batches import BatchKind, Executor
    from taktline.solving.solver import Solver

log = Logger(__name__)
Item = TypeVar("Item")


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, TaktlineError) else f"{type(error).__name__}: {error}"


@contextmanager
def blamed_on(culprit: str) -> Iterator[None]:
    """Turn what a plugin's code raises into a `PluginError` that names it."""
    try:
        yield
    except TaktlineError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{culprit} failed: {describe(error)}") from error


class Plugins:
    """The plugins of one engine: those installed under the entry-point group `taktline`, and any given.

    A plugin that cannot be loaded is listed in `failures`, and the others go on.
    """

    def __init__(self, extra: Iterable[object] = ()) -> None:
        self._manager = pluggy.PluginManager("taktline")
        self._manager.add_hookspecs(hooks)
        self._packages: dict[str, str] = {}
        self._providers: dict[tuple[str, str], str] = {}
        self.failures: list[str] = []
        for point in sorted(entry_points(group="taktline")):
            package = point.dist.name if point.dist else point.module
            self._register(point.name, package, point.load)
        for plugin in extra:
            name = getattr(plugin, "__name__", type(plugin).__name__)
            self._register(name, name, lambda plugin=plugin: plugin)  # type: ignore[misc]

    @cached_property
    def solvers(self) -> Mapping[str, "Solver"]:
        from taktline.solving.solver import Solver

        return self._collect("provide_solvers", Solver)

    @cached_property
    def formats(self) -> Mapping[str, "Format"]:
        from taktline.reading import Format

        return self._collect("provide_formats", Format)

    @cached_property
    def _batch_kinds(self) -> Mapping[str, "BatchKind"]:
        from taktline.solving.batches import BatchKind

        return self._collect("provide_batch_kinds", BatchKind)

    @cached_property
    def _executors(self) -> Mapping[str, "Executor"]:
        from taktline.solving.batches import Executor

        return self._collect("provide_executors", Executor)

    def batch_kind(self, name: str) -> "BatchKind":
        return self._named("kind of batch", name, self._batch_kinds)

    def executor(self, name: str) -> "Executor":
        return self._named("executor", name, self._executors)

    def solver(self, name: str) -> "Solver":
        return self._named("solver", name, self.solvers)

    def format(self, name: str) -> "Format":
        return self._named("format", name, self.formats)

    def package_of(self, solver: str) -> str:
        """The distribution that provides a solver."""
        self.solver(solver)
        return self._packages[self._providers["provide_solvers", solver]]

    def _named(self, kind: str, name: str, known: Mapping[str, Item]) -> Item:
        if name in known:
            return known[name]
        message = f"unknown {kind} {shown(name)}; {choices(name, sorted(known))}"
        raise InputError("\n".join([message, *self.failures]))

    def _register(self, name: str, package: str, load: Callable[[], object]) -> None:
        label = name if name == package else f"{name} (from {package})"
        while label in self._packages:
            label += "'"
        try:
            plugin = load()
            self._manager.register(plugin, label)
            self._manager.check_pending()
            for hook in self._manager.get_hookcallers(plugin) or ():
                if any(each.wrapper or each.hookwrapper for each in hook.get_hookimpls()):
                    raise TypeError(f"{hook.name} is a wrapper; each plugin is called alone, so write a plain hook")
        except (Exception, SystemExit) as error:
            if self._manager.has_plugin(label):
                self._manager.unregister(name=label)
            self._fail(label, error)
        else:
            self._packages[label] = package

    def _fail(self, plugin: str, error: BaseException) -> None:
        self.failures.append(f"plugin {plugin} was not loaded: {describe(error)}")
        log.warning("plugin_not_loaded", plugin=plugin, error=describe(error))

    def _implementations(self, hook: str) -> Iterator[tuple[str, Callable[..., Any]]]:
        """Each plugin's own call of a hook, the last registered first, as pluggy orders them."""
        for implementation in reversed(getattr(self._manager.hook, hook).get_hookimpls()):

            def call(implementation: pluggy.HookImpl = implementation, **arguments: Any) -> Any:
                return implementation.function(*(arguments[name] for name in implementation.argnames))

            yield implementation.plugin_name, call

    def _collect(self, hook: str, kind: type[Item]) -> dict[str, Item]:
        found: dict[str, Item] = {}
        for plugin, call in self._implementations(hook):
            try:
                items = list(call() or ())
                if strays := [item for item in items if not isinstance(item, kind)]:
                    raise TypeError(f"{hook} returned {shown(strays[0])}, which is no taktline.{kind.__name__}")
            except (Exception, SystemExit) as error:
                self._fail(plugin, error)
                continue
            for item in items:
                if item.name in found:
                    raise PluginError(
                        f"plugins {self._providers[hook, item.name]} and {plugin} both provide "
                        f"{item.name!r}; rename one, or uninstall it"
                    )
                found[item.name], self._providers[hook, item.name] = item, plugin
        return found


def first_answer(plugins: Plugins, hook: str, **arguments: Any) -> Any:
    for plugin, call in plugins._implementations(hook):
        with blamed_on(f"plugin {plugin}, in {hook},"):
            if (answer := call(**arguments)) is not None:
                return answer
    return None


def adjusted(plugins: Plugins, problem: "Problem") -> "Problem":
    for plugin, call in plugins._implementations("adjust_problem"):
        try:
            changed = call(problem=problem)
            if changed is not None and changed is not problem:
                if not isinstance(changed, type(problem)):
                    raise TypeError(f"it returned {shown(changed)}, which is no taktline.Problem")
                problem = changed.replace()
        except (Exception, SystemExit) as error:
            raise PluginError(f"plugin {plugin}, in adjust_problem, failed: {describe(error)}") from error
    return problem


def vetoes(plugins: Plugins, **arguments: Any) -> Iterator[tuple[str, str]]:
    """Each plugin that objects to a schedule, with its sentence."""
    for plugin, call in plugins._implementations("check_schedule"):
        with blamed_on(f"plugin {plugin}, in check_schedule,"):
            answer = call(**arguments)
            sentences = [answer] if isinstance(answer, str) else list(answer or ())
        yield from ((plugin, str(sentence)) for sentence in sentences)


def announce(plugins: Plugins, event: str, **details: Any) -> None:
    """Tell the observers. One that raises is logged: watching must not stop a plan."""
    for plugin, call in plugins._implementations("observe"):
        try:
            call(event=event, details=details)
        except Exception as error:
            log.warning("observer_failed", plugin=plugin, on=event, error=describe(error))
