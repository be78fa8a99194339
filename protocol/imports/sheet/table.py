"""A sheet as cells of text, and reading one from CSV or TSV."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.limits import MAX_PLAN_FILE_BYTES

_DELIMITERS = ",;\t|"
_END_OF_FILE = "\0"
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060"))
# How programs keep a spreadsheet from reading text as a number or a formula: ="0071", '0071, '=x.
_GUARDED = re.compile(r'="(.*)"|\'([-=+@].*|\d.*)', re.DOTALL)


class Number(str):
    """A cell that a workbook stores as a number, so that its point is surely a decimal point."""


class Table(NamedTuple):
    """Rows by their number and cells by their column, both from 1. Empty ones are left out."""

    rows: dict[int, dict[int, str]]
    sheet: str | None = None  # None for CSV

    def place(self, row: int, column: int) -> str:
        letters = ""
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"cell {letters}{row}"


def clean(text: str) -> str:
    """Without the padding and the differences that cannot be seen in a cell."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = re.sub(r"[^\S\n]+", " ", text).strip()
    guarded = _GUARDED.fullmatch(text)
    return (guarded[1] or guarded[2] or "").strip() if guarded else text


def csv_readings(text: str) -> Iterator[Table]:
    """The table that each possible delimiter gives. Only a header can tell which one is right."""
    declared = re.match(r'\s*"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    # A spreadsheet does not show the sep= line, so rows count from the line after it.
    body = text[declared.end() :] if declared else text
    for delimiter in declared[1] if declared and declared[1] != '"' else _DELIMITERS:
        yield _read_csv(body, delimiter)


def _read_csv(text: str, delimiter: str) -> Table:
    csv.field_size_limit(MAX_PLAN_FILE_BYTES)
    lines = io.StringIO(f"{text}\n{_END_OF_FILE}")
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
