"""The rows below a header, with their cells by the name of the column. Every kind of table is read so."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError, Problems, Warn
from arcwatch.protocol.imports.sheet import date_cells
from arcwatch.protocol.imports.sheet.columns import Layout, read_columns
from arcwatch.protocol.imports.sheet.companions import with_time_of_day, with_unit
from arcwatch.protocol.imports.sheet.headers import read_header
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.spellings import plain_digits
from arcwatch.protocol.imports.sheet.table import UNCALCULATED, check_quotes, is_blank
from arcwatch.protocol.imports.sheet.vocabulary import INSTANTS, LENGTHS

Row = dict[str, str]  # the cells that are not empty, by the name of their column
Value = TypeVar("Value")

_FORMULA_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|UNCALCULATED)!)")
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt):?", re.IGNORECASE)
_PAGE_NUMBER = re.compile(r"(?:page|seite):? \d+(?: ?(?:of|von|/) ?\d+)?", re.IGNORECASE)
_SAYS_DATE = re.compile("date|datum|termin")


class Findings:
    """What is wrong in all the tables of one import, and what is only doubtful."""

    def __init__(self, warn: Warn) -> None:
        self.problems = Problems()
        self.doubts = Problems()
        self.warn = warn

    def finish(self) -> None:
        """Tells of the doubts, and raises PlanFileError if anything is wrong."""
        doubts, self.doubts = self.doubts, Problems()
        for line in doubts.lines():
            self.warn(line)
        self.problems.stop_if_any()


class Sheet:
    """Comments, page numbers, repeated headers and a second table are not among its `rows`."""

    def __init__(self, layout: Layout, options: Options, findings: Findings) -> None:
        self.layout = layout
        self.table = layout.table
        self.findings = findings
        self.columns = read_columns(layout)
        check_quotes(self.table)
        self.rows: dict[int, Row] = {}
        self._refused: dict[int, set[str]] = {}
        body = dict(self._body())
        for number, cells in body.items():
            row = self._named(cells)
            if not all(
                is_blank(cell) for name, cell in row.items() if name not in layout.vocabulary.optional
            ):
                self.rows[number] = row
                if number in self.table.hidden_rows:
                    self.doubt(number, "is hidden or filtered out, and is read like any other")
        for name in self.columns.keys() & INSTANTS:
            self._tidy_dates(name, options)
        for name, column in self.columns.items():
            if column.companion:
                self._complete(
                    name, {number: cells.get(column.companion, "") for number, cells in body.items()}
                )

    def cells(self, name: str) -> list[str]:
        """A column's values."""
        return [row[name] for row in self.rows.values() if not is_blank(row.get(name, ""))]

    def title(self, name: str) -> str:
        return self.layout.headers[self.columns[name].number]

    def read(self, number: int, name: str, reader: Callable[[str], Value]) -> Value | None:
        """None for an empty cell, and for a wrong one, which is noted among the problems."""
        cell = self.rows[number].get(name)
        return None if cell is None or is_blank(cell) else self.read_even_if_blank(number, name, reader)

    def read_even_if_blank(self, number: int, name: str, reader: Callable[[str], Value]) -> Value | None:
        cell = self.rows[number].get(name, "")
        try:
            _check_formula(cell)
            return reader(cell)
        except CellError as error:
            self.refuse(number, name, str(error))
            return None

    def refuse(self, number: int, name: str, cause: str) -> None:
        """A cell's first problem is the cause of any others."""
        if name not in self._refused.setdefault(number, set()):
            self._refused[number].add(name)
            column = self.columns.get(name)
            place = self.table.place(number, column.number if column else 0)
            self.findings.problems.add(f"{place} ({name})", cause)

    def has_refused(self, number: int) -> bool:
        return number in self._refused

    def doubt(self, number: int, remark: str) -> None:
        self.findings.doubts.add(self.table.place(number), remark)

    def warn_of_unread_columns(self, unused: tuple[str, ...] = ()) -> None:
        used = {n for name, column in self.columns.items() if name not in unused for n in column.numbers()}
        if unread := [quote(header) for number, header in self.layout.headers.items() if number not in used]:
            known = self.layout.vocabulary.synonyms
            names = [name for name, headers in known.items() if headers and name not in self.columns]
            example = "deadline" if "deadline" in names or not names else names[0]
            self.findings.warn(
                f"columns left out{self.table.label and ' of '}{self.table.label}: {', '.join(unread)}; "
                f"to read one, give for example --column {example}=HEADER"
            )

    def _body(self) -> Iterator[tuple[int, dict[int, str]]]:
        table, headers = self.table, self.layout.headers
        first = self.layout.header + (2 if self.layout.units() else 1)
        numbers = [number for number in table.rows if number >= first]
        end = next((index for index, number in enumerate(numbers) if self._begins_table(number)), None)
        if end is not None:
            if end and len(table.rows[numbers[end - 1]]) == 1:  # its title
                end -= 1
            self.doubt(numbers[end], "another table begins here; it and all below it are left out")
        for number in numbers[:end]:
            cells = table.rows[number]
            if cells == headers or (len(cells) == 1 and _is_remark(*next(iter(cells.items())))):
                continue
            if table.sheet is None and max(cells) > max(headers):
                cause = "lies beyond the last header; put a value that holds the delimiter in quotation marks"
                self.findings.problems.add(table.place(number, max(cells)), cause)
            yield number, cells

    def _begins_table(self, number: int) -> bool:
        """A header stands after an empty row or a title, and has known words and no amounts."""
        rows = self.table.rows
        cells = rows[number]
        if len(rows.get(number - 1, ())) > 1 or len(cells) < 2 or cells == self.layout.headers:
            return False
        if any(re.match(r"[+.,]?\d|PT?\d", plain_digits(cell)) for cell in cells.values()):
            return False
        known = [bool(self.layout.vocabulary.tiers(read_header(cell))) for cell in cells.values()]
        return known[0] or sum(known) > 1

    def _named(self, cells: dict[int, str]) -> Row:
        row = {}
        for name, column in self.columns.items():
            if column.repeats:
                parts = (cells.get(number, "") for number in (column.number, *column.repeats))
                cell = "\n".join(part for part in parts if not is_blank(part))
            else:
                cell = cells.get(column.number, "")
            if cell:
                row[name] = plain_digits(cell) if name in LENGTHS or name in INSTANTS else cell
        return row

    def _tidy_dates(self, name: str, options: Options) -> None:
        header = self.columns[name].header
        lengths = [column.header.unit_ms or 1 for each, column in self.columns.items() if each in LENGTHS]
        # With nothing that speaks of dates or of coarse units, 20260317 may well be milliseconds.
        is_coarse = options.unit not in (None, "ms") or max(lengths, default=1) > 1
        expects_dates = options.timezone or options.start or _SAYS_DATE.search(header.key) or is_coarse
        is_compact = expects_dates and not header.unit_ms and date_cells.are_compact_dates(self.cells(name))
        for row in self.rows.values():
            if name in row:
                cell = date_cells.expanded(row[name]) if is_compact else row[name]
                row[name] = "" if date_cells.is_no_date(cell) else cell
        if date_cells.are_whole_days(self.cells(name)):
            for row in self.rows.values():
                if name in row:
                    row[name] = date_cells.without_midnight(row[name])

    def _complete(self, name: str, companions: dict[int, str]) -> None:
        join = with_unit if name in LENGTHS else with_time_of_day
        for number, row in self.rows.items():
            companion = companions[number]
            if not is_blank(companion) and not is_blank(row.get(name, "")):
                try:
                    _check_formula(row[name])
                    row[name] = join(row[name], companion)
                except CellError as error:
                    self.refuse(number, name, str(error))


def _is_remark(column: int, cell: str) -> bool:
    return (column == 1 and cell.startswith(("# ", "```"))) or bool(_PAGE_NUMBER.fullmatch(cell))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))


def _check_formula(cell: str) -> None:
    error = _FORMULA_ERROR.search(cell) if "#" in cell else None
    if error and error[0] == UNCALCULATED:
        raise CellError(
            "its formula has no value; open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, "
            "Ctrl+Shift+F9 in LibreOffice) and save it"
        )
    if error and error[0] in cell.split("\n"):
        raise CellError(f"its formula gives {error[0]}; correct it, or empty the cell")
