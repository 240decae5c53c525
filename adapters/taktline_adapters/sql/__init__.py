"""A plant's own database, through SQLAlchemy: its SELECT statements in, and Taktline's plan tables out."""

from typing import TYPE_CHECKING

from taktline import hookimpl

if TYPE_CHECKING:
    from taktline.nightly import Section, Sink, Source


@hookimpl
def open_source(section: "Section") -> "Source | None":
    if section.type != "sql":
        return None
    from taktline_adapters.sql.source import SqlSource

    return SqlSource(section)


@hookimpl
def open_sink(section: "Section") -> "Sink | None":
    if section.type != "sql":
        return None
    from taktline_adapters.sql.sink import SqlSink

    return SqlSink(section)
