"""A plugin whose search is slow on purpose, so that a fault can strike in the middle of a batch.

A batch is a range of the job orders, counted in lexicographic order. The environment variable FAULT spoils order 7.
"""

import math
import os
import time
from itertools import islice, permutations

import numpy as np

import taktline
from taktline import Batch


def prepare(shop):
    def run(batch, given):
        first, end = batch.data.tolist()
        for number, order in enumerate(islice(permutations(range(len(shop.jobs))), first, end), start=first):
            if given.should_stop():
                cuts = sorted({number, (number + end) // 2 if given.may_split else number, end})
                spans = zip(cuts, cuts[1:])  # noqa: B905, RUF007
                return [Batch(np.array([a, b]), 0, batch.share * (b - a) // (end - first)) for a, b in spans]
            if number == 7 and (fault := os.environ.get("FAULT")):
                {"raise": lambda: 1 / 0, "crash": lambda: os._exit(9), "hang": lambda: time.sleep(600)}[fault]()
            time.sleep(0.025)
            given.report(order)
            given.count("nodes", 1)
        return []

    return run


def solve(shop, context):
    context.run_batches("slow", [Batch(np.array([0, math.factorial(len(shop.jobs))]), 0)])


@taktline.hookimpl
def provide_batch_kinds():
    return [taktline.BatchKind("slow", prepare)]


@taktline.hookimpl
def provide_solvers():
    return [
        taktline.Solver(name="slow", summary="", run=solve, handles=taktline.Line.FEATURES, exact=True, spreads=True)
    ]
