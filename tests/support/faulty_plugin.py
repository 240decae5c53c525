"""A plant's plugin that goes wrong in the way that the environment variable FAULT names."""

import os
import time
from pathlib import Path

import numpy as np
import psutil
import sqlalchemy as sql

import taktline

FAULT = os.environ.get("FAULT", "")


def run(shop, context):
    if FAULT == "raise":
        raise KeyError("colour")
    while FAULT == "hang":
        time.sleep(1)
    if FAULT == "overlap":
        return taktline.Schedule(shop.modes["machine"], np.zeros(len(shop.modes), int), shop.modes["duration"])
    if FAULT.startswith("wait for "):
        Path(FAULT[9:] + ".asked").touch()
        while not Path(FAULT[9:]).exists():
            time.sleep(0.02)
    return range(len(shop.jobs))


@taktline.hookimpl
def provide_solvers():
    return [taktline.Solver(name="ours", summary="", run=run, handles=frozenset(taktline.Feature))]


def die_at(connection, cursor, statement, *_):
    if FAULT[7:] in statement:
        psutil.Process().kill()


if FAULT.startswith("die at "):
    sql.event.listen(sql.Engine, "after_cursor_execute", die_at)
