"""Palmer's slope index: jobs whose times rise along the line go first.

A job's index is the sum of (2k - m - 1) times its time on machine k. It is not exact, and takes O(nm + n log n).
Source: Palmer (1965).
"""

import numpy as np

from taktline import Context, Shop, Solver
from taktline.kernels import Array
from taktline_plugins.flow_shop.kernels.fronts import ANY_BUFFERS
from taktline_plugins.flow_shop.rules.common import exact_times


def _run(shop: Shop, context: Context) -> Array:
    times = exact_times(shop)
    machines = times.shape[1]
    return np.argsort(-(times @ np.arange(1 - machines, machines, 2)), kind="stable")


PALMER = Solver(name="palmer", summary="Orders a flow line by Palmer's slope index", run=_run, handles=ANY_BUFFERS)
