"""Taktline as a guest in a host program."""

import subprocess
import sys

from tests.support.commands import saved
from tests.support.problems import flow_line, job, op, shop

HOST = """
import asyncio, decimal, gc, logging, os, random, signal, sys, threading, warnings
from concurrent.futures import ThreadPoolExecutor

import structlog

logging.basicConfig(level=logging.ERROR, filename="host.log")
signal.signal(signal.SIGINT, lambda *_: None)
decimal.getcontext().prec = 3


def hosts_state():
    root, signals = logging.getLogger(), [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)]
    streams = sys.stdout, sys.stderr, sys.excepthook, threading.excepthook, warnings.showwarning
    settings = structlog.is_configured(), gc.get_threshold(), os.getcwd(), decimal.getcontext().prec
    return root.level, list(root.handlers), signals, streams, settings, random.getstate()


before = hosts_state()
import taktline

line, job_shop = taktline.read("line.json"), taktline.read("shop.json")
both_running = threading.Barrier(2, timeout=150)


class Meeting:
    @taktline.hookimpl
    def provide_solvers(self):
        def run(shop, context):
            both_running.wait()
            context.delegate("auto", cp=False)

        return [taktline.Solver(name="meet", summary="", run=run, handles=taktline.Feature.first_format())]


plugins = taktline.Plugins([Meeting()])
with ThreadPoolExecutor(2) as pool:
    results = pool.map(lambda each: taktline.solve(each, "meet", plugins=plugins), [line, job_shop])
assert [str(result.objective) for result in results] == ["3000.75", "7"]
assert "meet" not in taktline.Plugins().solvers


async def from_asyncio():
    cancel, heard = threading.Event(), asyncio.Event()
    tell = asyncio.get_running_loop().call_soon_threadsafe
    limits = {"time_limit": 900, "cancel": cancel, "options": {"samples": 10**12}}
    hard = line.replace(jobs=[job.model_copy(update={"id": f"{job.id}.{n}"}) for job in line.jobs for n in range(9)])
    limits["progress"] = lambda state: state.objective and tell(heard.set)
    solving = asyncio.create_task(asyncio.to_thread(taktline.solve, hard, "random-sampling", **limits))
    await heard.wait()
    cancel.set()
    return await solving


assert asyncio.run(from_asyncio()).status == "feasible"
assert hosts_state() == before
assert [thread.name for thread in threading.enumerate()] == ["MainThread"]
"""


def test_two_solves_at_once_and_one_from_asyncio_leave_the_host_as_it_was(tmp_path):
    saved(flow_line([[1000.5, 0.75], [1000, 2000]]), tmp_path / "line.json")
    saved(shop(job("A", op("M", 3), op("N", 2), op("O", 2)), job("B", op("N", 2), op("M", 4))), tmp_path / "shop.json")
    done = subprocess.run([sys.executable, "-c", HOST], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stderr, done.stdout, done.returncode) == ("", "", 0)
    assert (tmp_path / "host.log").read_text() == ""
