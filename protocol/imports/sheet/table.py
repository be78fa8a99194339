"""A sheet as cells of text, and reading one from CSV or TSV."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.limits import MAX_PLAN_FILE_BYTES

UNCALCULATED = "#UNCALCULATED!"  # the cell of a formula that has no saved value

_DELIMITERS = ",;\t|"
_END_OF_FILE = "\0"
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060"))
# How programs keep a spreadsheet from reading text as a number or a formula: ="0071", '0071, '=x.
_GUARDED = re.compile(r'="(.*)"|\'([-=+@].*|\d.*)', re.DOTALL)
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null", "nan", "nat"}
_RULED_LINE = re.compile(r"(?m)^(?=.*(?:[-=_\u2500-\u257f]{3}|:-|-:|\|-+\|))[-=_+:| \u2500-\u257f]+$")
_MARKDOWN_RULE = re.compile(r"(?m)^(?=.*\|)(?=.*-)[-:| ]+$")
_EMPHASIS = re.compile(r"(\*\*|__|`)(.+)\1")
_ESCAPED_BAR = "\x1b"
_SAMPLED_ROWS = 50


class Number(str):
    """A cell that a workbook stores as a number, so that its point is surely a decimal point."""


class Clock(str):
    """A cell that a workbook stores as a time, so that it surely begins with hours."""


class Table(NamedTuple):
    """Rows by their number and cells by their column, both from 1. Empty ones are left out."""

    rows: dict[int, dict[int, str]]
    sheet: str | None = None  # None for CSV
    hidden_rows: frozenset[int] = frozenset()
    counts_from_1904: bool = False  # its day numbers, as in workbooks from older Macs
    label: str = ""  # its file or sheet, where several are read together

    def place(self, row: int, column: int = 0) -> str:
        spot = f"cell {column_letters(column)}{row}" if column else f"row {row}"
        return f"{self.label} {spot}" if self.label else spot

    def sample(self, header: int, column: int) -> list[str]:
        """A column's first values below a header."""
        rows = (self.rows.get(number, {}) for number in range(header + 1, header + 20 * _SAMPLED_ROWS))
        cells = (row[column] for row in rows if not is_blank(row.get(column, "")))
        return list(islice((cell for cell in cells if cell != self.rows[header][column]), _SAMPLED_ROWS))


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def is_blank(cell: str) -> bool:
    return not cell or cell.casefold() in _NOTHING


def clean(text: str) -> str:
    """Without the padding and the differences that cannot be seen in a cell."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    elif text.isalnum():
        return text
    text = re.sub(r"[^\S\n]+", " ", text).strip()
    guarded = _GUARDED.fullmatch(text)
    return (guarded[1] or guarded[2] or "").strip() if guarded else text


def csv_readings(text: str) -> Iterator[Table]:
    """The table that each possible delimiter gives. Only a header can tell which one is right."""
    declared = re.match(r'\s*"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    # A spreadsheet does not show the sep= line, so rows count from the line after it.
    body = text[declared.end() :] if declared else text
    present = [mark for mark in _DELIMITERS if mark in body or (mark == "|" and "\u2502" in body)]
    for delimiter in declared[1] if declared and declared[1] != '"' else present or ",":
        yield _read_drawn(body) if delimiter == "|" else _read_csv(body, delimiter)


def _read_drawn(text: str) -> Table:
    """A table with bars between its cells: Markdown, or a list as an ERP or a database prints it."""
    is_markdown = _MARKDOWN_RULE.search(text)
    text = text.replace("\u2502", "|")
    if not is_markdown:
        return _read_csv(text, "|")
    table = _read_csv(text.replace("\\|", _ESCAPED_BAR), "|")
    for cells in table.rows.values():
        for column, cell in cells.items():
            emphasised = _EMPHASIS.fullmatch(cell)
            cells[column] = (emphasised[2] if emphasised else cell).replace(_ESCAPED_BAR, "|")
    return table


def _read_csv(text: str, delimiter: str) -> Table:
    csv.field_size_limit(MAX_PLAN_FILE_BYTES)
    lines = io.StringIO(f"{_RULED_LINE.sub('', text)}\n{_END_OF_FILE}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    rows = {}
    for number, row in enumerate(reader, 1):
        if row == [_END_OF_FILE]:
            break
        if cells := {column: cell for column, cell in enumerate(map(clean, row), 1) if cell}:
            rows[number] = cells
    return Table(rows)


def check_quotes(table: Table) -> None:
    """A quotation mark that is never closed swallows the rest of the file, up to the mark put at its end."""
    last = max(table.rows)
    for column, cell in table.rows[last].items():
        if cell.endswith(_END_OF_FILE):
            raise PlanFileError(f"{table.place(last, column)}: its quotation mark is never closed")
