"""Reads the sheets of an xlsx workbook. Dates and durations become their unambiguous spellings."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.cell import MergedCell
from openpyxl.styles.numbers import is_datetime
from openpyxl.utils.datetime import to_excel

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.imports.sheet.table import Number, Table, clean
from arcwatch.protocol.limits import MAX_PLAN_FILE_BYTES

UNCALCULATED = "#UNCALCULATED!"


def workbook_tables(data: bytes, wanted: str | None) -> list[Table]:
    """The named sheet, or else every visible one."""
    with _reading():
        if sum(part.file_size for part in ZipFile(io.BytesIO(data)).infolist()) > MAX_PLAN_FILE_BYTES:
            limit = f"{MAX_PLAN_FILE_BYTES >> 20} MiB"
            raise PlanFileError(f"the workbook unpacks to more than the limit of {limit}")
        values = load_workbook(io.BytesIO(data), data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True)
    if wanted is None:
        sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [sheet for sheet in values.worksheets if sheet.title.casefold() == wanted.casefold()]
        if not sheets:
            raise PlanFileError(f"--sheet: there is no {quote(wanted)}{nearest(wanted, values.sheetnames)}")
    return [_table(sheet, _filled_cells(formulas[sheet.title])) for sheet in sheets]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it skips
            yield
    except PlanFileError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its parsers raise
        cause = quote(str(error))
        raise PlanFileError(f"the file cannot be read as xlsx ({cause}); save it as xlsx or CSV") from None


def _filled_cells(streamed: Any) -> list[Any]:
    """A loaded sheet would create every cell of its used range, which stray formatting can make enormous."""
    streamed.reset_dimensions()
    with _reading():
        return [cell for row in streamed.iter_rows() for cell in row if cell.value is not None]


def _table(sheet: Any, filled: list[Any]) -> Table:
    """`filled` has the cells as they were typed, and `sheet` the values of their formulas."""
    rows: dict[int, dict[int, str]] = {}
    for typed in filled:
        cell = sheet.cell(typed.row, typed.column)
        if isinstance(cell, MergedCell):  # what lies hidden under its neighbour
            continue
        # A formula whose result is empty text has the type "str"; one never calculated has none.
        is_uncalculated = typed.data_type == "f" and cell.value is None and cell.data_type == "n"
        if text := UNCALCULATED if is_uncalculated else _text(cell):
            rows.setdefault(cell.row, {})[cell.column] = text
    # A cell merged down several rows, such as one machine beside its tasks, holds for each of them.
    for merged in sheet.merged_cells.ranges:
        if text := rows.get(merged.min_row, {}).get(merged.min_col, ""):
            for row in range(merged.min_row, merged.max_row + 1):
                if row in rows:
                    rows[row][merged.min_col] = text
    return Table(rows, sheet.title)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else clean(str(value))
    if isinstance(value, int | float):
        digits = str(value) if isinstance(value, int) else f"{value:.15g}"  # all that a spreadsheet keeps
        padded = re.fullmatch("0+", cell.number_format)  # 71 in the format 0000 is seen as 0071
        return Number(digits.zfill(len(cell.number_format)) if padded else digits)
    if isinstance(value, datetime) and value.year >= 1905:
        only_date = value.time() == time() and is_datetime(cell.number_format.lower()) == "date"
        return (value.date() if only_date else value).isoformat()
    if type(value) is date:
        return value.isoformat()
    # A duration of a day or more, in a format for times of day, comes as a date early in the epoch.
    length = timedelta(to_excel(value, cell.parent.parent.epoch))  # type: ignore[no-untyped-call]
    minutes, milliseconds = divmod(round(abs(length) / timedelta(milliseconds=1)), 60_000)
    seconds = f":{milliseconds / 1000:06.3f}".removesuffix(".000")
    return f"{'-' if length < timedelta() else ''}{minutes // 60}:{minutes % 60:02}{seconds}"
