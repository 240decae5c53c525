"""The sample plant of `taktline demo`: a small MES in SQLite, with a schema of its own."""

from datetime import datetime
from pathlib import Path

from taktline import hookimpl


@hookimpl
def prepare_demo(folder: Path, now: datetime) -> Path:
    from taktline_adapters.demo.folder import prepare

    return prepare(folder, now)
