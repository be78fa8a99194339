"""Columns that complete another: the unit beside an amount, and the time of day beside a date."""

import re

from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.sheet.date_cells import without_midnight
from arcwatch.protocol.imports.sheet.headers import UNIT_WORDS, read_header, read_unit
from arcwatch.protocol.imports.sheet.spellings import is_date, is_number, read_clock
from arcwatch.protocol.imports.sheet.table import Number, Table
from arcwatch.protocol.imports.sheet.vocabulary import INSTANTS, LENGTHS

_UNIT = re.compile(r"(.*?)s?(?:unitofmeas(?:ure)?|unitoftime|unit|uom|um|einheit|einh|ze|me)(?:code)?\d*")
_TIME = re.compile(r"(.*?)s?(?:timeofday|time|uhrzeit|zeit)\d*")
_DATE = re.compile(r"(.*?)s?(?:date|datum|termin)?")
_DIGITS_OF_A_CLOCK = re.compile(r"([01]?\d|2[0-4])\.?([0-5]\d)([0-5]\d)?")  # 140000, 1400, 14.00


def unit_columns(table: Table, row: int, columns: dict[str, int], free: set[int]) -> dict[str, int]:
    """A unit belongs to the column that its header names, or else to those between it and the last unit."""
    headers = table.rows[row]
    lengths = {number: name for name, number in columns.items() if name in LENGTHS}
    units: dict[int, str] = {}
    for number in sorted(free):
        named, cells = _UNIT.fullmatch(read_header(headers[number]).key), table.sample(row, number)
        is_of_pieces = columns.get("quantity") == number - 1 and set(cells) <= {"m", "M"}  # metres
        if (
            named
            and not is_of_pieces
            and 2 * sum(bool(read_unit(cell).unit_ms) for cell in cells) > len(cells)
        ):
            units[number] = re.sub("(?:time|zeit)$", "", named[1])
    found = {}
    for number, name in lengths.items():
        header = read_header(headers[number])
        own = [unit for unit, word in units.items() if word and header.key.startswith(word)]
        general = [unit for unit, word in units.items() if not word or unit == number + 1]
        if not header.unit_ms:
            own += [unit for unit in general if unit > number] + general[::-1]
        if own:
            found[name] = own[0]
    return found


def with_unit(amount: str, unit: str) -> str:
    """Raises CellError."""
    if not is_number(amount):
        return amount
    said = read_unit(unit)
    if said.unit_ms is None:
        raise CellError(f"its unit is {unit[:20]!r}, which is not one of time, such as s, min or h")
    if not said.is_rate and said.pieces <= 1:
        unit = next(word for word, size in UNIT_WORDS.items() if size == said.unit_ms and word != "m")
    return Number(f"{amount} {unit}") if isinstance(amount, Number) else f"{amount} {unit}"


def time_columns(table: Table, row: int, columns: dict[str, int], free: set[int]) -> dict[str, int]:
    """`Due time` belongs to `Due date`, and a plain `Time` to the date just before it."""
    headers, found = table.rows[row], {}
    times = {n: named[1] for n in sorted(free) if (named := _TIME.fullmatch(read_header(headers[n]).key))}
    for name, number in columns.items():
        if name in INSTANTS and (subject := _DATE.fullmatch(read_header(headers[number]).key)):
            for other, word in times.items():
                belongs = word == subject[1] or (other == number + 1 and subject[1].startswith(word))
                if belongs and is_time_of_day(table, row, other):
                    found[name] = other
    return found


def is_time_of_day(table: Table, row: int, number: int) -> bool:
    """Whether a column's header says time, and no date stands below it."""
    is_named = _TIME.fullmatch(read_header(table.rows[row][number]).key)
    return bool(is_named) and not any(map(is_date, table.sample(row, number)))


def with_time_of_day(date: str, time: str) -> str:
    """Raises CellError."""
    if not is_date(date):
        raise CellError(f"{date[:60]!r} must be a date, since its time of day is in a column of its own")
    if isinstance(time, Number) and is_number(time) and 0 <= float(time) < 1:  # a workbook's share of a day
        minutes, seconds = divmod(round(float(time) * 86_400), 60)
        time = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    elif read_clock(time) is None and (digits := _DIGITS_OF_A_CLOCK.fullmatch(time)):
        time = ":".join(filter(None, digits.groups()))
    return f"{without_midnight(date)} {time}"
