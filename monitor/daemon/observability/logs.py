"""structlog on standard error: readable on a terminal, JSON otherwise."""

import logging
import sys
from contextlib import suppress

import structlog
from structlog.typing import FilteringBoundLogger, Processor

log: FilteringBoundLogger = structlog.get_logger()


class _StandardError:
    """Writes whole lines, as two processes share the stream. A full disk costs only the line."""

    def write(self, line: str) -> None:
        with suppress(OSError, ValueError):
            sys.stderr.write(line + "\n")
            sys.stderr.flush()

    debug = info = warning = error = critical = exception = write


class _Forward(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        log.warning(
            "library message", library=record.name, text=record.getMessage(), exc_info=record.exc_info
        )


def configure_logging(level: str, log_format: str) -> None:
    terminal = sys.stderr.isatty()
    readable = log_format == "text" or (log_format == "auto" and terminal)
    renderer: Processor = structlog.processors.JSONRenderer()
    if readable:  # repr keeps users' text from steering the terminal
        renderer = structlog.dev.ConsoleRenderer(colors=terminal, repr_native_str=True, sort_keys=False)
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="%H:%M:%S" if readable else "iso", utc=not readable),
            structlog.processors.format_exc_info,
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=_StandardError,
        cache_logger_on_first_use=True,
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_Forward()], force=True)
