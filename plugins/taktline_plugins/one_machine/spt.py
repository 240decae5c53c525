"""Shortest processing time first.

It is exact for the total completion time, without releases or setups, in O(n log n). Source: Smith (1956).
"""

import numpy as np

from taktline import Context, Feature, Shop, Solver
from taktline_plugins.one_machine.ratios import SORTABLE


def _run(shop: Shop, context: Context) -> None:
    order = np.argsort(shop.modes["duration"], kind="stable")
    (context.report_optimal if shop.features == {Feature.TOTAL_COMPLETION} else context.report)(order)


SPT = Solver(name="spt", summary="Shortest job first; exact for total completion", run=_run, handles=SORTABLE)
