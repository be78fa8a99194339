"""The way in: recognises a plan file by its content and converts it to events."""

import re
from collections.abc import Sequence
from functools import partial

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.instances import INSTANCE_FORMATS, instance_format
from arcwatch.protocol.imports.problems import PlanFileError, Warn, ignore
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.table import Table, csv_readings
from arcwatch.protocol.imports.tables import Source, has_plan, table_events
from arcwatch.protocol.imports.text import decode_text
from arcwatch.protocol.limits import MAX_PLAN_FILE_BYTES

FORMATS = ("spreadsheet", *INSTANCE_FORMATS)

_NO_OPTIONS = Options()
_ZIP = b"PK\x03\x04"
_EVENTS = re.compile(r'[\s\[]*\{[^{}]*"op"\s*:')
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def file_events(
    data: bytes,
    options: Options = _NO_OPTIONS,
    warn: Warn = ignore,
    *,
    encoding: str | None = None,
    format_name: str | None = None,
) -> list[Event]:
    """Raises PlanFileError with everything that is wrong."""
    content = _content(data, options, encoding, warn)
    if isinstance(content, str):
        format_name = format_name or instance_format(content)
        if format_name in INSTANCE_FORMATS:
            if options != _NO_OPTIONS:
                warn(f"this is a {format_name} file, so the flags for spreadsheets have no effect")
            return INSTANCE_FORMATS[format_name](content, warn)
    return table_events(_sources("", content, options), options, warn)


def events_of_files(
    files: Sequence[tuple[str, bytes]], options: Options, warn: Warn, *, encoding: str | None = None
) -> list[Event]:
    """Like `file_events`, for the names and contents of spreadsheets that make up one plan."""
    sources = []
    for name, data in files:
        try:
            content = _content(data, options, encoding, partial(_warn_of, name, warn))
        except PlanFileError as error:
            raise PlanFileError(*(f"{name}: {problem}" for problem in error.problems)) from None
        sources += _sources(name, content, options)
    return table_events(sources, options, warn)


def _warn_of(name: str, warn: Warn, warning: str) -> None:
    warn(f"{name}: {warning}")


def _content(data: bytes, options: Options, encoding: str | None, warn: Warn) -> str | list[Table]:
    """A file's text, or a workbook's sheets."""
    if len(data) > MAX_PLAN_FILE_BYTES:
        raise PlanFileError(f"the file is larger than the limit of {MAX_PLAN_FILE_BYTES >> 20} MiB")
    if data.startswith(_OLD_OFFICE):
        raise PlanFileError(
            "the file is an old .xls workbook or has a password; save it as plain xlsx or CSV"
        )
    if data.startswith(_ZIP):
        from arcwatch.protocol.imports.sheet.workbook import workbook_tables  # openpyxl is slow to load

        return workbook_tables(data, options.sheets) or [Table({}, "")]
    text = decode_text(data, encoding, warn)
    if "\0" in text:
        raise PlanFileError("the file is not text or xlsx; save it as xlsx or CSV")
    if _EVENTS.match(text):
        raise PlanFileError("the file holds events already: give it to `arcwatch send` or `arcwatch replay`")
    return text


def _sources(name: str, content: str | list[Table], options: Options) -> list[Source]:
    if isinstance(content, str):
        return [Source(name, list(csv_readings(content)), options)]
    return [Source(f"{name} sheet {quote(table.sheet)}".lstrip(), [table], options) for table in content]


def is_spreadsheet(head: bytes) -> bool:
    """Whether a file that begins like this is a workbook, or a table with the columns of a plan."""
    if head.startswith(_ZIP):
        return b"[Content_Types].xml" in head or b"xl/" in head
    return has_plan(list(csv_readings(head.decode(errors="replace").replace("\r", "\n"))))
