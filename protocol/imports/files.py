"""The way in: recognises a plan file by its content and converts it to events."""

import re

from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.instances import INSTANCE_FORMATS, instance_format
from arcwatch.protocol.imports.problems import PlanFileError, Warn, ignore
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.table import csv_readings
from arcwatch.protocol.imports.tables import has_plan, table_events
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
    if len(data) > MAX_PLAN_FILE_BYTES:
        raise PlanFileError(f"the file is larger than the limit of {MAX_PLAN_FILE_BYTES >> 20} MiB")
    if data.startswith(_OLD_OFFICE):
        raise PlanFileError(
            "the file is an old .xls workbook or has a password; save it as plain xlsx or CSV"
        )
    if data.startswith(_ZIP):
        from arcwatch.protocol.imports.sheet.workbook import workbook_tables  # openpyxl is slow to load

        return table_events([[table] for table in workbook_tables(data, options.sheet)], options, warn)
    text = decode_text(data, encoding, warn)
    if "\0" in text:
        raise PlanFileError("the file is not text or xlsx; save it as xlsx or CSV")
    if _EVENTS.match(text):
        raise PlanFileError("the file holds events already: give it to `arcwatch send` or `arcwatch replay`")
    if options.sheet is not None:
        warn("the file is no workbook, so --sheet has no effect")
    format_name = format_name or instance_format(text)
    if format_name not in INSTANCE_FORMATS:
        return table_events([list(csv_readings(text))], options, warn)
    if options != _NO_OPTIONS:
        warn(f"this is a {format_name} file, so the flags for spreadsheets have no effect")
    return INSTANCE_FORMATS[format_name](text, warn)


def is_spreadsheet(head: bytes) -> bool:
    """Whether a file that begins like this is a workbook, or a table with the columns of a plan."""
    if head.startswith(_ZIP):
        return b"[Content_Types].xml" in head or b"xl/" in head
    return has_plan(list(csv_readings(head.decode(errors="replace").replace("\r", "\n"))))
