"""Finds the header row and tells which column is which."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.imports.problems import Problems
from arcwatch.protocol.imports.sheet.companions import is_time_of_day, time_columns, unit_columns
from arcwatch.protocol.imports.sheet.headers import Header, folded, read_header, read_unit
from arcwatch.protocol.imports.sheet.spellings import is_number
from arcwatch.protocol.imports.sheet.table import Table, clean, column_letters, is_blank
from arcwatch.protocol.imports.sheet.vocabulary import INSTANTS, LENGTHS, LISTS, Vocabulary, stem

_LAST_HEADER_ROW = 100  # of those that are not empty


class Column(NamedTuple):
    number: int
    header: Header
    repeats: tuple[int, ...] = ()  # further columns of the same list
    companion: int | None = None  # the column with its unit, or with its time of day

    def numbers(self) -> tuple[int, ...]:
        return (self.number, *self.repeats, *filter(None, [self.companion]))


class Layout(NamedTuple):
    table: Table
    header: int
    vocabulary: Vocabulary
    candidates: dict[str, list[int]]  # the best for each column; more than one is a tie
    mapped: frozenset[str]  # the columns that --column has named here

    @property
    def headers(self) -> dict[int, str]:
        return self.table.rows[self.header]

    def is_complete(self) -> bool:
        return all(self.has(*names) for names in self.vocabulary.required)

    def has(self, *names: str) -> bool:
        return any(name in self.candidates for name in names)

    def title(self, name: str) -> str:
        return self.headers[self.candidates[name][0]]

    def quality(self) -> tuple[int, int, int]:
        required = sum(self.has(*names) for names in self.vocabulary.required)
        return required, len(self.candidates), min(len(self.headers), 2)

    def units(self) -> dict[int, Header]:
        """What each column's cell says in the row below the header, if that row holds units."""
        cells = self.table.rows.get(self.header + 1, {})
        units = {number: read_unit(cell) for number, cell in cells.items() if not cell[0].isdigit()}
        lengths = (units.get(number) for name in LENGTHS for number in self.candidates.get(name, []))
        return units if any(unit and (unit.unit_ms or unit.colon) for unit in lengths) else {}


def best_layout(tables: Iterable[Table], vocabulary: Vocabulary, mapped: Mapping[str, str]) -> Layout | None:
    """The table and row with the most known headers, required ones first. None if there is no row."""
    rows = ((table, number) for table in tables for number in islice(table.rows, _LAST_HEADER_ROW))
    layouts = (_layout(table, number, vocabulary, mapped) for table, number in rows)
    return max(layouts, key=Layout.quality, default=None)


def check_mapped(layouts: list[Layout], mapped: Mapping[str, str], problems: Problems) -> None:
    """Each header that --column names must be in one of the tables."""
    for name, wanted in mapped.items():
        if wanted and not any(name in layout.mapped for layout in layouts):
            hint = nearest(wanted, (header for layout in layouts for header in layout.headers.values()))
            cause = f"--column names the header {quote(wanted)}, which is not here{hint}"
            if not any(name in layout.vocabulary.synonyms for layout in layouts):
                cause = f"--column names {name}, which this kind of table does not have"
            problems.add(layouts[0].table.place(layouts[0].header), cause)
    problems.stop_if_any()


def read_columns(layout: Layout) -> dict[str, Column]:
    """Raises PlanFileError if a required column is missing, or two could be the same one."""
    problems, place = Problems(), layout.table.place(layout.header)
    for first, *others in layout.vocabulary.required:
        if not layout.has(first, *others):
            seen = ", ".join(map(quote, islice(layout.headers.values(), 12)))
            problems.add(
                f"{place}: no {first} column among {seen}", f"add it, or give --column {first}=HEADER"
            )
    chosen: dict[str, list[int]] = {}
    for name, numbers in layout.candidates.items():
        numbers = _without_times_of_day(layout, numbers) if name in INSTANTS else numbers
        stems = {stem(read_header(layout.headers[number])) for number in numbers}
        if len(numbers) == 1 or (name in LISTS and len(stems) == 1):
            chosen[name] = numbers
        elif name == "release" and len(numbers) == 2:  # work waits for both
            chosen |= {name: numbers[:1], "second release": numbers[1:]}
        elif name not in layout.vocabulary.optional or _is_needed(layout, name):
            problems.add(place, _tie(layout, name, numbers))
    problems.stop_if_any()
    firsts = {name: numbers[0] for name, numbers in chosen.items()}
    free = {number for number in layout.headers if not any(number in used for used in chosen.values())}
    companions = unit_columns(layout.table, layout.header, firsts, free)
    companions |= time_columns(layout.table, layout.header, firsts, free)
    return {
        name: Column(number, _header(layout, number), tuple(repeats), companions.get(name))
        for name, (number, *repeats) in chosen.items()
    }


