"""Earliest due date first.

It is exact for the maximum tardiness, without releases or setups, in O(n log n). Source: Jackson (1955).
"""

import numpy as np

from taktline import Context, Feature, Shop, Solver
from taktline_plugins.one_machine.ratios import SORTABLE


def _run(shop: Shop, context: Context) -> None:
    order = np.argsort(shop.jobs["due"], kind="stable")
    (context.report_optimal if shop.features == {Feature.MAX_TARDINESS} else context.report)(order)
    if shop.costs.regular:
        context.report_bound(0)


EDD = Solver(name="edd", summary="Earliest due date first; exact for maximum tardiness", run=_run, handles=SORTABLE)
