"""The file formats that problems are read from."""

from taktline import hookimpl


@hookimpl
def provide_formats() -> list[object]:
    from taktline_adapters.files.fjsplib import FJSPLIB
    from taktline_adapters.files.json_file import JSON
    from taktline_adapters.files.orlib import ORLIB
    from taktline_adapters.files.taillard import TAILLARD
    from taktline_adapters.files.tsplib import TSPLIB

    return [JSON, TSPLIB, TAILLARD, ORLIB, FJSPLIB]
