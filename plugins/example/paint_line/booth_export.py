"""A source: the list of racks that the booth's controller exports."""

import csv
from itertools import permutations

from pydantic import BaseModel, ConfigDict

import taktline
from paint_line.colours import BOOTH, LIGHT_TO_DARK, OVEN, flush_minutes
from taktline.nightly import Section, Snapshot

_STEPS = ((BOOTH, "spray_minutes"), (OVEN, "oven_minutes"))


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid")

    path: str


class BoothExport:
    def __init__(self, section: Section) -> None:
        self._path = section.file.parent / section.parse(Settings).path

    def read(self) -> Snapshot:
        """Cells go on as they are. The engine sets a rack with a bad one aside, and says why."""
        try:
            racks = list(csv.DictReader(self._path.read_text(encoding="utf-8-sig").splitlines(), delimiter=";"))
        except OSError as error:
            raise taktline.ServiceError(
                f"{self._path}: cannot be read ({error.strerror}); is the controller on?"
            ) from None
        return Snapshot(
            {
                "machines": [{"id": BOOTH}, {"id": OVEN, "capacity": 2}],
                "shifts": [{"weekday": day, "starts": "06:00", "ends": "22:00"} for day in range(1, 6)],
                "setups": [
                    {"machine_id": BOOTH, "from_family": a, "to_family": b, "duration": flush_minutes(a, b)}
                    for a, b in permutations(LIGHT_TO_DARK, 2)
                ],
                "orders": [{"id": rack["rack"], "family": rack["colour"], "due": rack["ship_on"]} for rack in racks],
                "operations": [
                    {
                        "id": f"{rack['rack']}/{machine}",
                        "order_id": rack["rack"],
                        "step": step,
                        "machine_id": machine,
                        "duration": rack[column],
                    }
                    for rack in racks
                    for step, (machine, column) in enumerate(_STEPS)
                ],
            }
        )
