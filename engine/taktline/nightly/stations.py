"""Reading a snapshot's machines, resources, shifts and setups.

A fault here would make the whole plan wrong, so it stops the run. Rows about machines that the source does not
list are passed over with a warning: an ERP keeps those of retired ones.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime

from taktline.errors import InputError
from taktline.nightly.cells import LAST_YEAR, Cells
from taktline.nightly.plant import Plant, Station
from taktline.nightly.ports import Snapshot
from taktline.nightly.rows import Row, read_rows
from taktline.nightly.shifts import FOREVER, Shift


def read_stations(plant: Plant, snapshot: Snapshot, cells: Cells) -> None:
    def rows(table: str) -> Iterator[Row]:
        for row in read_rows(table, snapshot.tables.get(table, ()), cells):
            is_retired = (row["machine_id"] or row["resource_id"]) and not _subjects(plant, row)
            if is_retired:
                name = row["machine_id"] or row["resource_id"]
                note = (
                    f"{table}: the rows for {name!r} are passed over, since the plant has no such machine or resource"
                )
                plant.warnings += [note] * (note not in plant.warnings)
            elif row.faults:
                raise InputError(row.fault)
            else:
                yield row

    for table, stations in (("machines", plant.machines), ("resources", plant.resources)):
        for row in rows(table):
            if row["id"] in stations:
                raise InputError(f"{row}: that id stands twice; select each once")
            capacity = 1 if row["capacity"] is None else row["capacity"]
            stations[row["id"]] = station = Station(row["id"], max(1, capacity), row["current_family"])
            if not capacity:
                station.hours.downtime.append((0, FOREVER))
    if "shifts" in snapshot.tables:
        _read_shifts(plant, rows, cells)
    for row in rows("downtime"):
        ends = row["ends"] or (None if isinstance(row["starts"], datetime) else row["starts"])
        period = (
            cells.opening(row["starts"], up=False),
            cells.closing(ends, up=True) if ends and ends.year < LAST_YEAR else FOREVER,
        )
        if period[1] < period[0] and period[0] > 0:
            raise InputError(f"{row}: it ends at {ends}, before it starts at {row['starts']}; swap the two")
        for station in _subjects(plant, row):
            station.hours.downtime.append(period)
    for row in rows("setups"):
        machine = plant.machines.get(row["machine_id"])
        if machine is not None and machine.capacity == 1 and row["duration"]:
            key = machine.id, row["from_family"], row["to_family"]
            plant.setups[key] = max(row["duration"], plant.setups.get(key, 0))
        elif machine is not None and row["duration"]:
            note = f"machine {machine.id!r} has a capacity above 1, so its setups are not planned"
            plant.warnings += [note] * (note not in plant.warnings)


def _subjects(plant: Plant, row: Row) -> list[Station]:
    """A row that names no machine and no resource is about every machine."""
    if row["machine_id"] is None and row["resource_id"] is None:
        return list(plant.machines.values())
    return list(filter(None, [plant.machines.get(row["machine_id"]), plant.resources.get(row["resource_id"])]))


def _read_shifts(plant: Plant, rows: Callable[[str], Iterator[Row]], cells: Cells) -> None:
    own: dict[int, list[Shift]] = defaultdict(list)
    general = []
    for row in rows("shifts"):
        zone = row["time_zone"] or cells.plant_zone
        shift = Shift(
            row["weekday"],
            row["starts"],
            row["ends"],
            zone,
            row["valid_from"],
            row["valid_until"],
            row["week_parity"],
        )
        if row["machine_id"] is None and row["resource_id"] is None:
            general.append(shift)
        else:
            for station in _subjects(plant, row):
                own[id(station)].append(shift)
    for machine in plant.machines.values():
        machine.hours.shifts = tuple(own.get(id(machine), general))
        if not machine.hours.shifts:
            plant.warnings.append(f"machine {machine.id!r} has no shifts, so nothing is planned on it")
    for resource in plant.resources.values():
        resource.hours.shifts = tuple(own[id(resource)]) or None
