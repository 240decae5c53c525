"""Structured logs that leave the host's logging and structlog set-up alone."""

import logging

logging.getLogger("taktline").addHandler(logging.NullHandler())


class Logger:
    """Writes `event=... key=value` lines to the standard logger of that name."""

    def __init__(self, name: str) -> None:
        self._logger = logging.getLogger(name)

    def info(self, event: str, **details: object) -> None:
        self._write(logging.INFO, event, details)

    def warning(self, event: str, **details: object) -> None:
        self._write(logging.WARNING, event, details)

    def _write(self, level: int, event: str, details: dict[str, object]) -> None:
        if self._logger.isEnabledFor(level):
            # Imported here: it takes a tenth of a second, and most runs log nothing.
            import structlog

            renderer = structlog.processors.LogfmtRenderer(key_order=["event"], bool_as_flag=False)
            structlog.stdlib.BoundLogger(self._logger, processors=[renderer], context={}).log(level, event, **details)
