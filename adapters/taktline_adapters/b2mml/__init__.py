"""ISA-95 B2MML: an OperationsSchedule in, and a WorkSchedule out.

The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International.
"""

from importlib.resources import files
from typing import TYPE_CHECKING

from taktline import hookimpl

if TYPE_CHECKING:
    from taktline.nightly import Section, Sink, Source


@hookimpl
def provide_formats() -> list[object]:
    from taktline_adapters.b2mml.file_format import B2MML

    return [B2MML]


@hookimpl
def open_source(section: "Section") -> "Source | None":
    if section.type != "b2mml":
        return None
    from taktline_adapters.b2mml.exchange import B2mmlSource

    return B2mmlSource(section)


@hookimpl
def open_sink(section: "Section") -> "Sink | None":
    if section.type != "b2mml":
        return None
    from taktline_adapters.b2mml.exchange import B2mmlSink

    return B2mmlSink(section)


@hookimpl
def provide_source_samples() -> dict[str, str]:
    return {"b2mml": files(__name__).joinpath("sample.toml").read_text(encoding="utf-8")}
