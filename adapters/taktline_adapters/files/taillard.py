"""Taillard's flow shops: `jobs machines`, then a line of durations for each machine."""

from typing import Any

from taktline import Format, InputFile
from taktline_adapters.files.numbers import Listing, Operations, document


def _read(file: InputFile) -> dict[str, Any]:
    listing = Listing.of(file)
    jobs, machines = listing.shape()
    names = [f"M{number + 1}" for number in range(machines)]
    operations = Operations()
    routes = [
        [operations.at(name, row, column) for name, (row, column) in zip(names, cells, strict=True)]
        for cells in zip(*listing.grid(machines, jobs, "a machine"), strict=True)
    ]
    return document(file, names, routes, permutation=True)


TAILLARD = Format("taillard", recognises=lambda file: Listing.guess(file) == "taillard", read=_read)
