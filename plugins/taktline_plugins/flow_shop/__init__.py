"""Solvers for the permutation flow shop."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.flow_shop.annealing import ANNEALING
    from taktline_plugins.flow_shop.beam import BEAM
    from taktline_plugins.flow_shop.branch_and_bound import BRANCH_AND_BOUND
    from taktline_plugins.flow_shop.enumeration import ENUMERATION
    from taktline_plugins.flow_shop.iterated_greedy import ITERATED_GREEDY
    from taktline_plugins.flow_shop.neh import NEH

    return [NEH, ITERATED_GREEDY, ANNEALING, BEAM, BRANCH_AND_BOUND, ENUMERATION]


@hookimpl
def provide_batch_kinds() -> list[object]:
    from taktline_plugins.flow_shop.trees.runner import BRANCHING, ENUMERATING

    return [BRANCHING, ENUMERATING]
