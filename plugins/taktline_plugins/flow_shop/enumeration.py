"""The combinatory method: try the job orders in lexicographic order. It is exact over all common orders.

The orders that share a prefix are a batch. A batch is skipped when it could not win even if no machine stood idle
after the prefix. At worst it visits all n! orders, so about 13 jobs are its limit.

Source: the FlowShop program of the University of Economics in Bratislava.
"""

from taktline import Context, Line, Shop, Solver
from taktline_plugins.flow_shop.trees.runner import ENUMERATING, beyond_proof, root


def _run(shop: Shop, context: Context) -> None:
    context.report(range(len(shop.jobs)))
    context.run_batches(ENUMERATING.name, [root()])


ENUMERATION = Solver(
    name="enumeration",
    summary="Tries every order of a small flow line, skipping prefixes that cannot win",
    run=_run,
    handles=Line.FEATURES,
    refuses=beyond_proof,
    exact=True,
    spreads=True,
)
