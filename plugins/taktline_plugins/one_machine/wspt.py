"""Smith's ratio rule: rising time over weight.

It is exact for the weighted completion time, without releases or setups, in O(n log n). Source: Smith (1956).
"""

from taktline import Context, Feature, Shop, Solver
from taktline_plugins.one_machine.ratios import COMPLETIONS, SORTABLE, by_ratio


def _run(shop: Shop, context: Context) -> None:
    if Feature.WEIGHTED_COMPLETION in shop.features and shop.features <= COMPLETIONS:
        context.report_optimal(by_ratio(shop, shop.costs.completion.tolist()))
    else:
        ratios = (job.weight.as_integer_ratio() for job in shop.problem.jobs)
        context.report(by_ratio(shop, [numerator * 10**9 // denominator for numerator, denominator in ratios]))


WSPT = Solver(
    name="wspt", summary="Least time over weight first; exact for weighted completion", run=_run, handles=SORTABLE
)
