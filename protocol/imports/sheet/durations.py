"""Reads lengths of time, in milliseconds unless nothing in the file has a unit."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.sheet import spellings
from arcwatch.protocol.imports.sheet.headers import UNIT_WORDS, Header
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.table import Clock, Number
from arcwatch.protocol.imports.sheet.vocabulary import INSTANTS
from arcwatch.protocol.times import read_duration

LONGEST_CELL = 100
DAY_MS = UNIT_WORDS["d"]

# Microsoft Project marks time that runs through nights and weekends: "2 edays", in German "2 fTage".
_ELAPSED_WORDS = {mark + word: size for word, size in UNIT_WORDS.items() for mark in "ef"}
AMOUNT_WORDS = _ELAPSED_WORDS | UNIT_WORDS

_GIVE_UNIT = "give --unit ms, s, min, h or d"
_WORK_COLUMNS = ("work", "setup", "run")
_TWO_PARTS = re.compile(r"\d+:\d\d(?:[.,]\d+)?")
_NO_HEADER = Header("")


class Durations:
    def __init__(
        self, cells: list[str], headers: Mapping[str, Header], options: Options, needs_unit: str | None
    ) -> None:
        """`needs_unit` says what keeps bare numbers from simply counting the network's unit."""
        self._headers = {"lag": headers.get("duration") or headers.get("work") or _NO_HEADER, **headers}
        self._options = options
        self._needs_unit = needs_unit or "beside values with a unit"
        self.decimal = options.decimal or spellings.decimal_mark(cells)
        named = {header.unit_ms for header in headers.values() if not header.is_rate} - {None}
        only = next(iter(named)) if len(named) == 1 else None
        self._shared_unit = UNIT_WORDS[options.unit] if options.unit else only
        self.scaled = bool(needs_unit or named or options.unit) or _any_has_unit(cells)
        self.bare_units: set[int] = set()  # the sizes that bare numbers have counted

    def read(self, column: str, text: str) -> int:
        """Raises CellError."""
        amount, unit_ms = self._amount(column, text)
        # A third of an hour has no exact decimals, so what is left below a millisecond is dropped.
        if amount.denominator != 1 and (unit_ms == 1 or amount < 1):
            raise CellError(f"{quote(text)} leaves a fraction of a millisecond")
        return round(amount)

    def exact(self, column: str, text: str) -> Fraction:
        """For a time that is yet to be multiplied. Raises CellError."""
        return self._amount(column, text)[0]

    def _amount(self, column: str, text: str) -> tuple[Fraction, int]:
        """With the size of its finest unit."""
        check_cell(text)
        if text.endswith("?") and text[0].isdigit():  # Microsoft Project's mark of an estimate
            text = text[:-1].rstrip()
        if spellings.is_number(text):
            return self._bare(column, text)
        if (clock := self._clock(column, text)) is not None:
            return Fraction(clock), 1
        parts = spellings.split_amounts(text)
        if parts and all(word in AMOUNT_WORDS for _, word in parts):
            decimal = "point" if isinstance(text, Number) else self.decimal
            sizes = [_ELAPSED_WORDS.get(word) or self._size(column, UNIT_WORDS[word]) for _, word in parts]
            amounts = [spellings.read_number(number, decimal) for number, _ in parts]
            return sum(map(Fraction.__mul__, amounts, sizes), Fraction()), min(sizes)
        try:
            return Fraction(read_duration(text, "ms")), 1
        except Rejection:
            expected = "a date such as 2026-03-04 08:00, or a time" if column in INSTANTS else "a duration"
            raise CellError(f"expected {expected} such as 90, 1h30m or 1:30, got {quote(text)}") from None

    def _bare(self, column: str, text: str) -> tuple[Fraction, int]:
        number, header = spellings.read_number(text, self.decimal), self._headers.get(column, _NO_HEADER)
        if unit_ms := header.unit_ms or self._shared_unit:
            self.bare_units.add(unit_ms)
            size = self._size(column, unit_ms)
            return (size / number if header.is_rate and number else number * size), unit_ms
        if number and self.scaled:
            raise CellError(f"{quote(text)} is a bare number {self._needs_unit}; {_GIVE_UNIT}")
        if number.denominator != 1:
            raise CellError(f"{quote(text)} is a fraction of an unknown unit; {_GIVE_UNIT}")
        return number, 1

    def _size(self, column: str, unit_ms: int) -> int:
        """A day of work is as long as the working day, and a week of it has five."""
        if unit_ms < DAY_MS or column not in _WORK_COLUMNS:
            return unit_ms
        hours = self._options.hours_per_day
        if hours is None:
            raise CellError("counts days of work, whose length depends on the shifts; give --hours-per-day")
        days = 1 if unit_ms == DAY_MS else 7 if hours == 24 else 5
        return round(days * hours * UNIT_WORDS["h"])

    def _clock(self, column: str, text: str) -> int | None:
        header = self._headers.get(column, _NO_HEADER)
        colon = None if column in INSTANTS else header.colon or self._options.colon
        if column in INSTANTS and header.colon == "mm:ss":
            colon = header.colon
        if not _TWO_PARTS.fullmatch(text):
            clock = spellings.read_clock(text)
            if colon == "mm:ss" and clock and clock >= DAY_MS:
                raise CellError(
                    f"{quote(text)} is hours in a column of minutes; type it as 0:{text.rpartition(':')[0]}"
                )
            return clock
        if colon == "mm:ss":
            minutes, _, seconds = text.partition(":")
            rest = spellings.read_clock(f"0:00:{seconds}")
            return None if rest is None else int(minutes) * 60_000 + rest
        is_fine = header.unit_ms is not None and header.unit_ms < UNIT_WORDS["h"] and column not in INSTANTS
        if is_fine and not colon and not isinstance(text, Clock):
            raise CellError(
                f"{quote(text)} can be hours or minutes under this header; give --colon h:mm or --colon mm:ss"
            )
        return spellings.read_clock(text)


def check_cell(text: str) -> None:
    if len(text) > LONGEST_CELL:
        raise CellError(f"{quote(text)} is too long to be a time")
    if text.startswith(("-", "\u2212")):
        raise CellError(f"{quote(text)} is negative")


def is_elapsed(text: str) -> bool:
    return any(word in _ELAPSED_WORDS for _, word in spellings.split_amounts(text.rstrip("? ")))


def _any_has_unit(cells: Iterable[str]) -> bool:
    """A cell that is only a mistake must not turn every bare number beside it into one."""
    for text in {cell.rstrip("? ") for cell in cells if not cell.isdecimal()}:
        parts = spellings.split_amounts(text)
        spelled = bool(parts) and all(word in AMOUNT_WORDS for _, word in parts)
        if spelled or spellings.read_clock(text) is not None or _is_iso_duration(text):
            return True
    return False


def _is_iso_duration(text: str) -> bool:
    try:
        return not spellings.is_number(text) and read_duration(text, "ms") >= 0
    except Rejection:
        return False