def _is_needed(layout: Layout, name: str) -> bool:
    return any(name in names and not layout.has(*set(names) - {name}) for names in layout.vocabulary.required)


def _tie(layout: Layout, name: str, numbers: list[int]) -> str:
    headers = [layout.headers[number] for number in numbers]
    tied = f"{' and '.join(map(quote, headers))} could each be the {name} column"
    if len({header.casefold() for header in headers}) == len(headers):
        return f"{tied}; choose with --column {name}=HEADER"
    return f"{tied}; choose by letter, as in --column {name}=@{column_letters(numbers[0])}"


def _without_times_of_day(layout: Layout, numbers: list[int]) -> list[int]:
    """Of `Due date` and `Due time`, the second only completes the first."""
    return [n for n in numbers if not is_time_of_day(layout.table, layout.header, n)] or numbers


def _header(layout: Layout, number: int) -> Header:
    own, below = read_header(layout.headers[number]), layout.units().get(number)
    if below is None or own.unit_ms or own.colon:
        return own
    return below._replace(key=own.key, pieces=own.pieces or below.pieces)


def _layout(table: Table, row: int, vocabulary: Vocabulary, mapped: Mapping[str, str]) -> Layout:
    cells = table.rows[row]
    found = {
        name: numbers
        for name, wanted in mapped.items()
        if name in vocabulary.synonyms and (numbers := _named(cells, wanted, name in LISTS))
    }
    named = frozenset(found)
    ranked: dict[str, dict[int, tuple[bool, int]]] = {}
    for number, header in cells.items():
        tiers = _by_cells(table, row, number, vocabulary) or vocabulary.tiers(read_header(header))
        for name, tier in tiers.items():
            shape = vocabulary.shapes.get(name)
            is_odd = shape is not None and not all(map(shape.fullmatch, table.sample(row, number)[:1]))
            ranked.setdefault(name, {})[number] = (is_odd, tier)
    for name in vocabulary.synonyms:
        if name in ranked and name not in found and mapped.get(name) != "":
            taken = {number for numbers in found.values() for number in numbers}
            if ranks := {number: rank for number, rank in ranked[name].items() if number not in taken}:
                found[name] = [number for number, rank in ranks.items() if rank == min(ranks.values())]
    if "duration" in found and "work" in found and "run" not in vocabulary.synonyms:
        # Microsoft Project has both, and its work is man-hours.
        del found["duration" if "work" in named else "work"]
    elif "run" in found and "run" not in named and named & {"duration", "work"}:
        del found["run"]
    return Layout(table, row, vocabulary, found, named)


def _by_cells(table: Table, row: int, number: int, vocabulary: Vocabulary) -> dict[str, int]:
    """One `yes` shows what a column is, but 0 and 1 do only if it has no other number."""
    for name, header in vocabulary.if_shaped.items():
        if header.fullmatch(" ".join(re.findall(r"[a-z]+", folded(table.rows[row][number][:100])))):
            below = {cells.get(number, "") for at, cells in table.rows.items() if at > row}
            cells = [cell for cell in below if not is_blank(cell) and cell != table.rows[row][number]]
            fitting = list(filter(vocabulary.shapes[name].fullmatch, cells))
            if fitting and (len(fitting) == len(cells) or not all(map(is_number, fitting))):
                return {name: 1}
    return {}


def _named(cells: dict[int, str], wanted: str, is_list: bool) -> list[int]:
    """The columns with exactly this header, else with this letter, else with a header that reads the same."""
    wanted = clean(wanted)
    if exact := [number for number, header in cells.items() if header.casefold() == wanted.casefold()]:
        return exact
    if re.fullmatch("@[A-Za-z]+", wanted):
        return [number for number in cells if column_letters(number) == wanted[1:].upper()]
    key = read_header(wanted).key
    headers = {number: read_header(header) for number, header in cells.items()} if key else {}
    return [n for n, header in headers.items() if key == header.key or (is_list and key == stem(header))]
