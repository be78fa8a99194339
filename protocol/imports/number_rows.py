"""Lines of whole numbers, which all the scheduling field's formats are made of."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.imports.problems import Problems
from arcwatch.protocol.times import read_integer

Line = tuple[str, list[str]]  # its place, such as "line 3", and its words


class Row(NamedTuple):
    place: str
    numbers: list[int]


def split_lines(text: str) -> Iterator[Line]:
    """The lines that are not empty, without `#` comments and the end-of-file marks of old editors."""
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        if words := line.partition("#")[0].strip("\ufeff\x1a\0").split():
            yield f"line {number}", words


def read_rows(lines: Iterable[Line], problems: Problems) -> list[Row]:
    """Only a number in brackets, which is a time lag, may be negative. A bad number reads as 0."""
    return [Row(place, [_read(word, place, problems) for word in words]) for place, words in lines]


def read_matrix(rows: list[Row], height: int, width: int) -> list[list[int]]:
    """Raises PlanFileError unless the rows of setup times have this shape."""
    problems = Problems()
    if len(rows) != height:
        problems.add(rows[0].place, f"expected {height} rows of setup times from here on, got {len(rows)}")
    for row in rows:
        if len(row.numbers) != width:
            problems.add(row.place, f"expected {width} setup times, got {len(row.numbers)}")
    problems.stop_if_any()
    return [row.numbers for row in rows]


def _read(word: str, place: str, problems: Problems) -> int:
    is_lag = word.startswith("[") and word.endswith("]")
    try:
        number = read_integer(word[1:-1] if is_lag else word)
    except Rejection as rejection:
        problems.add(place, rejection.message)
        return 0
    if number < 0 and not is_lag:
        problems.add(place, f"{number} is negative")
        return 0
    return number
