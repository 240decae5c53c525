"""Structured logs that leave the host's logging and structlog set-up alone."""

import logging

import structlog

logging.getLogger("taktline").addHandler(logging.NullHandler())


def logger(name: str) -> structlog.stdlib.BoundLogger:
    """A logger that writes `event=... key=value` lines to the standard logger of that name."""
    return structlog.stdlib.BoundLogger(
        logging.getLogger(name),
        processors=[
            structlog.stdlib.filter_by_level,
            structlog.processors.LogfmtRenderer(key_order=["event"], bool_as_flag=False),
        ],
        context={},
    )
