"""Reads the sheets of an xlsx workbook. Dates and durations become their unambiguous spellings."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.cell import MergedCell
from openpyxl.styles.numbers import is_datetime
from openpyxl.utils.datetime import CALENDAR_MAC_1904, to_excel

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.imports.sheet.headers import UNIT_WORDS
from arcwatch.protocol.imports.sheet.table import UNCALCULATED, Clock, Number, Table, clean
from arcwatch.protocol.limits import MAX_PLAN_FILE_BYTES

NO_DATE = "0000-00-00"

_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_STORED_ZERO = (None, 0, time(), timedelta())
_MOST_DRIFT = timedelta(milliseconds=100)  # more than this in a duration is meant


def workbook_tables(data: bytes, wanted: tuple[str, ...]) -> list[Table]:
    """Every visible sheet, and the wanted ones even if they are hidden."""
    with _reading():
        archive = ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_PLAN_FILE_BYTES:
            limit = f"{MAX_PLAN_FILE_BYTES >> 20} MiB"
            raise PlanFileError(f"the workbook unpacks to more than the limit of {limit}")
        values = load_workbook(io.BytesIO(data), data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True)
        # openpyxl reports this flag as set even where the file lacks it.
        parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        is_stale = any(_CALCULATE_ON_LOAD.search(archive.read(name)) for name in parts)
    shown = [
        sheet
        for sheet in values.worksheets
        if sheet.sheet_state == "visible" or sheet.title.casefold() in map(str.casefold, wanted)
    ]
    return [_table(sheet, _filled_cells(formulas[sheet.title]), is_stale) for sheet in shown]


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


def _table(sheet: Any, filled: list[Any], is_stale: bool) -> Table:
    """`filled` has the cells as they were typed, and `sheet` the values of their formulas."""
    results = (sheet.cell(typed.row, typed.column) for typed in filled if typed.data_type == "f")
    # A library that cannot calculate stores 0 for every formula, and asks the spreadsheet to do it.
    has_placeholders = is_stale and all(cell.value in _STORED_ZERO for cell in results)
    rows: dict[int, dict[int, str]] = {}
    for typed in filled:
        cell = sheet.cell(typed.row, typed.column)
        if isinstance(cell, MergedCell):  # what lies hidden under its neighbour
            continue
        # A formula whose result is empty text has the type "str"; one never calculated has none.
        has_no_value = cell.data_type == "n" if cell.value is None else has_placeholders
        if text := UNCALCULATED if typed.data_type == "f" and has_no_value else _text(cell):
            rows.setdefault(cell.row, {})[cell.column] = text
    # A cell merged down several rows, such as one machine beside its tasks, holds for each of them.
    for merged in sheet.merged_cells.ranges:
        if text := rows.get(merged.min_row, {}).get(merged.min_col, ""):
            for row in range(merged.min_row, merged.max_row + 1):
                if row in rows:
                    rows[row][merged.min_col] = text
    hidden = frozenset(number for number, row in sheet.row_dimensions.items() if row.hidden)
    return Table(rows, sheet.title, hidden, sheet.parent.epoch == CALENDAR_MAC_1904)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else clean(str(value))
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    if type(value) is date:
        return value.isoformat()
    shown = cell.number_format.lower()
    only_date = is_datetime(shown) == "date" and re.search("[dy]", shown)
    # Filling a column with times adds up errors of some milliseconds, which the sheet does not show.
    step = timedelta(milliseconds=1 if re.search(r"s\]?[.,]0", shown) else 1000)
    if isinstance(value, datetime) and value.year >= 1905:
        if value.year < datetime.max.year:
            value = datetime.min + round((value - datetime.min) / step) * step
        return str((value.date() if only_date and value.time() == time() else value).isoformat())
    # A duration of a day or more, in a format for times of day, comes as a date early in the epoch.
    length = timedelta(to_excel(value, cell.parent.parent.epoch))  # type: ignore[no-untyped-call]
    if "y" in shown and length in (timedelta(0), timedelta(1)):
        return NO_DATE
    if abs(length - round(length / step) * step) <= _MOST_DRIFT < abs(length):
        length = round(length / step) * step
    minutes, milliseconds = divmod(round(abs(length) / timedelta(milliseconds=1)), 60_000)
    seconds = f":{milliseconds / 1000:06.3f}".removesuffix(".000") if milliseconds or "s" in shown else ""
    return Clock(f"{'-' if length < timedelta() else ''}{minutes // 60}:{minutes % 60:02}{seconds}")


def _number(value: float, number_format: str) -> Number:
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"  # all that a spreadsheet keeps
    if re.fullmatch("0+", number_format):  # 71 in the format 0000 is seen as 0071
        return Number(digits.zfill(len(number_format)))
    unit = _unit_of(number_format)
    return Number(f"{Decimal(digits):f} {unit}" if unit else digits)


@lru_cache(maxsize=256)
def _unit_of(number_format: str) -> str | None:
    """The format `0 "min"` shows 30 as 30 min."""
    literals = re.findall(r'"([^"]*)"|\\(.)', number_format.partition(";")[0])
    word = "".join(map("".join, literals)).partition("/")[0].strip(" .").casefold()
    return word if word in UNIT_WORDS and word != "m" else None
