"""A small plant whose rows come from memory, for tests of the nightly job's rules."""

from copy import deepcopy
from datetime import datetime
from zoneinfo import ZoneInfo

import taktline
from taktline.nightly import Snapshot

BERLIN = ZoneInfo("Europe/Berlin")


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN)


def local(moment):
    return f"{moment.astimezone(BERLIN):%Y-%m-%d %H:%M}"


def step(name, machine, duration, **columns):
    """`A/10` is step 10 of order A."""
    order, number = name.split("/")
    return {
        "id": name,
        "order_id": order,
        "step": int(number.rstrip("ab")),
        "machine_id": machine,
        "duration": duration,
        **columns,
    }


def shifts(starts, ends, weekdays=range(1, 8), **columns):
    return [{"weekday": day, "starts": starts, "ends": ends, **columns} for day in weekdays]


class MemoryPlant:
    def __init__(self, folder, operations, plant="", schedule="", **tables):
        self.tables = {
            "machines": [{"id": name} for name in dict.fromkeys(row["machine_id"] for row in operations)],
            "orders": [{"id": name} for name in dict.fromkeys(row["order_id"] for row in operations)],
            "operations": operations,
            **tables,
        }
        self.plan = []
        self.config = folder / "plant.toml"
        self.config.write_text(
            f'version = 1\n[plant]\nname = "test"\ntime_zone = "Europe/Berlin"\n{plant}\n[source]\ntype = "memory"\n'
            f"[safety]\nmost_set_aside = 0.7\n[schedule]\ntime_limit = 2\nthreads = 1\n{schedule}\n"
        )

    def run(self, now, **keys):
        return taktline.reschedule(self.config, now=at(now), plugins=taktline.Plugins([self]), **keys)

    def times(self):
        return {row.operation_id: (row.machine_id, local(row.start), local(row.end)) for row in self.plan}

    def row(self, name):
        return next(row for row in self.tables["operations"] if row["id"] == name)

    @taktline.hookimpl
    def open_source(self, section):
        return self if section.type == "memory" else None

    @taktline.hookimpl
    def open_sink(self, section):
        return self if section.type == "memory" else None

    def read(self):
        return Snapshot(deepcopy(self.tables))

    def last_plan(self):
        return self.plan

    def publish(self, run):
        self.plan = run.plan

    def record_failure(self, run):
        self.failure = run
