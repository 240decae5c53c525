"""The file formats that problems are read from."""

from taktline import hookimpl


@hookimpl
def provide_formats() -> list[object]:
    from taktline_adapters.files.fjsplib import FJSPLIB
    from taktline_adapters.files.json_file import JSON
    from taktline_adapters.files.orlib import ORLIB
    from taktline_adapters.files.tables.csv_file import CSV
    from taktline_adapters.files.tables.workbook import XLSX
    from taktline_adapters.files.taillard import TAILLARD
    from taktline_adapters.files.tsplib import TSPLIB

    # A table with a header comes before the bare listings, which would skip the header as a caption.
    return [XLSX, JSON, TSPLIB, CSV, TAILLARD, ORLIB, FJSPLIB]
